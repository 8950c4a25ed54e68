//! A region: 64 slices at a multiple of its size. The first slice holds the records of the others.

use std::cell::Cell;
use std::mem::offset_of;
use std::ptr::NonNull;

use super::list::Link;
use super::page::Record;
use super::stats;
use crate::sys::vm;

/// The unit of a region. It is a multiple of the system's page size.
pub(super) const SLICE: usize = 64 << 10;
/// The number of slices in a region, and of bits in a set of them.
pub(super) const SLICES: usize = u64::BITS as usize;
/// The size and alignment of a region.
pub(super) const REGION: usize = SLICES * SLICE;
/// Every slice but the header.
pub(super) const USABLE: u64 = !1;

/// One set of a region's slices, and the region's place in the index of such sets. The lock of the pool
/// guards it.
#[repr(C)]
pub(super) struct SliceSet {
    pub(super) link: Link,
    pub(super) bits: Cell<u64>,
}

/// Names one of the sets of a region.
#[derive(Clone, Copy)]
pub(super) enum Which {
    /// The slices that are not in use.
    Free,
    /// The free slices that were used since the system last cleared them.
    Idle,
}

/// All zeros is a valid header, with both sets empty.
#[repr(C)]
struct Header {
    sets: [SliceSet; 2],
    /// For each slice of a page, the page's first slice.
    page_starts: [u8; SLICES],
    /// The record of each page, at the index of its first slice.
    records: [Record; SLICES],
}

const _: () = assert!(size_of::<Header>() <= SLICE);

/// A mapped region. It stays mapped while any slice is in use, or while the pool's index has it.
#[derive(Clone, Copy)]
pub(super) struct Region(NonNull<Header>);

impl Region {
    /// Maps a region with both sets empty.
    pub(super) fn map() -> Option<Region> {
        let start = vm::map(REGION, REGION)?;
        stats::note_mapped(REGION as isize);
        Some(Region(start.cast()))
    }

    /// As [`Region::map`], with every page resident, and huge if the system will.
    pub(super) fn map_resident() -> Option<Region> {
        let region = Region::map()?;
        // SAFETY: the region is new, and its size and alignment are multiples of a huge page.
        unsafe { vm::renew_as_huge(region.0.cast(), REGION) };
        Some(region)
    }

    /// # Safety
    /// No slice is in use, and the region is in no index.
    pub(super) unsafe fn unmap(self) {
        // SAFETY: the caller leaves nothing that refers to the region.
        unsafe { vm::unmap(self.0.cast(), REGION) };
        stats::note_mapped(-(REGION as isize));
    }

    /// The region around `inside`, and the index of the slice that it is in.
    ///
    /// # Safety
    /// `inside` points into a region that stays mapped while the result is used.
    #[inline]
    pub(super) unsafe fn around<T>(inside: NonNull<T>) -> (Region, usize) {
        let offset = inside.addr().get() % REGION;
        // SAFETY: regions are aligned to their size, so this is the start of the same mapping.
        (Region(unsafe { inside.byte_sub(offset) }.cast()), offset / SLICE)
    }

    /// The first byte of a slice.
    pub(super) fn slice(self, index: usize) -> NonNull<u8> {
        // SAFETY: the offset is within the region.
        unsafe { self.0.cast().add(index % SLICES * SLICE) }
    }

    /// One of the sets. It starts with its link.
    pub(super) fn set(self, which: Which) -> NonNull<SliceSet> {
        // SAFETY: the header starts with an array that has an element for each `Which`.
        unsafe { self.0.cast().add(which as usize) }
    }

    /// Where the index of the first slice is kept, for the page that covers slice `index`.
    #[inline]
    pub(super) fn page_start(self, index: usize) -> NonNull<u8> {
        // SAFETY: the element is within the header.
        unsafe { self.0.cast().add(offset_of!(Header, page_starts) + index % SLICES) }
    }

    /// Where the record is kept, for the page that starts at slice `index`.
    #[inline]
    pub(super) fn record(self, index: usize) -> NonNull<Record> {
        // SAFETY: the element is within the header.
        unsafe { self.0.byte_add(offset_of!(Header, records)).cast().add(index % SLICES) }
    }
}

/// The set of `count` slices from `first` on, which end within a region.
pub(super) fn run(first: usize, count: usize) -> u64 {
    ((1 << count) - 1) << first
}

/// The first slice and the length of each run of neighbours in a set of usable slices.
pub(super) fn runs(mut bits: u64) -> impl Iterator<Item = (usize, usize)> {
    std::iter::from_fn(move || {
        (bits != 0).then(|| {
            let first = bits.trailing_zeros() as usize;
            let count = (bits >> first).trailing_ones() as usize;
            bits &= !run(first, count);
            (first, count)
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_split_a_set_at_its_gaps() {
        assert_eq!(runs(0).count(), 0);
        assert_eq!(runs(USABLE).collect::<Vec<_>>(), [(1, 63)]);
        assert_eq!(runs(0b1110_0100 | 1 << 63).collect::<Vec<_>>(), [(2, 1), (5, 3), (63, 1)]);
    }
}
