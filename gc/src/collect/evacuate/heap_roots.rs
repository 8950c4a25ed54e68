//! Merge heap roots: from the remembered sets and both card tables to the runs of cards and the slots that an
//! evacuation scans. Scanning dirties again those that still point to young objects.

use crate::collect::dirty::DirtyRuns;
use crate::collect::parallel::Claims;
use crate::collect::remsets::Source;
use crate::collect::{RemSets, Workers};
use crate::mutator::StoppedWorld;
use crate::space::{Address, CardTable, Dirt, RegionIndex, Slot};

/// Where old objects may point into the collection set.
#[derive(Default)]
pub(super) struct HeapRoots {
    pub cards: Vec<DirtyRuns>,
    pub slots: Vec<Vec<Slot>>,
}

/// The cards at which helpers are called.
const WORTH_SHARING: usize = 512;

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
    let (active, regions) = (stopped.active_cards(), Claims::new(regions));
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
    let (space, stripes) = (stopped.space(), CardTable::dirty_stripes(&stopped.space().cards));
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
            unsafe { dirty.take_all(space, &space.cards, stripes) };
            pieces.extend((dirty.cards != 0).then_some(dirty));
        }
        pieces
    });
    join(by_worker.into_iter().flatten().collect())
}

/// Walks the unwalked regions that have any of the `cards`, and says whether there were such.
pub(super) fn walk_first(stopped: StoppedWorld<'_>, workers: Workers<'_>, cards: &[DirtyRuns]) -> bool {
    let space = stopped.space();
    if space.unwalked_bytes() == 0 {
        return false;
    }
    let regions =
        cards.iter().flat_map(|piece| &piece.runs).map(|run| space.geometry.region_at(run.range.start));
    let mut regions = Vec::from_iter(regions.filter(|&region| space.is_unwalked(region)));
    regions.dedup();
    let is_any = !regions.is_empty();
    // SAFETY: they are old and not open, nothing has been forwarded there as no run lies in the collection set, and
    // nobody scrubs in a pause.
    workers.for_each(regions, 4, |&region| unsafe { space.walk(stopped.turn(), region) });
    is_any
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
