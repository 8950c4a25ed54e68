//! Keeps the program's signals away from the library's threads.

use std::mem::MaybeUninit;
use std::ptr;

/// Runs `work` with every signal blocked but those that a thread causes itself, such as a stack overflow's. A thread
/// that it starts inherits that.
pub(super) fn with_signals_blocked<R>(work: impl FnOnce() -> R) -> R {
    let (mut blocked, mut previous) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is written by one call before a later one reads it.
    unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        for own in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGTRAP, libc::SIGSYS] {
            libc::sigdelset(blocked.as_mut_ptr(), own);
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, blocked.as_ptr(), previous.as_mut_ptr());
        let result = work();
        libc::pthread_sigmask(libc::SIG_SETMASK, previous.as_ptr(), ptr::null_mut());
        result
    }
}
