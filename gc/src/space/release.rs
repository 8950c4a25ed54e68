//! Giving memory back to the system: whole free regions, and when `-Xmx` is at stake, the unused ends of others.
//!
//! That can take milliseconds, so it is never done under the pool's lock. The books are changed under the lock, and
//! something else keeps the memory from being used until the system has it:
//!
//! | Memory | Is kept unused because |
//! | --- | --- |
//! | A free region, or a granule of them | It is *away*: taken out of the pool, and put back afterwards |
//! | The end of a region | Only an allocating thread trims, and no region is freed or refilled until it is done |
//! | The holes of a recycled region | See `holes` |
//!
//! What is away does not count against `-Xmx`, so an allocation just takes other regions. If there are no others to be
//! had, a mutator waits for those. A pause never does: it keeps the object in place.

use std::mem;
use std::ops::Range;

use super::free::FreeRegions;
use super::pool::Pool;
use super::{Address, Kind, RegionIndex, Space};
use crate::sys::sync::Backoff;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::MutexGuard;
use crate::sys::vm::CAN_MAP;

/// The step in which the end of a region stops counting against `-Xmx`. It is the same whatever the system's pages, so
/// that what fits in a heap on one machine fits on all. Of larger pages, the one with the region's top stays resident.
pub(super) const TRIM_STEP: usize = 4096;

impl Space {
    /// Runs `allocate` under the pool's lock, and then gives back the memory that it has made room by.
    pub(super) fn allocating<R>(&self, allocate: impl FnOnce(&mut Pool) -> R) -> R {
        let mut pool = self.pool.lock();
        let result = allocate(&mut pool);
        let (ends, is_beyond_max) = (mem::take(&mut pool.trimmed), self.committed(&pool) > self.max_bytes);
        drop(pool);
        // SAFETY: nothing is above the top of a closed region until a pause frees or refills it, and none does that
        // while this thread is allocating.
        ends.into_iter().for_each(|end| unsafe { self.memory.release(end) });
        if is_beyond_max {
            self.release_beyond_max();
        }
        result
    }

    /// The same for a mutator that needs `bytes` of free regions. It tries again while what is away might help.
    pub(super) fn allocating_patiently<R>(
        &self,
        bytes: usize,
        mut allocate: impl FnMut(&mut Pool) -> Option<R>,
    ) -> Option<R> {
        let mut backoff = Backoff::default();
        loop {
            let (result, may_help) = self.allocating(|pool| {
                let result = allocate(pool);
                (result, !pool.holes_away.is_empty() || pool.away != 0 && self.has_room(pool, bytes))
            });
            if result.is_some() || !may_help {
                return result;
            }
            backoff.wait();
        }
    }

    fn has_room(&self, pool: &Pool, bytes: usize) -> bool {
        bytes <= self.max_bytes.saturating_sub(pool.charged)
    }

    /// Succeeds if `bytes` more may be charged. As a last resort, it trims the unused end off every region that still
    /// has one, so that objects of an awkward size can fill the heap. It is for use within [`Space::allocating`].
    pub(super) fn make_room(&self, pool: &mut Pool, bytes: usize) -> Option<()> {
        if bytes <= self.max_bytes && !self.has_room(pool, bytes) {
            for region in Vec::from_iter(pool.untrimmed.iter()) {
                let end = self.trim(pool, region);
                pool.trimmed.extend(end);
            }
        }
        self.has_room(pool, bytes).then_some(())
    }

    /// Whether `region` is closed, and has a whole [`TRIM_STEP`] above its top.
    pub(super) fn can_trim(&self, region: RegionIndex) -> bool {
        let state = &self[region];
        state.kind() != Kind::Free && !state.top.is_open() && state.top() + TRIM_STEP <= self.limit(region)
    }

    /// Stops charging for the whole steps above a region's top, and returns the offsets of all that is trimmed.
    pub(super) fn trim(&self, pool: &mut Pool, region: RegionIndex) -> Option<Range<usize>> {
        self.can_trim(region).then(|| {
            let limit = self.limit(region);
            let bytes = (limit - self[region].top()) / TRIM_STEP * TRIM_STEP;
            // Relaxed: guarded by the pool's lock.
            self[region].trimmed_bytes.fetch_add(bytes, Relaxed);
            pool.untrimmed.remove(region);
            pool.charged -= bytes;
            self.geometry.offset(limit - bytes)..self.geometry.offset(self.geometry.end(region))
        })
    }

    /// The end of the part of `region` that may be used.
    pub(super) fn limit(&self, region: RegionIndex) -> Address {
        // Relaxed: guarded by the pool's lock.
        self.geometry.end(region) - self[region].trimmed_bytes.load(Relaxed)
    }

    /// Has all of `region` count against `-Xmx` again, and returns the bytes that did not.
    pub(super) fn forget_discounts(&self, region: RegionIndex) -> usize {
        // Relaxed: guarded by the pool's lock.
        let state = &self[region];
        let bytes = state.trimmed_bytes.load(Relaxed) + state.hole_bytes.load(Relaxed);
        state.are_holes_cold.store(false, Relaxed);
        state.trimmed_bytes.store(0, Relaxed);
        state.hole_bytes.store(0, Relaxed);
        bytes
    }

    /// Gives one free region back to the system if more than `keep` bytes are committed. Says whether it did.
    pub(crate) fn release_one(&self, keep: usize) -> bool {
        let pool = self.pool.lock();
        self.has_surplus(&pool, keep) && self.release_warm(pool)
    }

    /// Whether [`Space::release_one`] has anything to do.
    pub(crate) fn can_release(&self, keep: usize) -> bool {
        self.has_surplus(&self.pool.lock(), keep)
    }

    fn has_surplus(&self, pool: &Pool, keep: usize) -> bool {
        (pool.free.count_warm() != 0 || pool.holes.warm_bytes != 0)
            && self.committed(pool) >= keep + self.geometry.region_size()
    }

    pub(super) fn release_beyond_max(&self) {
        loop {
            let pool = self.pool.lock();
            if self.committed(&pool) <= self.max_bytes || !self.release_warm(pool) {
                return;
            }
        }
    }

    /// Gives back the region that has been warm for longest, or else some holes. Says whether there was anything.
    pub(super) fn release_warm(&self, mut pool: MutexGuard<'_, Pool>) -> bool {
        let Some(region) = pool.free.oldest_warm() else { return self.release_holes(pool) };
        let regions = region.0..region.0 + 1;
        pool.send_away(regions.clone());
        // The background thread pages memory in up to `expected`, and must not take this region straight back.
        pool.expected = pool.expected.min(self.committed(&pool));
        drop(pool);

        // SAFETY: the region is free, and nobody can take it while it is away.
        unsafe { self.memory.release(self.bytes_of(regions.clone())) };
        self.release_side_tables(regions.clone());

        let mut pool = self.pool.lock();
        pool.return_cold(regions);
        if CAN_MAP {
            self.uncommit_around(pool, region);
        } else {
            self.give_up_claims(&mut pool, FreeRegions::are_cold);
        }
        true
    }

    /// Gives back the whole pages that the side tables have for `regions`, which must be away.
    pub(super) fn release_side_tables(&self, regions: Range<u32>) {
        let cards = self.geometry.cards_of(regions);
        self.bitmap.release(cards.clone());
        self.offsets.release(cards.clone());
        self.cards.iter().for_each(|table| table.release(cards.clone()));
    }
}
