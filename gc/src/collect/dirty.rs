//! From dirty cards to runs of them that can be scanned.

use crate::space::{Address, CARD_SIZE, Card, CardRun, CardTable, Dirt, Space, Stripe};

/// The longest run, so that workers can share a stretch of dirty cards.
const LONGEST_RUN: usize = 16 << 10;

/// The cards taken off a table that lie in the used part of an old or humongous region. Any others are stale.
#[derive(Default)]
pub(super) struct DirtyRuns {
    pub runs: Vec<CardRun>,
    pub cards: usize,
    /// Those of them that only a remembered set has dirtied.
    pub remembered: usize,
}

impl DirtyRuns {
    /// Cleans a stripe of `table`, which comes after those so far, and adds its cards. Those for which `divert` returns
    /// true are left out.
    ///
    /// # Safety
    /// No other thread may use that stripe meanwhile.
    pub(super) unsafe fn take(
        &mut self,
        space: &Space,
        table: &CardTable,
        stripe: Stripe,
        mut divert: impl FnMut(Card, Dirt) -> bool,
    ) {
        let geometry = &space.geometry;
        let each = |card, dirt| {
            let start = geometry.card_start(card);
            let region = geometry.region_at(start);
            if space.is_old_card(card) && !space.role(region).in_collection_set() {
                let top = space[region].top();
                if start < top && !divert(card, dirt) {
                    self.push(space, start, top.min(start + CARD_SIZE), dirt == Dirt::Remembered);
                }
            }
        };
        // SAFETY: the caller's promise.
        unsafe { table.drain(stripe, |card| space.is_old_card(card), each) };
    }

    fn push(&mut self, space: &Space, start: Address, end: Address, is_remembered: bool) {
        self.cards += 1;
        self.remembered += usize::from(is_remembered);
        match self.runs.last_mut() {
            Some(CardRun { range, is_remembered: is_alike, .. })
                if range.end == start
                    && *is_alike == is_remembered
                    && end - range.start <= LONGEST_RUN
                    && space.geometry.same_region(range.start, start) =>
            {
                range.end = end;
            }
            last => {
                let done = last.map_or(Address::NULL, |run| run.range.end);
                self.runs.push(CardRun { range: start..end, done, is_remembered });
            }
        }
    }
}
