//! Atomics, locks, threads and the clock. Every other module takes them from here, so that `--cfg loom` can swap them.
//!
//! - `real`: the machine's.
//! - `model`: loom's, with the same names. All that a model does must be finite, and the same on every run.
//! - `quiet`: for the collector's own bookkeeping, which a user's model need not take apart.
//! - `stack`: room for a model's threads to run in.
//! - `keyed`: thread-locals that outlast the destructors of others, where the standard ones do not.
//! - `change`: updating an atomic by a function.
//! - `rounds`: a count to sleep on.
//! - `service`: a thread that starts when it first has work.
//! - [`plain`]: what stays the machine's in both builds.
//!
//! Nothing here is poisoned: a panic inside the collector aborts the process.

mod change;
#[cfg_attr(loom, path = "model.rs")]
#[cfg_attr(not(loom), path = "real.rs")]
mod imp;
#[cfg(all(
    not(loom),
    any(test, target_os = "android", target_os = "openbsd", all(windows, not(target_env = "msvc")))
))]
pub(crate) mod keyed;
pub(crate) mod plain;
#[cfg(loom)]
pub(crate) mod quiet;
mod rounds;
mod service;
#[cfg(loom)]
pub(crate) mod stack;

pub(crate) use change::TryChange;
pub(crate) use imp::*;
pub(crate) use rounds::Rounds;
pub(crate) use service::{Post, Service};

/// Tells the clock that the program has allocated so many bytes, if it is one that can only count work.
pub(crate) use super::os::count_work;

/// Whether the collector can ever have threads of its own. Without them, the program's do all the work.
pub(crate) const HAS_THREADS: bool = super::os::HAS_THREADS;

/// Whether the process is ending, and has killed its other threads with whatever locks they held. Windows does that.
pub(crate) fn is_sole_survivor() -> bool {
    super::os::is_sole_survivor()
}

/// Comes before a wait for another thread. If there is none any more, it ends the process, which would else never end.
#[inline]
fn refuse_endless_wait() {
    if is_sole_survivor() {
        // The panic is only for its message, which does not wait for the lock of standard error.
        _ = std::panic::catch_unwind(|| {
            panic!("g1gc would wait for a thread that the ending process has killed")
        });
        std::process::abort();
    }
}

/// Whether this is a build for loom, in which all code runs inside a model.
pub(crate) const IS_MODEL: bool = cfg!(loom);

/// Whether a failed model is being unwound. loom can then no longer be used, so nothing is worth cleaning up.
pub(crate) fn is_model_failing() -> bool {
    IS_MODEL && std::thread::panicking()
}
