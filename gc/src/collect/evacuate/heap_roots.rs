//! Merge heap roots: from the remembered sets and both card tables to the runs of cards and the slots that an
//! evacuation scans. Scanning dirties again those that still point to young objects.

use crate::collect::dirty::DirtyRuns;
use crate::collect::parallel::Claims;
use crate::collect::remsets::Source;
use crate::collect::{RemSets, Workers};
use crate::mutator::StoppedWorld;
use crate::space::{Address, Dirt, RegionIndex, Slot};

/// Where old objects may point into the collection set.
pub(super) struct HeapRoots {
    pub cards: Vec<DirtyRuns>,
    pub slots: Vec<Vec<Slot>>,
}

/// The cards at which helpers are called.
const WORTH_SHARING: usize = 16 << 10;

/// The pieces of the table for each worker, so that they finish at about the same time.
const PIECES: usize = 8;

/// Dirties the cards in the remembered sets of `regions`, which have so many `entries` in all. Returns their slots.
pub(super) fn merge(
    stopped: StoppedWorld<'_>,
    workers: Workers<'_>,
    remsets: &RemSets,
    regions: Vec<RegionIndex>,
    entries: usize,
) -> Vec<Vec<Slot>> {
    let ((active, _), regions) = (stopped.card_tables(), Claims::new(regions));
    let by_worker = workers.run(|worker| {
        if entries >= WORTH_SHARING && regions.left() > 1 {
            worker.call_helpers();
        }
        let merge_one = |&region: &RegionIndex| {
            let mut slots = Vec::with_capacity(remsets.size(region).entries);
            remsets.for_each(region, |source| match source {
                Source::Card(card) => _ = active.is_clean(card) && active.dirty(card, Dirt::Remembered),
                Source::Slot(slot) => slots.push(slot),
            });
            slots
        };
        Vec::from_iter(std::iter::from_fn(|| regions.claim()).map(merge_one))
    });
    by_worker.into_iter().flatten().collect()
}

/// Cleans both tables, on which about so many `cards` are dirty, and returns their runs in address order.
pub(super) fn drain(stopped: StoppedWorld<'_>, workers: Workers<'_>, cards: usize) -> Vec<DirtyRuns> {
    let (space, (active, retired)) = (stopped.space(), stopped.card_tables());
    let mut stripes = Vec::from_iter(active.dirty_stripes().chain(retired.dirty_stripes()));
    stripes.sort();
    stripes.dedup();
    let per_piece = stripes.len().div_ceil(workers.size * PIECES).max(1);
    let claims = Claims::new(stripes.chunks(per_piece).collect());
    let by_worker = workers.run(|worker| {
        if cards >= WORTH_SHARING && claims.left() > 1 {
            worker.call_helpers();
        }
        let mut pieces = Vec::new();
        while let Some(&stripes) = claims.claim() {
            let mut dirty = DirtyRuns::default();
            // SAFETY: no mutator runs, and this worker has claimed these stripes of both tables.
            stripes.iter().for_each(|&stripe| unsafe {
                retired.drain(
                    stripe,
                    |card| space.is_old_card(card),
                    |card, dirt| _ = active.dirty(card, dirt),
                );
                dirty.take(space, active, stripe, |_, _| false);
            });
            pieces.extend((dirty.cards != 0).then_some(dirty));
        }
        pieces
    });
    join(by_worker.into_iter().flatten().collect())
}

/// Tells the first run of each piece where the run before it ends, so that a unit that touches both is scanned once.
fn join(mut pieces: Vec<DirtyRuns>) -> Vec<DirtyRuns> {
    pieces.sort_unstable_by_key(|piece| piece.runs[0].range.start);
    let mut done = Address::NULL;
    for DirtyRuns { runs, .. } in &mut pieces {
        runs[0].done = done;
        done = runs[runs.len() - 1].range.end;
    }
    pieces
}
