//! What becomes of panics: the way out when the heap can no longer be trusted, and the way on after a destructor's.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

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

/// Runs a destructor of the user's. A panic ends only that one, and the panic hook has reported it.
#[inline]
pub(crate) fn run_destructor(destructor: impl FnOnce()) {
    if let Err(payload) = catch_unwind(AssertUnwindSafe(destructor)) {
        // Dropping the payload may panic too.
        catch_unwind(AssertUnwindSafe(|| drop(payload))).unwrap_or_else(std::mem::forget);
    }
}
