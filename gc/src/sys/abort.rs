//! The way out when the heap can no longer be trusted.

use std::io::Write;

/// Prints `message` and ends the process.
#[cold]
pub(super) fn abort(message: &str) -> ! {
    // The process ends whether or not standard error is open.
    let _ = writeln!(std::io::stderr(), "g1gc: {message}; aborting");
    std::process::abort()
}

/// Runs collector work, which cannot be left half done. A panic in it ends the process.
#[inline]
pub(crate) fn abort_on_panic<R>(work: impl FnOnce() -> R) -> R {
    struct Bomb;

    impl Drop for Bomb {
        fn drop(&mut self) {
            abort(
                "a panic interrupted the collector and left the heap half traced (a `Trace` impl must not panic)",
            );
        }
    }

    let bomb = Bomb;
    let result = work();
    std::mem::forget(bomb);
    result
}
