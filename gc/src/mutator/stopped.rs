//! What a pause may do with the mutators, once the `safepoint` has stopped them.

use super::seats::Seat;
use super::{DestructibleList, World};
use crate::space::{CardTable, Space, Stopped, Turn};
use crate::sys::sync::Ordering::Relaxed;

/// What a pause works on.
#[derive(Clone, Copy)]
pub(crate) struct StoppedWorld<'a> {
    pub world: &'a World,
    pub token: Stopped<'a>,
    /// All that can have been in a scope since the last pause.
    pub(super) seats: &'a [Seat],
}

impl<'a> StoppedWorld<'a> {
    pub(crate) fn space(self) -> &'a Space {
        &self.world.space
    }

    pub(crate) fn turn(self) -> Turn<'a> {
        self.token.turn()
    }

    /// Empties every mutator's TLABs and logs, and forgets the states that no thread has.
    pub(crate) fn flush_mutators(self, destructibles: &mut DestructibleList) {
        self.seats.iter().for_each(|seat| seat.mutator.flush(self.token, destructibles));
        let seats = &mut self.world.safepoint.state.lock().seats;
        seats.thin_out();
        seats.review_crowd(self.world);
    }

    /// The card table that mutators dirty.
    pub(crate) fn active_cards(self) -> &'a CardTable {
        &self.world.space.cards[self.world.safepoint.card_table()]
    }

    /// Cleans both tables.
    ///
    /// # Safety
    /// No later pause may need a card that is dirty now, and no worker may be at work.
    pub(crate) unsafe fn drop_cards(self) {
        let tables = &self.world.space.cards;
        self.world.pressure.dirt.take();
        // SAFETY: no mutator runs, and the caller's promise.
        unsafe { CardTable::drain(tables, &CardTable::dirty_stripes(tables), |_| false, |_, _| {}) };
    }

    /// Turns the SATB barrier on for a cycle, or off.
    pub(crate) fn set_marking_cycle(self, cycle: Option<u64>) {
        self.world.safepoint.state.lock().seats.set_marking_cycle(cycle.unwrap_or(0));
        self.world.unmarked_keys_are_dead.store(false, Relaxed);
    }

    /// Has the weak barrier read unmarked keys as dead, for the rest of this marking, whose marks must be complete.
    pub(crate) fn hide_unmarked_keys(self) {
        self.world.unmarked_keys_are_dead.store(true, Relaxed);
    }

    /// Lets threads know that the heap is gone, so that they free their states.
    pub(crate) fn dismiss_mutators(self) {
        self.world.safepoint.state.lock().seats.dismiss();
    }
}
