//! The heap's memory where address space cannot be reserved, as in WebAssembly.
//!
//! There the heap's range is a window onto memory that the rest of the program uses too. Every region starts out
//! *foreign*: taken, and yet of the kind `Free`, as one that is away. When no free region will do, the heap *claims* a
//! run of them from the system's allocator, wherever that has room. A claim goes back once all its regions are cold,
//! or are free when a longer run is wanted, so that the allocator can join it with its neighbours.

use std::ops::Range;

use super::Space;
use super::free::FreeRegions;
use super::pool::Pool;
use crate::sys::reservation::Claim;
use crate::sys::vm::CAN_MAP;

/// Aligning a claim can leave a gap of a region, so one has several, and one part in so many of those that are held.
const FEWEST_REGIONS: usize = 4;
const GROWTH_SHARE: usize = 8;

impl Space {
    fn regions_in(&self, claim: &Claim) -> Range<u32> {
        let region = |offset: usize| (offset / self.geometry.region_size()) as u32;
        region(claim.range().start)..region(claim.range().end)
    }

    /// Adds a run of at least `len` cold regions to the pool, if this is such a heap and the memory can be had.
    pub(super) fn claim(&self, pool: &mut Pool, len: usize) -> Option<Range<u32>> {
        if CAN_MAP {
            return None;
        }
        let size = self.geometry.region_size();
        let held = pool.claims.iter().map(|claim| claim.range().len()).sum::<usize>();
        let ample = (held / GROWTH_SHARE).max(FEWEST_REGIONS * size).min(self.max_bytes.saturating_sub(held));
        let claim = |len: usize| self.memory.claim(len.checked_mul(size)?, size);
        let claim = claim(len.max(ample / size)).or_else(|| claim(len));
        pool.is_refused = claim.is_none();
        let regions = self.regions_in(claim.as_ref()?);
        pool.claims.extend(claim);
        pool.free.put_cold(regions.clone());
        Some(regions)
    }

    /// Gives back each claim whose regions are all `unused`, which they can be only if they are free.
    pub(super) fn give_up_claims(&self, pool: &mut Pool, unused: fn(&FreeRegions, Range<u32>) -> bool) {
        pool.claims.retain(|claim| {
            let goes = unused(&pool.free, self.regions_in(claim));
            if goes {
                pool.free.take(self.regions_in(claim));
            }
            !goes
        });
    }
}
