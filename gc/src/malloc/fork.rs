//! Carries the allocator across `fork`.
//!
//! The forking thread takes the locks before the fork and releases them on both sides, so the child finds all lists
//! whole. In between, other fork handlers may run on that thread and allocate: it then passes through the locks,
//! which it already has.
//!
//! The locks of the caches are left out. The registry's keeps the background thread away from the forking thread's
//! cache, and the child forgets all others. What the other threads had cached or in hand stays allocated there,
//! and the pages they owned are never retired.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::base::lock;
use super::cache::{current, registry};
use super::pages::{loan, shard};
use super::{background, pool};
use crate::sys::bare::{self, RawMutex};

/// Installs the handlers if they are not yet. It comes before any lock is taken.
#[inline]
pub(super) fn install_handlers() {
    static DONE: AtomicBool = AtomicBool::new(false);

    // Threads that race here each install them, which does no harm. One that waited for another could be left waiting
    // by a fork.
    if !DONE.load(SeqCst) {
        bare::at_fork(before, after, after_in_child);
        DONE.store(true, SeqCst);
    }
}

/// In the order in which any thread takes them.
fn mutexes() -> impl Iterator<Item = &'static RawMutex> {
    [registry::mutex()].into_iter().chain(loan::mutexes()).chain(shard::mutexes()).chain(pool::mutexes())
}

extern "C" fn before() {
    // SAFETY: the registry, the loans, the shards, the shelves and the pools have all the `Lock`s that there are.
    unsafe { lock::lock_all(mutexes()) };
}

extern "C" fn after() {
    // SAFETY: `before` ran on this thread, or on the one that it is a copy of.
    unsafe { lock::unlock_all(mutexes()) };
}

extern "C" fn after_in_child() {
    background::forget_threads();
    // SAFETY: the child has only this thread.
    unsafe { current::forget_others() };
    after();
}
