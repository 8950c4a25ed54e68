//! Keeps the program's `errno`. A value is often dropped between a failed call and the reading of its cause.

#[cfg(any(target_os = "android", target_os = "netbsd", target_os = "openbsd"))]
use libc::__errno as errno_location;
#[cfg(any(target_os = "dragonfly", target_os = "linux"))]
use libc::__errno_location as errno_location;
#[cfg(any(target_os = "freebsd", target_vendor = "apple"))]
use libc::__error as errno_location;

/// Runs `work`, and leaves the calling thread's `errno` as it was.
#[inline]
pub(crate) fn keeping_errno<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the call has no preconditions.
    let errno = unsafe { errno_location() };
    // SAFETY: the location is this thread's own, and lasts as long as the thread.
    let before = unsafe { errno.read() };
    let result = work();
    // SAFETY: the same.
    unsafe { errno.write(before) };
    result
}
