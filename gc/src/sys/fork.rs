//! Notices `fork`. The child has none of the parent's other threads, yet has every lock that they held.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use once_cell::race::OnceBox;

use super::os;

// Relaxed throughout: the count changes only in a child that has a single thread.
static FORKS: AtomicU64 = AtomicU64::new(0);
static WATCHING: AtomicBool = AtomicBool::new(false);

/// A `OnceLock` could be left locked by a `fork`.
static IN_CHILD: OnceBox<fn()> = OnceBox::new();

/// Has the one thread of every child run `handler` before `fork` returns. It must not allocate or take a lock.
pub(crate) fn on_fork(handler: fn()) {
    IN_CHILD.get_or_init(|| Box::new(handler));
}

/// The process that something was made in.
#[derive(Clone, Copy)]
pub(crate) struct Process(u64);

impl Process {
    pub(crate) fn current() -> Process {
        extern "C" fn in_child() {
            FORKS.fetch_add(1, Relaxed);
            IN_CHILD.get().into_iter().for_each(|handler| handler());
        }
        // Two threads may both register. That only makes the count go up in twos, and needs no lock.
        if !WATCHING.load(Relaxed) {
            WATCHING.store(os::at_fork(None, None, Some(in_child)), Relaxed);
        }
        Process(FORKS.load(Relaxed))
    }

    /// A number that is not zero, and that none of the process's ancestors has.
    pub(crate) fn number(self) -> u64 {
        self.0 + 1
    }

    /// False in a child forked since.
    pub(crate) fn is_current(self) -> bool {
        self.0 == FORKS.load(Relaxed)
    }
}
