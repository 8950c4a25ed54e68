//! The flags that divert a thread from the fast path into and out of a scope.

use std::ops::BitOr;

use crate::sys::sync::Ordering::{AcqRel, Acquire};
use crate::sys::sync::quiet::AtomicU32;

/// A set of flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Poll(u32);

impl Poll {
    /// Another thread is stopping the world, or has.
    pub(crate) const STOP: Poll = Poll(1);
    /// A collection is due.
    pub(crate) const COLLECT: Poll = Poll(1 << 1);
    /// A request to stop gave up on this thread's current scope.
    pub(super) const LAGGING: Poll = Poll(1 << 2);
    /// The card tables have been swapped.
    pub(super) const SWAP: Poll = Poll(1 << 3);
    /// The barriers have piled up work for the background thread.
    pub(crate) const BACKLOG: Poll = Poll(1 << 4);
    /// The engine counts entries: under stress, or after an allocation failed for good.
    pub(crate) const COUNT: Poll = Poll(1 << 5);
    /// There is no `membarrier`, so this side must fence too.
    pub(super) const FENCE: Poll = Poll(1 << 6);
    /// The thread is past its thread-local destructors, and must give up this state with the scope.
    pub(super) const LAST_SCOPE: Poll = Poll(1 << 7);
    /// A request to stop gave up on an earlier scope of this thread, and none has succeeded since.
    pub(crate) const WATCHED: Poll = Poll(1 << 8);
    /// This thread has been making objects with destructors while those are behind.
    pub(crate) const THROTTLE: Poll = Poll(1 << 9);
    /// Requests to stop leave this thread out, and its other flags are stale: see `seats`.
    pub(super) const DORMANT: Poll = Poll(1 << 10);
    /// Values wait in the thread's `mailbox` to be dropped.
    pub(super) const MAIL: Poll = Poll(1 << 11);
    /// The heap is to be dumped as soon as no thread is in a scope.
    pub(crate) const DUMP: Poll = Poll(1 << 12);
    /// There are so many threads that each scope claims its room: see `crowd`.
    pub(super) const CROWDED: Poll = Poll(1 << 13);

    /// The flags that mean that allocation should stop.
    pub(super) const URGENT: Poll = Poll(Poll::STOP.0 | Poll::COLLECT.0 | Poll::LAGGING.0 | Poll::THROTTLE.0);

    /// The flags that the engine attends to.
    pub(super) const FOR_ENGINE: Poll =
        Poll(Poll::COLLECT.0 | Poll::BACKLOG.0 | Poll::COUNT.0 | Poll::WATCHED.0 | Poll::THROTTLE.0);

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether any of `flags` is up.
    #[inline(always)]
    pub(crate) fn has(self, flags: Poll) -> bool {
        self.0 & flags.0 != 0
    }

    pub(super) fn without(self, flags: Poll) -> Poll {
        Poll(self.0 & !flags.0)
    }
}

impl BitOr for Poll {
    type Output = Poll;

    #[inline(always)]
    fn bitor(self, other: Poll) -> Poll {
        Poll(self.0 | other.0)
    }
}

/// One mutator's flags. Changes are `AcqRel` and pair with the `Acquire` of `get`: whoever sees a flag go up or
/// down sees what was done before.
pub(super) struct PollWord(AtomicU32);

impl PollWord {
    pub(super) fn new(flags: Poll) -> PollWord {
        PollWord(AtomicU32::new(flags.0))
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Poll {
        Poll(self.0.load(Acquire))
    }

    pub(super) fn raise(&self, flags: Poll) {
        self.0.fetch_or(flags.0, AcqRel);
    }

    pub(super) fn lower(&self, flags: Poll) {
        self.0.fetch_and(!flags.0, AcqRel);
    }
}
