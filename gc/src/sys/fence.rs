//! An asymmetric fence: free for the threads that enter scopes, costly for the one that stops them.
//!
//! A [`light`] fence on one thread and a [`heavy`] one on another order memory as two `SeqCst` fences would.
//! The heavy side has the kernel run a real fence on every core of the process (`membarrier`). Where that call
//! is missing, [`is_asymmetric`] is false, and the light side must add a `SeqCst` fence of its own.

use std::os::unix::fs::MetadataExt;
use std::sync::atomic::compiler_fence;

use super::sync::Ordering::SeqCst;
use super::sync::fence;

fn membarrier(command: libc::c_int) -> libc::c_long {
    // SAFETY: the call takes no pointers.
    unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) }
}

/// Whether [`heavy`] reaches other threads.
pub(crate) fn is_asymmetric() -> bool {
    let commands = membarrier(libc::MEMBARRIER_CMD_QUERY);
    commands > 0 && commands & libc::c_long::from(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED) != 0
}

/// Makes [`heavy`] quick. The first call in a process with several threads takes milliseconds, so it is best made
/// while nobody waits.
pub(crate) fn prepare() {
    membarrier(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED);
}

/// Does [`prepare`] if that takes no time, as in a process that has only one thread so far.
pub(crate) fn prepare_if_free() {
    // The folder has two links of its own, and one for each thread.
    if std::fs::metadata("/proc/self/task").is_ok_and(|threads| threads.nlink() == 3) {
        prepare();
    }
}

/// The cheap side.
#[inline(always)]
pub(crate) fn light() {
    compiler_fence(SeqCst);
}

/// The costly side. `asymmetric` is what [`is_asymmetric`] said when the light side was set up.
pub(crate) fn heavy(asymmetric: bool) {
    fence(SeqCst);
    let expedite = || membarrier(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED) == 0;
    if asymmetric && !expedite() {
        prepare();
        if !expedite() && membarrier(libc::MEMBARRIER_CMD_GLOBAL) != 0 {
            super::abort(
                "`membarrier` worked when the heap was made and is now refused: allow it in the sandbox",
            );
        }
    }
}
