//! A count that threads can sleep on. They all wake at once, where those of a `Condvar` queue up for its mutex.

use super::Ordering::{Acquire, Relaxed, Release};
#[cfg(loom)]
use super::ParkingLot as Sleepers;
use super::quiet::AtomicU32;
#[cfg(not(loom))]
use crate::sys::os::Sleepers;

/// The count wraps around.
#[derive(Default)]
pub(crate) struct Rounds {
    count: AtomicU32,
    sleepers: Sleepers,
}

impl Rounds {
    pub(crate) fn current(&self) -> u32 {
        // Acquire pairs with the Release of `advance`: whoever sees a round end sees all that was done in it.
        self.count.load(Acquire)
    }

    /// Ends the current round. Only one thread at a time may do so, and [`Rounds::wake_all`] must follow if any may be
    /// asleep.
    pub(crate) fn advance(&self) {
        // Relaxed: whatever keeps the callers apart also orders them.
        self.count.store(self.count.load(Relaxed).wrapping_add(1), Release);
    }

    /// Sleeps until `round` has ended.
    pub(crate) fn sleep_through(&self, round: u32) {
        while self.current() == round {
            super::refuse_endless_wait();
            #[cfg(loom)]
            // Relaxed: as the kernel's comparison, which orders nothing.
            self.sleepers.sleep_if(|| self.count.load(Relaxed) == round);
            #[cfg(not(loom))]
            self.sleepers.sleep_if_equal(&self.count, round);
        }
    }

    pub(crate) fn wake_all(&self) {
        #[cfg(loom)]
        self.sleepers.wake_all();
        #[cfg(not(loom))]
        self.sleepers.wake_all(&self.count);
    }
}
