//! Tables that grow with the regions in use.

use std::mem;

use crate::space::RegionIndex;

/// A value for each region, which is the default until it is first used.
#[derive(Default)]
pub(super) struct PerRegion<T>(Vec<T>);

impl<T: Default> PerRegion<T> {
    pub(super) fn get(&self, region: RegionIndex) -> Option<&T> {
        self.0.get(region.get())
    }

    #[inline]
    pub(super) fn entry(&mut self, region: RegionIndex) -> &mut T {
        if region.get() >= self.0.len() {
            self.grow(region);
        }
        &mut self.0[region.get()]
    }

    #[cold]
    fn grow(&mut self, region: RegionIndex) {
        self.0.resize_with(region.get() + 1, T::default);
    }

    pub(super) fn take(&mut self, region: RegionIndex) -> T {
        self.0.get_mut(region.get()).map(mem::take).unwrap_or_default()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (RegionIndex, &T)> {
        (0..).map(RegionIndex).zip(&self.0)
    }
}

/// The regions of one page of a [`Counts`].
const PAGE: usize = 32;

/// The same for what one worker counts in one job. That touches few of a large heap's regions, so the table has pages
/// only for those.
#[derive(Default)]
pub(super) struct Counts<T>(Vec<Option<Box<[T; PAGE]>>>);

impl<T: Copy + Default + PartialEq> Counts<T> {
    pub(super) fn get(&self, region: RegionIndex) -> T {
        let page = self.0.get(region.get() / PAGE).and_then(Option::as_ref);
        page.map_or_else(T::default, |page| page[region.get() % PAGE])
    }

    #[inline]
    pub(super) fn entry(&mut self, region: RegionIndex) -> &mut T {
        let at = region.get() / PAGE;
        if at >= self.0.len() {
            self.grow(at);
        }
        &mut self.0[at].get_or_insert_with(Self::new_page)[region.get() % PAGE]
    }

    #[cold]
    fn grow(&mut self, page: usize) {
        self.0.resize(page + 1, None);
    }

    #[cold]
    fn new_page() -> Box<[T; PAGE]> {
        Box::new([T::default(); PAGE])
    }

    /// Those that are not the default.
    pub(super) fn iter(&self) -> impl Iterator<Item = (RegionIndex, T)> {
        let pages =
            (0..).step_by(PAGE).zip(&self.0).filter_map(|(first, page)| Some((first, page.as_deref()?)));
        let counts = pages.flat_map(|(first, page)| (first..).map(RegionIndex).zip(page.iter().copied()));
        counts.filter(|(_, count)| *count != T::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_take_a_page_for_each_neighbourhood_that_has_any() {
        let (mut counts, regions) = (Counts::<usize>::default(), [0, 31, 32, 60_000].map(RegionIndex));
        regions.iter().rev().for_each(|&region| *counts.entry(region) += 7);
        assert!(counts.iter().eq(regions.map(|region| (region, 7))));
        assert_eq!([31, 33, 100, 70_000].map(|region| counts.get(RegionIndex(region))), [7, 0, 0, 0]);
        assert_eq!(counts.0.iter().flatten().count(), 3);
    }
}
