//! A thread on its way into a scope.

use std::time::Duration;

use super::{Mutator, Poll, Waited};
use crate::sys::sync::Ordering::Relaxed;

/// What the engine may ask of that thread. It is not inside yet, so it cannot allocate or read a root.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    pub(super) mutator: &'a Mutator,
    /// The flags that diverted it from the fast path.
    pub poll: Poll,
}

impl Arrival<'_> {
    /// Takes down flags that the engine is about to deal with.
    pub(crate) fn acknowledge(self, flags: Poll) {
        self.mutator.poll.lower(flags);
    }

    /// Has the thread look at the collection that is due again, at its next entry.
    pub(crate) fn come_back(self) {
        self.mutator.poll.raise(Poll::COLLECT);
    }

    /// Whether the thread has been a laggard since the world was last stopped.
    pub(crate) fn is_former_laggard(self) -> bool {
        self.mutator.poll.get().has(Poll::WATCHED)
    }

    /// Holds a former laggard for at most `limit`, so that the others can catch up: see `laggards`.
    pub(crate) fn hold(self, limit: Duration) -> Waited {
        self.mutator.world().safepoint.hold(self.mutator, limit)
    }

    /// Whether the heap is out of room, even for a scope of this thread's.
    pub(crate) fn must_wait_for_room(self) -> bool {
        self.mutator.must_wait_for_room()
    }

    /// The weight of the owners that the thread has made while the destructors were behind, since the last call.
    pub(crate) fn take_debt(self) -> usize {
        self.mutator.debt.swap(0, Relaxed)
    }
}
