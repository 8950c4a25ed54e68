//! Committing the heap's address space as regions are taken, and uncommitting it as they go cold.
//!
//! That is done in *granules* of one or more regions, since every change between committed and not is one more of the
//! process's mappings. The side tables are committed up to the highest granule ever used, or where they are
//! in pages, for each granule that has been.
//!
//! Where the system limits what can be committed, the heap has a *ceiling*, which the policy treats as it does `-Xmx`.

use std::io;
use std::ops::Range;
use std::time::Duration;

use super::pool::Pool;
use super::{RegionIndex, Space};
use crate::sys::memory_use::room_to_commit;
use crate::sys::sync::Instant;
use crate::sys::sync::plain::MutexGuard;
use crate::sys::vm::CAN_MAP;

/// The heap does not take the last of what the system will commit. A collection needs memory for its own lists, and
/// the program needs some to handle the error: a failed `Box` or `Vec` ends the process. This much is left, and one
/// part in so many of all that the heap could have.
const CUSHION: usize = 8 << 20;
const CUSHION_SHARE: usize = 8;

/// How long the system's answer about the ceiling is trusted, unless it refuses memory meanwhile.
const CEILING_LIFE: Duration = Duration::from_millis(10);

/// The most that the system will commit to the heap, if it has a limit, and when it was asked.
#[derive(Default)]
pub(super) struct Ceiling {
    bytes: Option<usize>,
    asked: Option<Instant>,
}

/// Granules to be committed, with what it takes to do that without the pool.
pub(super) struct Growth {
    granules: Range<usize>,
    regions: Range<u32>,
    missing_bytes: usize,
    extends_tables: bool,
    committed: usize,
}

/// How many more bytes a heap that has so many `committed` may commit, if the system has `room` for so many.
fn less_cushion(room: usize, committed: usize) -> usize {
    room.saturating_sub(CUSHION + committed.saturating_add(room) / CUSHION_SHARE)
}

/// Which granules are committed.
#[derive(Default)]
pub(super) struct Granules {
    /// The regions in each.
    len: u32,
    /// It covers those that the side tables are committed for.
    is_committed: Vec<bool>,
}

impl Granules {
    pub(super) fn new(max_heap: usize, region_size: usize, page_size: usize) -> Granules {
        // Small enough for a small heap, and few enough that a huge one stays far below the limit on mappings.
        let bytes = (max_heap / 256).min(16 << 20).max(max_heap / 4096).max(region_size).max(page_size);
        Granules { len: 1 << (bytes.ilog2() - region_size.ilog2()), is_committed: Vec::new() }
    }
}

impl Space {
    fn regions_of(&self, pool: &Pool, granule: usize) -> Range<u32> {
        let first = granule as u32 * pool.granules.len;
        first..(first + pool.granules.len).min(self.geometry.region_count() as u32)
    }

    /// The offsets of `regions` in the heap's reservation.
    pub(super) fn bytes_of(&self, regions: Range<u32>) -> Range<usize> {
        let size = self.geometry.region_size();
        regions.start as usize * size..regions.end as usize * size
    }

    /// Makes `regions` usable.
    pub(super) fn commit(&self, pool: &mut Pool, regions: Range<u32>) -> io::Result<()> {
        let Some(growth) = self.plan_growth(pool, regions) else { return Ok(()) };
        let result = self.grow(&growth);
        self.note_growth(pool, growth, result.is_ok());
        result
    }

    /// The three steps of [`Space::commit`]. The second needs no lock if `regions` are away, since a granule is
    /// uncommitted only if all its regions are cold, and committing one twice does no harm.
    pub(super) fn plan_growth(&self, pool: &Pool, regions: Range<u32>) -> Option<Growth> {
        let Granules { len, ref is_committed } = pool.granules;
        let granules = (regions.start / len) as usize..regions.end.div_ceil(len) as usize;
        let missing = granules.clone().filter(|&at| is_committed.get(at) != Some(&true)).count();
        (missing != 0).then(|| Growth {
            regions: self.regions_of(pool, granules.start).start..self.regions_of(pool, granules.end - 1).end,
            missing_bytes: missing * self.bytes_of(0..len).len(),
            extends_tables: granules.end > is_committed.len(),
            committed: self.committed(pool),
            granules,
        })
    }

