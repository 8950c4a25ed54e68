//! The arithmetic between addresses, regions and cards.

use std::ops::Range;

use super::{Address, ObjectRef};

const CARD_SHIFT: u32 = 7;

/// The bytes that one card covers. A scattered store or pointer costs a pause the cache misses of a whole card, so they
/// are a quarter of HotSpot's.
pub(crate) const CARD_SIZE: usize = 1 << CARD_SHIFT;

/// A region's position in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RegionIndex(pub u32);

impl RegionIndex {
    #[inline(always)]
    pub(crate) fn get(self) -> usize {
        self.0 as usize
    }
}

/// A card's position in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Card(pub usize);

/// Where the heap is and how it is divided.
#[derive(Clone, Copy)]
pub(crate) struct Geometry {
    base: Address,
    bytes: usize,
    region_shift: u32,
}

impl Geometry {
    /// `base` must be a multiple of `region_size`, which is a power of two.
    pub(super) fn new(base: Address, bytes: usize, region_size: usize) -> Geometry {
        Geometry { base, bytes, region_shift: region_size.ilog2() }
    }

    #[inline(always)]
    pub(crate) fn region_size(&self) -> usize {
        1 << self.region_shift
    }

    /// The number of regions in the address range, which is larger than `-Xmx`.
    pub(crate) fn region_count(&self) -> usize {
        self.bytes >> self.region_shift
    }

    pub(crate) fn cards_per_region(&self) -> usize {
        self.region_size() / CARD_SIZE
    }

    /// The distance from the start of the heap. Out of range for an address outside it.
    #[inline(always)]
    pub(crate) fn offset(&self, address: Address) -> usize {
        address.addr().wrapping_sub(self.base.addr())
    }

    #[inline(always)]
    pub(crate) fn contains(&self, address: Address) -> bool {
        self.offset(address) < self.bytes
    }

    #[inline(always)]
    pub(crate) fn same_region(&self, a: Address, b: Address) -> bool {
        (a.addr() ^ b.addr()) >> self.region_shift == 0
    }

    #[inline(always)]
    pub(crate) fn region_at(&self, address: Address) -> RegionIndex {
        RegionIndex((self.offset(address) >> self.region_shift) as u32)
    }

    #[inline(always)]
    pub(crate) fn region_of(&self, object: ObjectRef) -> RegionIndex {
        self.region_at(object.header_address())
    }

    #[inline(always)]
    pub(crate) fn bottom(&self, region: RegionIndex) -> Address {
        self.base + (region.get() << self.region_shift)
    }

    #[inline(always)]
    pub(crate) fn end(&self, region: RegionIndex) -> Address {
        self.bottom(region) + self.region_size()
    }

    #[inline(always)]
    pub(crate) fn card_at(&self, address: Address) -> Card {
        Card(self.offset(address) >> CARD_SHIFT)
    }

    #[inline(always)]
    pub(crate) fn card_start(&self, card: Card) -> Address {
        self.base + (card.0 << CARD_SHIFT)
    }

    /// The positions of the cards of a run of regions.
    pub(super) fn cards_of(&self, regions: Range<u32>) -> Range<usize> {
        regions.start as usize * self.cards_per_region()..regions.end as usize * self.cards_per_region()
    }
}
