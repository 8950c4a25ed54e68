//! Tells from a heap's statistics when marking cycles, and the mixed pauses after them, are over.

use g1gc::Heap;

/// This many pauses in a row with no mixed one mean that the mixed ones are over.
const QUIET_PAUSES: u64 = 4;

pub struct Progress {
    cycles_goal: u64,
    mixed_goal: u64,
    mixed: u64,
    /// The count of pauses when the last mixed pause, or the end of the last wanted cycle, was seen.
    quiet_since: Option<u64>,
}

impl Progress {
    /// Waits for `cycles` more cycles to end, and for at least `mixed` more mixed pauses.
    pub fn new(heap: &Heap, cycles: u64, mixed: u64) -> Progress {
        let stats = heap.stats();
        Progress {
            cycles_goal: stats.marking_cycles + cycles,
            mixed_goal: stats.mixed_collections + mixed,
            mixed: stats.mixed_collections,
            quiet_since: None,
        }
    }

    pub fn is_done(&mut self, heap: &Heap) -> bool {
        let stats = heap.stats();
        if stats.marking_cycles < self.cycles_goal || stats.mixed_collections < self.mixed_goal {
            return false;
        }
        if stats.mixed_collections != self.mixed {
            (self.mixed, self.quiet_since) = (stats.mixed_collections, None);
        }
        stats.pauses >= *self.quiet_since.get_or_insert(stats.pauses) + QUIET_PAUSES
    }
}
