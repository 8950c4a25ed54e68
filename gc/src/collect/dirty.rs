//! From dirty cards to runs of them that can be scanned.

use crate::space::{Address, CARD_SIZE, Card, CardRun, CardTable, Space, Stripe};

/// The longest run, so that workers can share a stretch of dirty cards.
const LONGEST_RUN: usize = 16 << 10;

/// The bytes that a worker of a pause claims at once, and the most runs.
const PORTION: usize = 2 * LONGEST_RUN;
const MOST_RUNS: usize = 64;

/// The cards taken off a table that lie in the used part of an old or humongous region. Any others are stale.
#[derive(Default)]
pub(super) struct DirtyRuns {
    pub runs: Vec<CardRun>,
    pub cards: usize,
    /// Those of them that only a remembered set has dirtied.
    pub remembered: usize,
}

impl DirtyRuns {
    /// Cleans `stripes` of the `tables`, which come after those so far, and adds their cards.
    ///
    /// # Safety
    /// No other thread may use those stripes meanwhile.
    pub(super) unsafe fn take_all<const N: usize>(
        &mut self,
        space: &Space,
        tables: &[CardTable; N],
        stripes: &[Stripe],
    ) {
        let each = |card, is_remembered| self.add(space, card, is_remembered);
        // SAFETY: the caller's promise.
        unsafe { CardTable::drain(tables, stripes, |card| is_wanted(space, card), each) };
    }

    /// The same for the `Written` cards of one `table`.
    ///
    /// # Safety
    /// No other thread may use those stripes of it meanwhile.
    pub(super) unsafe fn take_written(&mut self, space: &Space, table: &CardTable, stripes: &[Stripe]) {
        // SAFETY: the caller's promise.
        unsafe {
            table.drain_written(stripes, |card| is_wanted(space, card), |card| self.add(space, card, false))
        };
    }

    /// The runs, in parts that each take about as long to scan.
    pub(super) fn portions(&self) -> impl Iterator<Item = &[CardRun]> {
        let mut bytes = 0;
        self.runs.split_inclusive(move |run| {
            bytes = bytes % PORTION + (run.range.end - run.range.start).max(PORTION / MOST_RUNS);
            bytes >= PORTION
        })
    }

    #[inline]
    fn add(&mut self, space: &Space, card: Card, is_remembered: bool) {
        let start = space.geometry.card_start(card);
        let end = space[space.geometry.region_at(start)].top().min(start + CARD_SIZE);
        if start >= end {
            return;
        }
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

#[inline]
fn is_wanted(space: &Space, card: Card) -> bool {
    space.is_old_card(card) && !space.roles().at(space.geometry.card_start(card)).in_collection_set()
}
