//! Concurrent refinement: scans dirty cards ahead of the next pause, so that it has fewer to scan.
//!
//! The engine swaps the card tables by a handshake. The retired one is then refinement's alone, and its workers share
//! it by stripes. Each card that is [`Swept`] ends up clean, in a remembered set, or on the active table because it points to a
//! young object, or holds a unit that is write-locked or bulky. What a step has no time for stays on the retired table,
//! so a pause can come at any point. `space/cards/mod.rs` has the whole life of a card.

use std::array;

use super::card_scan::CardScan;
use super::dirty::DirtyRuns;
use super::parallel::Claims;
use super::{RemSets, Step};
use crate::space::{Address, CARD_SIZE, CardRun, CardTable, Dirt, Space, Stripe};

/// The cards to sweep at which helpers are called.
const WORTH_SHARING: usize = 2048;

/// A worker takes stripes until it has this many runs, so that their cache misses overlap.
const FEWEST_RUNS: usize = 64;

/// The most stripes that it takes at once.
const MOST_STRIPES: usize = 8;

/// The cards that a sweep takes.
#[derive(Clone, Copy)]
pub(crate) enum Swept {
    Written,
    /// The `ToYoung` ones too, since their targets may have been promoted wholesale.
    All,
}

impl Swept {
    fn stripes(self, table: &CardTable) -> Vec<Stripe> {
        match self {
            Swept::Written => table.written_stripes().collect(),
            Swept::All => CardTable::dirty_stripes(array::from_ref(table)),
        }
    }
}

/// A sweep of the retired table.
pub(crate) struct Sweep {
    /// How many cards have been swept.
    pub cards: usize,
}

impl Sweep {
    /// Begins, unless some mutator may still be dirtying the retired table.
    pub(crate) fn begin(Step { world, .. }: Step<'_>) -> Option<Sweep> {
        world.safepoint.is_swap_complete().then_some(Sweep { cards: 0 })
    }

    /// Scans cards until the step's budget is spent, and says whether none is left.
    ///
    /// # Safety
    /// The tables must not have been swapped again since it began.
    pub(crate) unsafe fn step(
        &mut self,
        step: Step<'_>,
        remsets: &RemSets,
        swept: Swept,
        marks_are_final: bool,
    ) -> bool {
        let Step { world, workers, budget, .. } = step;
        let retired = &world.space.cards[world.safepoint.card_table() ^ 1];
        let stripes = Claims::new(swept.stripes(retired));
        let counts = workers.run(|worker| {
            if stripes.left() > 1 && world.pressure.dirt.unswept() >= WORTH_SHARING {
                worker.call_helpers();
            }
            let (space, scan) = (&world.space, CardScan::new(step, remsets));
            let mut sweeper = Sweeper { space, retired, swept, scan, scanned: 0 };
            while stripes.left() != 0 {
                // SAFETY: by the caller's promise no mutator has the table, and the turn keeps the collector's other
                // work away from it and from the regions.
                unsafe { sweeper.sweep_some(step, &stripes, marks_are_final) };
                if budget.is_spent() {
                    break;
                }
            }
            sweeper.scanned
        });
        let (cards, is_done) = (counts.into_iter().sum::<usize>(), swept.stripes(retired).is_empty());
        self.cards += cards;
        world.pressure.dirt.note_swept(if is_done { usize::MAX } else { cards });
        is_done
    }
}

/// One worker of a sweep.
struct Sweeper<'a> {
    space: &'a Space,
    retired: &'a CardTable,
    swept: Swept,
    scan: CardScan<'a>,
    scanned: usize,
}

impl Sweeper<'_> {
    /// Claims a few stripes, and scans them or as much of them as there is time for.
    ///
    /// # Safety
    /// Nobody may use the retired table but by claiming its `stripes`, nor free or scrub an old region.
    unsafe fn sweep_some(&mut self, step: Step<'_>, stripes: &Claims<Stripe>, marks_are_final: bool) {
        let mut dirty = DirtyRuns::default();
        // What a step takes and has no time for must be put back, so dense stripes come one at a time.
        let per_stripe = step.world.pressure.dirt.unswept() / stripes.total() + 1;
        let at_once = (FEWEST_RUNS / per_stripe).clamp(1, MOST_STRIPES);
        while dirty.runs.len() < FEWEST_RUNS
            && let Some(stripes) = stripes.claim_many(at_once)
        {
            // SAFETY: the caller's promise.
            unsafe {
                match self.swept {
                    Swept::Written => dirty.take_written(self.space, self.retired, stripes),
                    Swept::All => dirty.take_all(self.space, array::from_ref(self.retired), stripes),
                }
            }
        }
        self.scanned += dirty.cards;
        for runs in dirty.runs.chunks(step.budget.stride.div_ceil(16)) {
            // SAFETY: the runs were just cut off at their regions' tops, and the caller's promise.
            let left_out = unsafe { self.scan.scan(runs, marks_are_final) };
            // A pause can wait for no visit but the one that it makes itself.
            self.scan.take_bulky().into_iter().for_each(|unit| self.scan.dirty(unit.start, Dirt::ToYoung));
            if left_out.is_some() || step.budget.is_spent() {
                return self.put_back(&dirty.runs, left_out.unwrap_or(runs[runs.len() - 1].range.end));
            }
        }
    }

    /// Dirties again the cards of `runs` that start at `from` or later.
    fn put_back(&mut self, runs: &[CardRun], from: Address) {
        for CardRun { range, .. } in runs {
            let starts = (0..range.end - range.start).step_by(CARD_SIZE).map(|offset| range.start + offset);
            for start in starts.filter(|&start| start >= from) {
                self.retired.dirty(self.space.geometry.card_at(start), Dirt::Written);
                self.scanned -= 1;
            }
        }
    }
}
