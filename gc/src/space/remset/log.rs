//! The newest entries of a remembered set, to which any number of workers add at once without a lock.

use crate::sys::prefetch;
use crate::sys::sync::Backoff;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{AtomicU64, AtomicUsize};

/// What a place holds until its entry has been written.
const VACANT: u64 = u64::MAX;

/// A buffer of a fixed size. Relaxed: an entry is a plain number, and publishes nothing.
pub(super) struct Log {
    /// The places that were asked for, which may be more than there are.
    taken: AtomicUsize,
    places: Box<[AtomicU64]>,
}

impl Log {
    pub(super) fn new(capacity: usize) -> Log {
        Log { taken: AtomicUsize::new(0), places: (0..capacity).map(|_| AtomicU64::new(VACANT)).collect() }
    }

    pub(super) fn capacity(&self) -> usize {
        self.places.len()
    }

    pub(super) fn len(&self) -> usize {
        self.taken.load(Relaxed).min(self.capacity())
    }

    /// Starts loading the place that the next entry will take.
    #[inline]
    pub(super) fn prefetch_place(&self) {
        prefetch(self.places.as_ptr().wrapping_add(self.len()).cast());
    }

    /// Says whether there was room. Once there is none, the log never changes but for the writes under way.
    #[inline]
    pub(super) fn push(&self, entry: u64) -> bool {
        self.places.get(self.taken.fetch_add(1, Relaxed)).map(|place| place.store(entry, Relaxed)).is_some()
    }

    /// The entries. It waits for a worker that has taken a place and not yet filled it.
    pub(super) fn entries(&self) -> impl Iterator<Item = u64> {
        self.places[..self.len()].iter().map(|place| {
            let mut backoff = Backoff::default();
            loop {
                match place.load(Relaxed) {
                    VACANT => backoff.wait(),
                    entry => return entry,
                }
            }
        })
    }
}
