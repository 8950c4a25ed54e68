//! How the global allocator tells the collector that memory use changed.
//!
//! The allocator calls [`note`] from its slow paths, when a page or a large block goes into or out of use. The
//! collector installs an observer, which charges the change to the scope that the thread is in, if any. This
//! state is process-wide and differs from run to run, so a build for loom notes nothing.

use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

use once_cell::race::OnceBox;

static TOTAL: AtomicIsize = AtomicIsize::new(0);
/// A `OnceLock` could be left locked by a `fork`.
static OBSERVER: OnceBox<fn(isize)> = OnceBox::new();

/// Records that the calling thread put `bytes` more memory to use, or took it out of use if negative.
pub(crate) fn note(bytes: isize) {
    if super::sync::IS_MODEL {
        return;
    }
    // Relaxed: a statistic, which orders nothing.
    TOTAL.fetch_add(bytes, Relaxed);
    if let Some(observer) = OBSERVER.get() {
        observer(bytes);
    }
}

/// The sum of all notes: zero in a program that has another global allocator.
pub(crate) fn total() -> usize {
    // Relaxed: as in `note`.
    TOTAL.load(Relaxed).max(0) as usize
}

/// Installs the observer. It runs inside the allocator, so it must not allocate, block or panic.
pub(crate) fn observe(observer: fn(isize)) {
    OBSERVER.get_or_init(|| Box::new(observer));
}

/// Relaxed: a hint.
static IS_PAGING_IN: AtomicBool = AtomicBool::new(false);

/// Whether a thread of the allocator's is paging memory in, which keeps a core busy for milliseconds.
pub(crate) fn is_paging_in() -> bool {
    IS_PAGING_IN.load(Relaxed)
}

pub(crate) fn set_paging_in(is_on: bool) {
    IS_PAGING_IN.store(is_on, Relaxed);
}
