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
        self.world.safepoint.state.lock().seats.thin_out();
    }

    /// The card table that mutators dirty, and the retired one.
    pub(crate) fn card_tables(self) -> (&'a CardTable, &'a CardTable) {
        let (cards, active) = (&self.world.space.cards, self.world.safepoint.card_table());
        (&cards[active], &cards[active ^ 1])
    }

    /// Cleans both tables. No pointer may be left that a card has to tell of, and no worker may be at work.
    pub(crate) fn drop_cards(self) {
        for table in &self.world.space.cards {
            // SAFETY: no mutator runs, and whoever has the token has no helper at work between jobs.
            table.dirty_stripes().for_each(|stripe| unsafe { table.drain(stripe, |_| false, |_, _| {}) });
        }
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