    pub(super) fn grow(&self, growth: &Growth) -> io::Result<()> {
        if room_to_commit().is_some_and(|room| less_cushion(room, growth.committed) < growth.missing_bytes) {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        if growth.extends_tables || !CAN_MAP {
            let cards = self.geometry.cards_of(growth.regions.clone());
            self.cards.iter().try_for_each(|table| table.commit(cards.clone()))?;
            self.offsets.commit(cards.clone())?;
            self.bitmap.commit(cards)?;
            if !CAN_MAP {
                self.regions.commit(growth.regions.start as usize..growth.regions.end as usize)?;
            }
        }
        self.memory.commit(self.bytes_of(growth.regions.clone()))
    }

    pub(super) fn note_growth(&self, pool: &mut Pool, Growth { granules, .. }: Growth, has_grown: bool) {
        pool.is_refused = !has_grown;
        let is_committed = &mut pool.granules.is_committed;
        if has_grown {
            is_committed.resize(is_committed.len().max(granules.end), false);
            is_committed[granules].fill(true);
        } else {
            pool.ceiling.asked = None;
        }
    }

    /// Uncommits the granule of a region that has just gone cold, if all of its regions are.
    pub(super) fn uncommit_around(&self, mut pool: MutexGuard<'_, Pool>, region: RegionIndex) {
        let granule = (region.0 / pool.granules.len) as usize;
        let regions = self.regions_of(&pool, granule);
        if !pool.free.are_cold(regions.clone()) {
            return;
        }
        pool.send_away(regions.clone());
        drop(pool);

        // SAFETY: nobody can take the regions while they are away, and whoever takes a cold one commits it first.
        let is_uncommitted = unsafe { self.memory.uncommit(self.bytes_of(regions.clone())) };
        if regions.len() > 1 {
            // A small region has less than a page of a side table to itself.
            self.release_side_tables(regions.clone());
        }

        let mut pool = self.pool.lock();
        pool.granules.is_committed[granule] = !is_uncommitted;
        pool.return_cold(regions);
    }

    /// The most that the heap can hold: `-Xmx`, or less if the system will not commit that much.
    pub(super) fn limit_in_force(&self, pool: &Pool) -> usize {
        pool.ceiling
            .bytes
            .map_or(self.max_bytes, |ceiling| ceiling.max(self.committed(pool)).min(self.max_bytes))
    }

    /// Whether the system, and not `-Xmx`, is what keeps the heap from growing by `bytes`.
    pub(crate) fn is_refused_by_system(&self, bytes: usize) -> bool {
        let (room, pool) = (room_to_commit(), self.pool.lock());
        let (bytes, granule) =
            (bytes.max(self.geometry.region_size()), self.bytes_of(0..pool.granules.len).len());
        bytes <= self.max_bytes.saturating_sub(pool.charged)
            && (pool.is_refused
                || room.is_some_and(|room| less_cushion(room, self.committed(&pool)) < bytes + granule))
    }

    /// Asks the system again what the heap can have, if the last answer is stale. It may read files, so it is not for
    /// use in a pause.
    pub(crate) fn review_ceiling(&self) {
        let (now, mut pool) = (Instant::now(), self.pool.lock());
        if pool.ceiling.asked.is_some_and(|asked| now < asked + CEILING_LIFE) {
            return;
        }
        pool.ceiling.asked = Some(now);
        let committed = self.committed(&pool);
        drop(pool);
        let bytes = room_to_commit().map(|room| committed.saturating_add(less_cushion(room, committed)));
        self.pool.lock().ceiling.bytes = bytes;
    }

    /// The most that the heap can hold, as of the last [`Space::review_ceiling`].
    pub(crate) fn max_in_force(&self) -> usize {
        self.limit_in_force(&self.pool.lock())
    }
}
