//! The newest cards of a remembered set, to which any number of workers add at once without a lock.

use crate::sys::sync::Backoff;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicUsize;

/// What a place holds until its card has been written.
const VACANT: usize = usize::MAX;

/// A buffer of a fixed size. Relaxed: a card is a plain number, and publishes nothing.
pub(super) struct Log {
    /// The places that were asked for, which may be more than there are.
    taken: AtomicUsize,
    places: Box<[AtomicUsize]>,
}

impl Log {
    pub(super) fn new(capacity: usize) -> Log {
        Log { taken: AtomicUsize::new(0), places: (0..capacity).map(|_| AtomicUsize::new(VACANT)).collect() }
    }

    pub(super) fn capacity(&self) -> usize {
        self.places.len()
    }

    pub(super) fn len(&self) -> usize {
        self.taken.load(Relaxed).min(self.capacity())
    }

    /// Says whether there was room. Once there is none, the log never changes but for the writes under way.
    #[inline]
    pub(super) fn push(&self, card: usize) -> bool {
        self.places.get(self.taken.fetch_add(1, Relaxed)).map(|place| place.store(card, Relaxed)).is_some()
    }

    /// The cards. It waits for a worker that has taken a place and not yet filled it.
    pub(super) fn cards(&self) -> impl Iterator<Item = usize> {
        self.places[..self.len()].iter().map(|place| {
            let mut backoff = Backoff::default();
            loop {
                match place.load(Relaxed) {
                    VACANT => backoff.wait(),
                    card => return card,
                }
            }
        })
    }
}
