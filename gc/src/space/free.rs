//! The free regions.
//!
//! One is *warm* while its pages are still resident, and *cold* once they went back to the system or if it was never
//! used. A page's first touch costs far more than filling it, so warm regions are reused first.

use std::ops::Range;

use super::RegionIndex;
use super::region_set::RegionSet;

/// A region that is not here is *taken*: it is in use, or away (see `release`). Searches know of no end to the heap.
#[derive(Default)]
pub(super) struct FreeRegions {
    taken: RegionSet,
    taken_or_warm: RegionSet,
    /// The warm regions are a list in the order in which they were freed, linked through this table.
    links: Vec<Link>,
    oldest: Option<RegionIndex>,
    newest: Option<RegionIndex>,
    warm: usize,
}

#[derive(Clone, Copy, Default)]
struct Link {
    older: Option<RegionIndex>,
    newer: Option<RegionIndex>,
}

impl FreeRegions {
    pub(super) fn count_warm(&self) -> usize {
        self.warm
    }

    /// The likeliest to be in the cache.
    pub(super) fn newest_warm(&self) -> Option<RegionIndex> {
        self.newest
    }

    pub(super) fn oldest_warm(&self) -> Option<RegionIndex> {
        self.oldest
    }

    pub(super) fn is_cold(&self, region: RegionIndex) -> bool {
        !self.taken_or_warm.contains(region)
    }

    pub(super) fn are_cold(&self, regions: Range<u32>) -> bool {
        !self.taken_or_warm.contains_any(regions)
    }

    pub(super) fn are_free(&self, regions: Range<u32>) -> bool {
        !self.taken.contains_any(regions)
    }

    /// The lowest cold region, `from` or above.
    pub(super) fn lowest_cold(&mut self, from: u32) -> u32 {
        self.taken_or_warm.first_gap(from, 1)
    }

    /// The start of the lowest run of `len` free regions, `from` or above.
    pub(super) fn lowest_run(&mut self, from: u32, len: u32) -> u32 {
        self.taken.first_gap(from, len)
    }

    /// Takes free regions, warm or cold.
    pub(super) fn take(&mut self, regions: Range<u32>) {
        for region in regions.map(RegionIndex) {
            assert!(!self.taken.contains(region), "{region:?} is not free");
            if !self.is_cold(region) {
                self.unlink(region);
            }
            self.taken.insert(region);
            self.taken_or_warm.insert(region);
        }
    }

    fn unlink(&mut self, region: RegionIndex) {
        let Link { older, newer } = self.links[region.get()];
        *older.map_or(&mut self.oldest, |older| &mut self.links[older.get()].newer) = newer;
        *newer.map_or(&mut self.newest, |newer| &mut self.links[newer.get()].older) = older;
        self.warm -= 1;
    }

    /// Puts taken regions back as warm. The lowest is then the newest.
    pub(super) fn put_warm(&mut self, regions: Range<u32>) {
        if regions.end as usize > self.links.len() {
            self.links.resize(regions.end as usize, Link::default());
        }
        for region in regions.rev().map(RegionIndex) {
            let older = self.newest.replace(region);
            self.links[region.get()] = Link { older, newer: None };
            *older.map_or(&mut self.oldest, |older| &mut self.links[older.get()].newer) = Some(region);
            self.taken.remove(region);
            self.warm += 1;
        }
    }

    /// Puts taken regions back as cold.
    pub(super) fn put_cold(&mut self, regions: Range<u32>) {
        for region in regions.map(RegionIndex) {
            self.taken.remove(region);
            self.taken_or_warm.remove(region);
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn warm_regions_keep_their_order_when_a_run_is_taken_from_among_them() {
        let mut free = FreeRegions::default();
        free.take(0..8);
        [3, 0, 5, 4, 7, 2].into_iter().for_each(|region| free.put_warm(region..region + 1));
        assert_eq!((free.lowest_run(0, 3), free.lowest_run(0, 5), free.lowest_cold(0)), (2, 7, 8));
        free.take(2..5);
        assert_eq!((free.count_warm(), free.oldest_warm()), (3, Some(RegionIndex(0))));
        let pop =
            || free.newest_warm().map(|region| region.0).inspect(|&region| free.take(region..region + 1));
        assert_eq!(Vec::from_iter(std::iter::from_fn(pop)), [7, 5, 0]);
        assert_eq!(free.oldest_warm(), None);
    }
}
