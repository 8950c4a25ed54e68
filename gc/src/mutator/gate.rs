//! Waiting for a request to stop to end, and resuming from it without a lock.
//!
//! ```text
//! a waiting thread                          the thread that made the request
//! locked: take a ticket for this round      locked: end the round, and see if any tickets were taken
//! spin, then sleep, until the round ends    if so, wake everyone with one call
//! ```
//!
//! No wake-up is lost: the safepoint's lock puts a ticket either before the end of its round, which then counts it, or
//! in a later round, and the kernel lets nobody sleep on a round that has ended.
//!
//! A thread that waits to enter its scope is *parked*. No request is made until all that the last one parked are
//! through, so that none starves, and so they may enter without looking at their flags again.

use std::hint::spin_loop;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::AtomicUsize;
use crate::sys::sync::{Instant, Rounds};

/// How long a thread spins on a core that nobody else needs. Waking a thread takes longer than many a scope, and than
/// many a whole pause.
const LONG_SPIN: Duration = Duration::from_micros(200);

/// The same on a core that the pause may want for a helper, which takes about this long to be called and to wake.
const SHORT_SPIN: Duration = Duration::from_micros(50);

pub(super) struct Gate {
    /// A round ends with each request.
    rounds: CachePadded<Rounds>,
    parked: CachePadded<AtomicUsize>,
    cores: usize,
    /// The most threads that work in a pause.
    workers: usize,
}

/// The tickets that have been taken in this round. The safepoint's lock guards it.
#[derive(Default)]
pub(super) struct Tickets(usize);

/// A thread's place among those that wait.
#[must_use]
pub(super) struct Ticket {
    round: u32,
    spin: Duration,
}

/// Comes before sleeping. It never yields: on a busy machine that gives the core away for a whole time slice, where a
/// sleeper would be woken at once.
fn spin_while(limit: Duration, mut is_waiting: impl FnMut() -> bool) {
    let start = Instant::now();
    while start.elapsed() < limit && is_waiting() {
        (0..16).for_each(|_| spin_loop());
    }
}

impl Gate {
    pub(super) fn new(cores: usize, workers: usize) -> Gate {
        Gate { rounds: CachePadded::default(), parked: CachePadded::default(), cores, workers }
    }

    /// It differs after each request.
    pub(super) fn round(&self) -> u32 {
        self.rounds.current()
    }

    /// For a thread that will wait for the current request to end.
    pub(super) fn take_ticket(&self, tickets: &mut Tickets) -> Ticket {
        tickets.0 += 1;
        let spin = match self.cores.saturating_sub(tickets.0) {
            0 => Duration::ZERO,
            left if left < self.workers => SHORT_SPIN,
            _ => LONG_SPIN,
        };
        Ticket { round: self.round(), spin }
    }

    /// The same for a thread that will then enter its scope, and call [`Gate::unpark`].
    pub(super) fn park(&self, tickets: &mut Tickets) -> Ticket {
        // Relaxed: the next request takes the safepoint's lock before it looks.
        self.parked.fetch_add(1, Relaxed);
        self.take_ticket(tickets)
    }

    /// The safepoint's lock must not be held.
    pub(super) fn wait(&self, Ticket { round, spin }: Ticket) {
        spin_while(spin, || self.round() == round);
        self.rounds.sleep_through(round);
    }

    /// Says whether the caller was the last one parked.
    pub(super) fn unpark(&self) -> bool {
        // Release pairs with the Acquire in `has_parked`: the next request sees that the thread is in its scope.
        self.parked.fetch_sub(1, Release) == 1
    }

    pub(super) fn has_parked(&self) -> bool {
        self.parked.load(Acquire) != 0
    }

    /// Ends the round, and says whether [`Gate::wake_all`] must follow, which is best done unlocked.
    pub(super) fn end_round(&self, tickets: &mut Tickets) -> bool {
        self.rounds.advance();
        std::mem::take(&mut tickets.0) != 0
    }

    pub(super) fn wake_all(&self) {
        self.rounds.wake_all();
    }

    /// Has the thread that made the request spin until `count_inside` is zero, if that leaves a core for each of those.
    pub(super) fn spin_for_scopes(&self, mut count_inside: impl FnMut() -> usize) {
        if self.cores > 1 {
            spin_while(LONG_SPIN, || (1..self.cores).contains(&count_inside()));
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn only_spare_cores_are_spun_on() {
        let spins = |cores, workers| {
            let (gate, mut tickets) = (Gate::new(cores, workers), Tickets::default());
            [(); 4].map(|()| gate.take_ticket(&mut tickets).spin)
        };
        assert_eq!(spins(1, 1), [Duration::ZERO; 4]);
        assert_eq!(spins(4, 3), [LONG_SPIN, SHORT_SPIN, SHORT_SPIN, Duration::ZERO]);
    }
}
