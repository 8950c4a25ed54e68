//! Locks, fork and exit hooks, and detached threads, none of which calls the global allocator.

use std::cell::UnsafeCell;
use std::ffi::{CStr, c_void};
use std::mem::{self, MaybeUninit};
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::signals::with_signals_blocked;
use crate::sys::os::ForkHandler;

/// A mutex without a guard, so that one fork handler can lock it and another unlock it.
pub(crate) struct RawMutex(UnsafeCell<libc::pthread_mutex_t>);

// SAFETY: a pthread mutex is made to be shared.
unsafe impl Sync for RawMutex {}

impl RawMutex {
    pub(crate) const fn new() -> RawMutex {
        RawMutex(UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER))
    }

    pub(crate) fn lock(&'static self) {
        // SAFETY: the mutex is initialised, and never moves.
        unsafe { libc::pthread_mutex_lock(self.0.get()) };
    }

    pub(crate) fn try_lock(&'static self) -> bool {
        // SAFETY: as in `lock`.
        unsafe { libc::pthread_mutex_trylock(self.0.get()) == 0 }
    }

    /// # Safety
    /// The calling thread locked the mutex, before or after a fork.
    pub(crate) unsafe fn unlock(&'static self) {
        // SAFETY: the caller's promise.
        unsafe { libc::pthread_mutex_unlock(self.0.get()) };
    }
}

pub(crate) fn at_fork(before: ForkHandler, parent: ForkHandler, child: ForkHandler) -> bool {
    let [before, parent, child] = [before, parent, child].map(|handler| handler.map(|safe| safe as _));
    // SAFETY: the handlers are safe functions.
    unsafe { libc::pthread_atfork(before, parent, child) == 0 }
}

/// A pthread key that is made when first set. With glibc its function runs after the destructors of thread-locals.
pub(crate) struct ExitKey {
    function: unsafe extern "C" fn(*mut c_void),
    key: AtomicUsize,
}

const NO_KEY: usize = usize::MAX;

impl ExitKey {
    pub(crate) const fn new(function: unsafe extern "C" fn(*mut c_void)) -> ExitKey {
        ExitKey { function, key: AtomicUsize::new(NO_KEY) }
    }

    pub(crate) fn get(&'static self) -> *mut c_void {
        match self.key.load(SeqCst) {
            NO_KEY => ptr::null_mut(),
            // SAFETY: the key is never deleted.
            key => unsafe { libc::pthread_getspecific(key as _) },
        }
    }

    /// Returns false if the system is out of keys or memory.
    ///
    /// # Safety
    /// Unless `value` is null, the key's function must be safe to call with it at the thread's exit.
    pub(crate) unsafe fn set(&'static self, value: *mut c_void) -> bool {
        // SAFETY: the key is never deleted, and the rest is the caller's promise.
        self.key().is_some_and(|key| unsafe { libc::pthread_setspecific(key, value) == 0 })
    }

    fn key(&self) -> Option<libc::pthread_key_t> {
        if self.key.load(SeqCst) == NO_KEY {
            let mut key = 0;
            // SAFETY: `key` is writable, and one that loses the race was never used.
            unsafe {
                if libc::pthread_key_create(&mut key, Some(self.function)) != 0 {
                    return None;
                }
                if self.key.compare_exchange(NO_KEY, key as _, SeqCst, SeqCst).is_err() {
                    libc::pthread_key_delete(key);
                }
            }
        }
        Some(self.key.load(SeqCst) as _)
    }
}

/// The thread receives no signals.
pub(crate) fn spawn_detached(function: fn()) -> bool {
    extern "C" fn start(function: *mut c_void) -> *mut c_void {
        // SAFETY: the argument is the function pointer passed below.
        unsafe { mem::transmute::<*mut c_void, fn()>(function)() };
        ptr::null_mut()
    }

    let mut thread = MaybeUninit::uninit();
    // SAFETY: `thread` is read only if the call that writes it has succeeded.
    with_signals_blocked(|| unsafe {
        let started =
            libc::pthread_create(thread.as_mut_ptr(), ptr::null(), start, function as *mut c_void) == 0;
        if started {
            libc::pthread_detach(thread.assume_init());
        }
        started
    })
}

/// Names the calling thread, in at most 15 bytes.
pub(crate) fn set_name(name: &CStr) {
    // SAFETY: the thread is alive, and the name is terminated.
    unsafe {
        #[cfg(any(target_os = "android", target_os = "linux"))]
        libc::pthread_setname_np(libc::pthread_self(), name.as_ptr());
        #[cfg(target_vendor = "apple")]
        libc::pthread_setname_np(name.as_ptr());
        #[cfg(any(target_os = "dragonfly", target_os = "freebsd", target_os = "openbsd"))]
        libc::pthread_set_name_np(libc::pthread_self(), name.as_ptr());
        #[cfg(target_os = "netbsd")]
        libc::pthread_setname_np(libc::pthread_self(), c"%s".as_ptr(), name.as_ptr().cast_mut().cast());
    }
}
