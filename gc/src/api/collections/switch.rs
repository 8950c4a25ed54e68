//! The lock under which a `bias` is turned on or off. Biases outlive heaps, so a forked child goes on using them, and must
//! be able to take a switch that a thread of its parent held.

use crate::sys::fork::Process;
use crate::sys::sync::Backoff;
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::AtomicU64;

/// The number of the process in which it was taken, or zero.
#[derive(Default)]
pub(super) struct Switch(AtomicU64);

/// Lets go of it when dropped.
pub(super) struct Holding<'a>(&'a Switch);

impl Switch {
    pub(super) fn lock(&self) -> Holding<'_> {
        let mut backoff = Backoff::default();
        loop {
            match self.try_lock() {
                Some(holding) => return holding,
                None => backoff.wait(),
            }
        }
    }

    pub(super) fn try_lock(&self) -> Option<Holding<'_>> {
        self.try_lock_in(Process::current().number())
    }

    fn try_lock_in(&self, process: u64) -> Option<Holding<'_>> {
        // Acquire pairs with the Release of letting go.
        let take = |seen| self.0.compare_exchange(seen, process, Acquire, Relaxed);
        take(0).or_else(|holder| if holder == process { Err(holder) } else { take(holder) }).ok()?;
        Some(Holding(self))
    }
}

impl Drop for Holding<'_> {
    fn drop(&mut self) {
        self.0.0.store(0, Release);
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn only_a_later_process_can_take_it_from_its_holder() {
        let switch = Switch::default();
        std::mem::forget(switch.try_lock_in(1).unwrap());
        assert!(switch.try_lock_in(1).is_none());
        let in_child = switch.try_lock_in(2).unwrap();
        assert!(switch.try_lock_in(2).is_none());
        drop(in_child);
        assert!(switch.try_lock_in(2).is_some());
    }
}
