//! The list of a heap's mutators, with the flags that are up for all of them.
//!
//! A thread that has allocated nothing for a few pauses turns *dormant*, so that idle threads cost a pause nothing. The
//! pause that decides so has emptied its buffers, and leaves its STOP flag up for good. It is then left out of
//! requests, fences, flushes and flags. Its next entry goes the slow way, where it *rejoins* under the safepoint's
//! lock, and is brought up to date as a new thread would be.

use std::sync::Arc;

use super::{Mutator, Poll, World};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};

/// How many dormant states each pause looks at, to see if their threads have ended.
const SWEPT: usize = 8;

#[derive(Clone)]
pub(super) struct Seat {
    pub mutator: Arc<Mutator>,
    pub thread_name: Arc<str>,
}

impl Seat {
    fn is_attached(&self) -> bool {
        // Acquire pairs with the Release of the thread that gave the state up.
        self.mutator.attached.load(Acquire)
    }
}

/// The safepoint's lock guards it.
#[derive(Default)]
pub(super) struct Seats {
    /// A request shares the list, which is copied only if it changes meanwhile.
    active: Arc<Vec<Seat>>,
    dormant: Vec<Seat>,
    next_swept: usize,
    /// The flags that are up for everyone, which a new mutator inherits, and all that ever have been.
    standing: Poll,
    ever_standing: Poll,
    marking_cycle: u64,
}

impl Seats {
    pub(super) fn active(&self) -> &Arc<Vec<Seat>> {
        &self.active
    }

    pub(super) fn is_stopping(&self) -> bool {
        self.standing.has(Poll::STOP)
    }

    pub(super) fn raise(&mut self, flags: Poll) {
        (self.standing, self.ever_standing) = (self.standing | flags, self.ever_standing | flags);
        self.active.iter().for_each(|seat| seat.mutator.poll.raise(flags));
    }

    pub(super) fn lower(&mut self, flags: Poll) {
        self.standing = self.standing.without(flags);
        self.active.iter().for_each(|seat| seat.mutator.poll.lower(flags));
    }

    /// The world must be stopped.
    pub(super) fn set_marking_cycle(&mut self, cycle: u64) {
        self.marking_cycle = cycle;
        self.active.iter().for_each(|seat| seat.mutator.marking_cycle.set(cycle));
    }

    /// Whether a thread other than the caller could be entering a scope right now, without taking the lock first.
    pub(super) fn has_others(&self, world: &World) -> bool {
        self.active.iter().any(|seat| !world.is_callers(&seat.mutator) && seat.is_attached())
    }

    /// Finds a state for a thread: that of a thread that ended, or a new one.
    pub(super) fn attach(&mut self, world: &World, thread_name: Arc<str>) -> Arc<Mutator> {
        let active = Arc::make_mut(&mut self.active);
        if let Some(seat) = active.iter_mut().chain(&mut self.dormant).find(|seat| !seat.is_attached()) {
            // Relaxed: guarded by the lock.
            seat.mutator.attached.store(true, Relaxed);
            seat.thread_name = thread_name;
            return seat.mutator.clone();
        }
        let mutator = Arc::new(Mutator::new(world, self.standing, self.marking_cycle));
        active.push(Seat { mutator: mutator.clone(), thread_name });
        self.notice_crowd(world);
        mutator
    }

    /// Makes the calling thread's state active, if it is dormant. The thread is outside its scope.
    pub(super) fn rejoin(&mut self, mutator: &Mutator) {
        if mutator.poll.get().has(Poll::DORMANT) {
            let at = self.dormant.iter().rposition(|seat| std::ptr::eq(&*seat.mutator, mutator));
            let seat = self.dormant.swap_remove(at.expect("the flag and the list change together"));
            Arc::make_mut(&mut self.active).push(seat);
            mutator.marking_cycle.set(self.marking_cycle);
            mutator.poll.raise(self.standing | Poll::SWAP);
            mutator.poll.lower(self.ever_standing.without(self.standing) | Poll::DORMANT);
            self.notice_crowd(mutator.world());
        }
    }

    fn notice_crowd(&mut self, world: &World) {
        if !self.standing.has(Poll::CROWDED) && world.pressure.is_crowd(self.active.len()) {
            self.raise(Poll::CROWDED);
        }
    }

    /// In a pause: has scopes claim their room from now on, or no longer.
    pub(super) fn review_crowd(&mut self, world: &World) {
        self.notice_crowd(world);
        if self.standing.has(Poll::CROWDED) && !world.pressure.is_crowd(self.active.len()) {
            self.lower(Poll::CROWDED);
        }
    }

    /// In a pause that has flushed the active states: forgets those that no thread has, and has the idle turn dormant.
    pub(super) fn thin_out(&mut self) {
        let leaves = |seat: &Seat| !seat.is_attached() || seat.mutator.has_been_idle();
        if self.active.iter().any(leaves) {
            for seat in Arc::make_mut(&mut self.active).extract_if(.., |seat| leaves(seat)) {
                if seat.is_attached() {
                    seat.mutator.turn_dormant();
                    self.dormant.push(seat);
                } else {
                    seat.mutator.roots.end();
                }
            }
        }
        for _ in 0..SWEPT.min(self.dormant.len()) {
            self.next_swept %= self.dormant.len();
            if self.dormant[self.next_swept].is_attached() {
                self.next_swept += 1;
            } else {
                self.dormant.swap_remove(self.next_swept).mutator.roots.end();
            }
        }
    }

    /// Lets threads know that the heap is gone, so that they free their states.
    pub(super) fn dismiss(&self) {
        // Release: as when a thread gives a state up.
        self.active.iter().chain(&self.dormant).for_each(|seat| seat.mutator.attached.store(false, Release));
    }
}
