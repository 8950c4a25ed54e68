//! Size classes: every multiple of 8 up to 64 bytes except 56, then four to each doubling.
//!
//! The class of a size that is a multiple of some power of two is a multiple of it too. Pages start at a
//! slice, so rounding a size up to its alignment is all that it takes to align a block.
//!
//! Three more classes are for the caches' own *metadata*. That lasts as long as its thread, and would keep pages
//! from being retired if it lay among the program's blocks.

use super::free_set::MAX_BLOCKS;
use crate::malloc::pool::segment::SLICE;
use crate::sys::CACHE_LINE;

/// The number of classes for the program's blocks.
const PROGRAM_CLASSES: usize = 52;
/// The sizes of the metadata classes, which follow those.
const METADATA_SIZES: [usize; 3] = [64, BIN_BLOCKS * size_of::<usize>(), 4096];
/// The number of classes.
pub(crate) const CLASSES: usize = PROGRAM_CLASSES + METADATA_SIZES.len();
/// The size of the largest class.
pub(crate) const MAX_SIZE: usize = size_of_class(PROGRAM_CLASSES - 1);
/// The largest size whose class is looked up rather than computed.
pub(crate) const MAX_TABLED: usize = 1024;
/// From this [index](Class::index) on, no class [shares cache lines](Class::shares_lines).
pub(crate) const LINE_SHARING_CLASSES: usize = Class::compute(4 * CACHE_LINE).index();

/// Sizes of this class get the next, which is aligned to 16 bytes. A panic's exception object is this large on 64-bit
/// machines. The standard library asks for 8, but LLVM's unwinder relies on 16, as any `malloc` gives, and crashes.
const UNUSED_SIZE: usize = 56;

/// A bin keeps at most this many blocks,
const BIN_BLOCKS: usize = 128;
/// and at most this many bytes,
const BIN_BYTES: usize = 64 << 10;
/// unless that is fewer blocks than this. With fewer, nearly every other call would take the slow path.
const MIN_BIN_BLOCKS: usize = 4;
/// A page has at least this many blocks, which bounds the waste at its end.
const MIN_PAGE_BLOCKS: usize = 8;

/// A size class.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Class(u8);

/// What follows from the size of a class.
#[derive(Clone, Copy)]
struct Shape {
    size: u32,
    /// `2^32 / size`, rounded up.
    reciprocal: u32,
    page_blocks: u16,
    page_slices: u8,
    bin_blocks: u8,
}

const SHAPES: [Shape; CLASSES] = {
    let mut shapes = [Shape::new(8); CLASSES];
    let mut index = 0;
    while index < CLASSES {
        shapes[index] = Shape::new(size_of_class(index));
        index += 1;
    }
    shapes
};

const BY_WORDS: [Class; MAX_TABLED / 8 + 1] = {
    let mut table = [Class(0); MAX_TABLED / 8 + 1];
    let mut words = 1;
    while words < table.len() {
        table[words] = Class::compute(words * 8);
        words += 1;
    }
    table
};

const fn size_of_class(index: usize) -> usize {
    match index {
        ..8 => 8 * (index + 1),
        8..PROGRAM_CLASSES => (5 + index % 4) << (index / 4 + 2),
        _ => METADATA_SIZES[index - PROGRAM_CLASSES],
    }
}

const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

impl Shape {
    const fn new(size: usize) -> Shape {
        let page_slices = (size * MIN_PAGE_BLOCKS).div_ceil(SLICE);
        Shape {
            size: size as u32,
            reciprocal: (1u64 << 32).div_ceil(size as u64) as u32,
            page_blocks: min(page_slices * SLICE / size, MAX_BLOCKS) as u16,
            page_slices: page_slices as u8,
            bin_blocks: min(max(BIN_BYTES.div_ceil(size), MIN_BIN_BLOCKS), BIN_BLOCKS) as u8,
        }
    }
}

