//! No thread can be started. `G1Alloc` forwards to the system's allocator, and so needs no hooks.

use std::convert::Infallible;
use std::ffi::{CStr, c_void};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::Builder;
use std::{io, ptr};

pub(crate) const HAS_THREADS: bool = false;

pub(crate) struct Handle(Infallible);

impl Handle {
    pub(crate) fn spawn(_: Builder, _: impl FnOnce() + Send + 'static) -> io::Result<Handle> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn join(self) {
        match self.0 {}
    }
}

pub(crate) fn spawn_detached(_: fn()) -> bool {
    false
}

pub(crate) fn cpus() -> usize {
    1
}

pub(crate) fn deepest_stack() -> usize {
    0
}

pub(crate) fn may_be_exiting() -> bool {
    false
}

pub(crate) use {may_be_exiting as holds_up_threads, may_be_exiting as is_sole_survivor};

pub(crate) fn set_name(_: &CStr) {}

pub(crate) fn system_thread_name() -> Option<String> {
    None
}

#[inline(always)]
pub(crate) fn keeping_errno<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// It can never be set.
pub(crate) struct ExitKey;

impl ExitKey {
    pub(crate) const fn new(_: unsafe extern "C" fn(*mut c_void)) -> ExitKey {
        ExitKey
    }

    pub(crate) fn get(&'static self) -> *mut c_void {
        ptr::null_mut()
    }

    /// # Safety
    /// There are no conditions.
    pub(crate) unsafe fn set(&'static self, _: *mut c_void) -> bool {
        false
    }
}

/// A mutex without a guard. A browser's main thread may not sleep, so it spins.
pub(crate) struct RawMutex(AtomicBool);

impl RawMutex {
    pub(crate) const fn new() -> RawMutex {
        RawMutex(AtomicBool::new(false))
    }

    pub(crate) fn lock(&'static self) {
        while !self.try_lock() {
            std::hint::spin_loop();
        }
    }

    pub(crate) fn try_lock(&'static self) -> bool {
        !self.0.swap(true, SeqCst)
    }

    /// # Safety
    /// The calling thread locked the mutex.
    pub(crate) unsafe fn unlock(&'static self) {
        self.0.store(false, SeqCst);
    }
}
