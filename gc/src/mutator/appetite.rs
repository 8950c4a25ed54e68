//! How much a thread allocates when it should not. That decides how much room the heap keeps while a laggard puts
//! collection off, and which threads have to wait once the room is used up.

use super::{Mutator, Poll};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::is_sole_survivor;
use crate::sys::sync::plain::{AtomicBool, AtomicUsize};

/// One thread's counts, in bytes. They are atomic so that it can read them between scopes, and `Relaxed` because a
/// stale one only makes it wait or go on once more.
#[derive(Default)]
pub(super) struct Appetite {
    /// What the current scope has taken since it was asked to yield, and the most of any since the last pause.
    overshoot: AtomicUsize,
    largest_overshoot: AtomicUsize,
    /// What it has taken since the heap ran out of room.
    rationed: AtomicUsize,
    /// Whether it has been let in since then.
    is_on_ration: AtomicBool,
    /// Whether an entry would have collected by now, had it not been nested in the current scope.
    has_nested: AtomicBool,
}

impl Appetite {
    pub(super) fn begin_scope(&self) {
        self.overshoot.store(0, Relaxed);
        self.has_nested.store(false, Relaxed);
    }

    pub(super) fn reset(&self) {
        [&self.overshoot, &self.largest_overshoot, &self.rationed]
            .iter()
            .for_each(|count| count.store(0, Relaxed));
        self.is_on_ration.store(false, Relaxed);
    }
}

impl Mutator {
    /// Counts bytes that the thread has taken in the heap.
    pub(super) fn count_taken(&self, bytes: usize) {
        self.claim.count(bytes);
        if self.poll.get().has(Poll::URGENT) {
            let overshoot = self.appetite.overshoot.fetch_add(bytes, Relaxed) + bytes;
            let largest = self.appetite.largest_overshoot.fetch_max(overshoot, Relaxed);
            self.world().pressure.add_overshoot(overshoot.saturating_sub(largest));
        }
        self.count_against_ration(bytes);
    }

    /// Counts bytes that the thread has taken in the heap or outside it.
    pub(super) fn count_against_ration(&self, bytes: usize) {
        let world = self.world();
        if world.safepoint.has_laggards() && world.pressure.is_out_of_room() {
            self.appetite.rationed.fetch_add(bytes, Relaxed);
            if self.must_wait_for_room() {
                self.poll.raise(Poll::COLLECT);
            }
        }
    }

    /// Whether the heap is out of room, and another scope like this thread's last would take it past its ration, or there
    /// is no ration left for it. In an ending process no room will come.
    pub(super) fn must_wait_for_room(&self) -> bool {
        let (Appetite { largest_overshoot, rationed, is_on_ration, .. }, pressure) =
            (&self.appetite, &self.world().pressure);
        pressure.is_out_of_room()
            && !is_sole_survivor()
            && (!pressure.is_within_ration(
                rationed.load(Relaxed) + largest_overshoot.load(Relaxed).max(self.expected_scope()),
            ) || !is_on_ration.load(Relaxed) && !pressure.can_ration_another())
    }

    /// Comes as the thread is let into a scope. It counts from then on, since it may be descheduled before it allocates.
    pub(super) fn note_admission(&self) {
        let pressure = &self.world().pressure;
        if pressure.is_out_of_room() && !self.appetite.is_on_ration.swap(true, Relaxed) {
            pressure.add_rationed_thread();
        }
    }

    /// Notes an entry that cannot collect, for the sake of the error if the heap fills.
    #[inline]
    pub(crate) fn note_nesting(&self) {
        if self.poll.get().has(Poll::URGENT) {
            self.appetite.has_nested.store(true, Relaxed);
        }
    }

    /// Whether nesting has stood in the way of a collection.
    pub(crate) fn has_nested(&self) -> bool {
        self.nested.get() != 0 || self.appetite.has_nested.load(Relaxed)
    }

    /// What the current scope has allocated since it was asked to yield.
    pub(crate) fn overshoot(&self) -> usize {
        self.appetite.overshoot.load(Relaxed)
    }
}