impl Class {
    /// The stack of a bin that has barely been used: one cache line.
    pub(crate) const SHORT_STACK: Class = Class(PROGRAM_CLASSES as u8);
    /// A stack with room for [`Class::bin_blocks`] of any class.
    pub(crate) const LONG_STACK: Class = Class(PROGRAM_CLASSES as u8 + 1);
    /// A thread's cache.
    pub(crate) const CACHE: Class = Class(PROGRAM_CLASSES as u8 + 2);

    /// The smallest class that holds `size` bytes, which is at most [`MAX_SIZE`].
    #[inline]
    pub(crate) fn of(size: usize) -> Class {
        if size <= MAX_TABLED { BY_WORDS[size.div_ceil(8)] } else { Class::compute(size) }
    }

    #[inline]
    const fn compute(size: usize) -> Class {
        let last = min(size, MAX_SIZE) - 1;
        if last < 64 {
            return Class((last / 8) as u8 + (last / 8 + 1 == UNUSED_SIZE / 8) as u8);
        }
        let step = last.ilog2() as usize - 2;
        Class((4 * step + (last >> step) - 12) as u8)
    }

    /// The class with this [index](Class::index).
    #[inline]
    pub(crate) fn at(index: usize) -> Class {
        assert!(index < CLASSES);
        Class(index as u8)
    }

    /// Every class: the program's from the smallest, and then those for metadata.
    #[cfg(test)]
    pub(crate) fn all() -> impl Iterator<Item = Class> {
        (0..CLASSES).map(Class::at)
    }

    /// A number below [`CLASSES`].
    #[inline]
    pub(crate) const fn index(self) -> usize {
        // SAFETY: classes come only from the constants, `at`, and `compute`, which caps the size.
        unsafe { std::hint::assert_unchecked((self.0 as usize) < CLASSES) };
        self.0 as usize
    }

    /// The size of a block.
    pub(crate) const fn size(self) -> usize {
        SHAPES[self.index()].size as usize
    }

    /// Whether a block can share a cache line with its neighbour.
    #[inline]
    pub(crate) fn shares_lines(self) -> bool {
        !self.size().is_multiple_of(CACHE_LINE)
    }

    /// `offset / self.size()`, for the offset of a block in its page.
    pub(crate) fn blocks_in(self, offset: usize) -> usize {
        ((offset as u64 * u64::from(SHAPES[self.index()].reciprocal)) >> 32) as usize
    }

    /// How many blocks a page has.
    pub(crate) fn page_blocks(self) -> usize {
        SHAPES[self.index()].page_blocks as usize
    }

    /// How many slices a page takes.
    pub(crate) fn page_slices(self) -> usize {
        SHAPES[self.index()].page_slices as usize
    }

    /// How many free blocks a thread may keep.
    pub(crate) fn bin_blocks(self) -> usize {
        SHAPES[self.index()].bin_blocks as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_gets_the_smallest_class_that_holds_it() {
        for size in 1..=MAX_SIZE {
            let mut in_use = Class::all().filter(|class| class.size() != UNUSED_SIZE);
            assert_eq!(Some(Class::of(size)), in_use.find(|class| class.size() >= size));
        }
    }

    #[test]
    fn a_class_is_as_aligned_as_the_sizes_it_serves() {
        for size in 1..=MAX_SIZE {
            assert!(Class::of(size).size().trailing_zeros() >= size.trailing_zeros(), "{size}");
        }
    }

    #[test]
    fn the_classes_that_share_lines_come_first_and_have_pages_of_one_slice() {
        for class in Class::all().filter(|class| class.shares_lines()) {
            assert!(class.index() < LINE_SHARING_CLASSES && class.page_slices() == 1);
        }
    }

    #[test]
    fn blocks_fit_their_page_and_divide_exactly() {
        for class in Class::all() {
            assert!(class.page_blocks() * class.size() <= class.page_slices() * SLICE);
            for block in 0..class.page_blocks() {
                assert_eq!(class.blocks_in(block * class.size()), block);
            }
        }
    }
}
