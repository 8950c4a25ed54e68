//! Starting, joining, locking and fencing.

use std::cell::UnsafeCell;
use std::ffi::{CStr, c_void};
use std::os::windows::io::AsRawHandle;
use std::sync::atomic::AtomicU32;
use std::thread::{Builder, JoinHandle};
use std::{io, mem, ptr};

use windows_sys::Win32::Foundation::{CloseHandle, WAIT_TIMEOUT};
use windows_sys::Win32::System::Threading::{
    AcquireSRWLockExclusive, CreateThread, FlushProcessWriteBuffers, GetCurrentThread, GetCurrentThreadId,
    GetCurrentThreadStackLimits, GetThreadId, INFINITE, ReleaseSRWLockExclusive, SRWLOCK, SRWLOCK_INIT,
    SetThreadDescription, TryAcquireSRWLockExclusive, WaitForSingleObject, WaitOnAddress, WakeByAddressAll,
};

use super::exit::may_be_exiting;

pub(crate) const HAS_THREADS: bool = true;

/// A thread that is exiting cannot wait for another to begin or to end. That matters when a thread-local holds a heap.
pub(crate) struct Handle(JoinHandle<()>);

impl Handle {
    pub(crate) fn spawn(builder: Builder, body: impl FnOnce() + Send + 'static) -> io::Result<Handle> {
        if may_be_exiting() {
            return Err(io::Error::other("the thread that needs it is exiting"));
        }
        builder.spawn(body).map(Handle)
    }

    /// An exiting thread waits only for the body, which must have begun.
    pub(crate) fn join(self) {
        let raw = self.0.as_raw_handle();
        // SAFETY: the handle is open for as long as `self` has it.
        unsafe {
            if GetThreadId(raw) == GetCurrentThreadId() {
                return;
            }
            if !may_be_exiting() {
                // A panic there has been reported by the panic hook, and there is nothing left to undo.
                return drop(self.0.join());
            }
            while !self.0.is_finished() && WaitForSingleObject(raw, 1) == WAIT_TIMEOUT {}
        }
    }
}

pub(crate) fn spawn_detached(function: fn()) -> bool {
    extern "system" fn start(function: *mut c_void) -> u32 {
        // SAFETY: the argument is the function pointer passed below.
        unsafe { mem::transmute::<*mut c_void, fn()>(function)() };
        0
    }

    // SAFETY: `start` gets the argument that it expects, and the handle is closed only if there is one.
    unsafe {
        let thread = CreateThread(ptr::null(), 0, Some(start), function as *const c_void, 0, ptr::null_mut());
        !thread.is_null() && (CloseHandle(thread), true).1
    }
}

/// Names the calling thread, in at most 15 bytes of ASCII.
pub(crate) fn set_name(name: &CStr) {
    let mut wide = [0; 16];
    wide[..15].iter_mut().zip(name.to_bytes()).for_each(|(wide, &byte)| *wide = byte.into());
    // SAFETY: the name is terminated.
    unsafe { SetThreadDescription(GetCurrentThread(), wide.as_ptr()) };
}

pub(crate) fn thread_id() -> u64 {
    // SAFETY: the call has no preconditions.
    unsafe { GetCurrentThreadId() }.into()
}

pub(crate) fn system_thread_name() -> Option<String> {
    None
}

pub(crate) fn deepest_stack() -> usize {
    /// The main thread's, unless the program was linked to have more. MinGW's linker gives it this much.
    const MAIN_STACK: usize = 2 << 20;
    let (mut low, mut high) = (0, 0);
    // SAFETY: both are valid for writes.
    unsafe { GetCurrentThreadStackLimits(&mut low, &mut high) };
    (high - low).max(MAIN_STACK)
}

pub(crate) fn has_fence() -> bool {
    true
}

pub(crate) fn fence_all_threads() -> bool {
    // SAFETY: the call has no preconditions.
    unsafe { FlushProcessWriteBuffers() };
    true
}

/// The system keeps the queue.
#[derive(Default)]
pub(crate) struct Sleepers(());

impl Sleepers {
    pub(crate) fn sleep_if_equal(&self, word: &AtomicU32, value: u32) {
        // SAFETY: both are aligned 32-bit words that outlast the call, which only reads them.
        unsafe { WaitOnAddress(word.as_ptr().cast(), (&raw const value).cast(), size_of::<u32>(), INFINITE) };
    }

    pub(crate) fn wake_all(&self, word: &AtomicU32) {
        // SAFETY: the address is not followed.
        unsafe { WakeByAddressAll(word.as_ptr().cast()) };
    }
}

/// A mutex without a guard.
pub(crate) struct RawMutex(UnsafeCell<SRWLOCK>);

// SAFETY: such a lock is made to be shared.
unsafe impl Sync for RawMutex {}

impl RawMutex {
    pub(crate) const fn new() -> RawMutex {
        RawMutex(UnsafeCell::new(SRWLOCK_INIT))
    }

    pub(crate) fn lock(&'static self) {
        // SAFETY: the lock is initialised, and never moves.
        unsafe { AcquireSRWLockExclusive(self.0.get()) };
    }

    pub(crate) fn try_lock(&'static self) -> bool {
        // SAFETY: as in `lock`.
        unsafe { TryAcquireSRWLockExclusive(self.0.get()) }
    }

    /// # Safety
    /// The calling thread locked the mutex.
    pub(crate) unsafe fn unlock(&'static self) {
        // SAFETY: the caller's promise.
        unsafe { ReleaseSRWLockExclusive(self.0.get()) };
    }
}
