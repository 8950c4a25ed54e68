//! Room for the scopes of very many threads.
//!
//! A scope cannot collect, so one that has been entered needs room to its end. The reserve is enough for a few. But all
//! the threads can be in a scope at once, as when they queue there for a lock. So while they are a *crowd*, each scope
//! *claims* as much as its thread's last ones took. Once the claims use up the room, a collection is due, and other
//! threads wait outside for it.
//!
//! That takes every entry and exit the slow way. All of it is `Relaxed`, as the rest of the `pressure` is.

use super::{Mutator, Poll};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{AtomicBool, AtomicUsize};

/// The fewest threads that are a crowd.
pub(super) const FEWEST: usize = 8;

/// Threads are no crowd while the reserve has so many bytes for each. Nor is a new thread expected to take more.
const SHORT_SCOPE: usize = 256 << 10;

/// An estimate forgets one part in so many with each scope.
const MEMORY: usize = 8;

pub(super) fn is_crowd(threads: usize, reserve: usize) -> bool {
    threads >= FEWEST && threads > reserve / SHORT_SCOPE
}

/// What the threads of a heap share, in bytes.
#[derive(Default)]
pub(super) struct Crowd {
    claimed: AtomicUsize,
    /// The most that the first scopes of threads have taken of late.
    usual: AtomicUsize,
}

impl Crowd {
    pub(super) fn claimed(&self) -> usize {
        self.claimed.load(Relaxed)
    }
}

/// One thread's part, in bytes.
#[derive(Default)]
pub(super) struct Claim {
    /// Whether the current scope has made one, how large it is, and what the scope has taken.
    is_held: AtomicBool,
    held: AtomicUsize,
    taken: AtomicUsize,
    /// Whether an earlier scope has, and the most that those have taken of late.
    is_known: AtomicBool,
    usual: AtomicUsize,
}

impl Claim {
    pub(super) fn count(&self, bytes: usize) {
        self.taken.store(self.taken.load(Relaxed).saturating_add(bytes), Relaxed);
    }
}

impl Mutator {
    /// What the thread's next scope will claim.
    pub(super) fn expected_scope(&self) -> usize {
        let (claim, pressure) = (&self.claim, &self.world().pressure);
        let usual = if claim.is_known.load(Relaxed) { &claim.usual } else { &pressure.crowd.usual };
        if self.poll.get().has(Poll::CROWDED) { usual.load(Relaxed).min(pressure.largest_claim()) } else { 0 }
    }

    /// Comes as soon as the thread is in its scope.
    pub(super) fn claim_room(&self) {
        if self.poll.get().has(Poll::CROWDED) {
            let (claim, bytes) = (&self.claim, self.expected_scope());
            claim.is_held.store(true, Relaxed);
            claim.held.store(bytes, Relaxed);
            claim.taken.store(0, Relaxed);
            if bytes != 0 {
                self.world().pressure.crowd.claimed.fetch_add(bytes, Relaxed);
                self.world().pressure.check_bookings();
                self.poll_if_due();
            }
        }
    }

    /// Comes as it leaves.
    pub(super) fn release_claim(&self) {
        let (claim, crowd) = (&self.claim, &self.world().pressure.crowd);
        if !claim.is_held.load(Relaxed) {
            return;
        }
        self.drop_claim();
        let taken = claim.taken.load(Relaxed);
        let faded = |usual: &AtomicUsize| usual.load(Relaxed) / MEMORY * (MEMORY - 1);
        claim.usual.store(faded(&claim.usual).max(taken), Relaxed);
        if !claim.is_known.load(Relaxed) {
            crowd.usual.store(faded(&crowd.usual).max(taken.min(SHORT_SCOPE)), Relaxed);
        }
        claim.is_known.store(true, Relaxed);
    }

    /// A pause does this for every thread. One that has left its scope may be late in looking at its flags, and then
    /// find none.
    pub(super) fn drop_claim(&self) {
        self.claim.is_held.store(false, Relaxed);
        if let held @ 1.. = self.claim.held.swap(0, Relaxed) {
            self.world().pressure.crowd.claimed.fetch_sub(held, Relaxed);
        }
    }
}
