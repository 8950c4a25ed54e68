//! Carries the allocator across `fork`.
//!
//! The forking thread takes every lock before the fork and releases them on both sides, so the child finds
//! all lists whole. In between, other fork handlers may run on that thread and allocate: it then passes
//! through the locks, which it already has.
//!
//! The other threads do not exist in the child. What they had in their bins or in hand stays allocated there,
//! and the pages they held are never retired.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{mapped, purge, shard, slices, stock};
use crate::sys::pthread::{self, Once, RawMutex};

thread_local! {
    /// How many times `before` ran without `after`. A fork in the middle of `watch` can leave the child with
    /// the handlers installed twice.
    static DEPTH: Cell<u32> = const { Cell::new(0) };
}

/// Installs the handlers if they are not yet. It comes before any lock is taken.
#[inline]
pub(super) fn watch() {
    static ONCE: Once = Once::new();
    static DONE: AtomicBool = AtomicBool::new(false);

    extern "C" fn install() {
        pthread::at_fork(before, after, after_in_child);
        DONE.store(true, Ordering::SeqCst);
    }

    if !DONE.load(Ordering::SeqCst) {
        ONCE.call(install);
    }
}

/// Whether the calling thread is in the middle of a fork.
pub(super) fn has_all_locks() -> bool {
    DEPTH.get() > 0
}

fn mutexes() -> impl Iterator<Item = &'static RawMutex> {
    shard::mutexes().chain([slices::mutex(), mapped::mutex()])
}

extern "C" fn before() {
    if DEPTH.replace(DEPTH.get() + 1) == 0 {
        mutexes().for_each(RawMutex::lock);
    }
}

extern "C" fn after() {
    if DEPTH.replace(DEPTH.get() - 1) == 1 {
        // SAFETY: `before` took them all on this thread, or on the one that it is a copy of.
        mutexes().for_each(|mutex| unsafe { mutex.unlock() });
    }
}

extern "C" fn after_in_child() {
    purge::forget_thread();
    stock::forget_thread();
    after();
}
