//! A table of free extents, as in jemalloc's cache of them. It only does the arithmetic, and touches no memory.
//!
//! Neighbouring extents merge, and a block takes only what it needs of one. A block that is growing goes where
//! the most room follows it. That room is marked as its *headroom*, which other blocks use last, and from the far
//! end.

use std::ops::Range;
use std::ptr::NonNull;

use super::segment::SLICE;

const CAPACITY: usize = 64;

/// Some address space.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) struct Extent {
    pub(super) start: NonNull<u8>,
    pub(super) len: usize,
}

impl Extent {
    fn start(self) -> usize {
        self.start.addr().get()
    }

    pub(super) fn end(self) -> usize {
        self.start() + self.len
    }

    /// The first `len` bytes, and the rest.
    pub(super) fn split(self, len: usize) -> (Extent, Extent) {
        let rest =
            Extent { start: self.start.map_addr(|start| start.saturating_add(len)), len: self.len - len };
        (Extent { len, ..self }, rest)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    extent: Extent,
    /// Whether a growing block ends where the extent starts.
    headroom: bool,
}

impl Entry {
    /// Where in the extent a growing block would start: headroom is shared half and half.
    fn growth_offset(&self) -> usize {
        if self.headroom { self.extent.len / 2 / SLICE * SLICE } else { 0 }
    }
}

/// Extents of which none touches another.
pub(super) struct Extents {
    entries: [Entry; CAPACITY],
    len: usize,
}

// SAFETY: the extents are unused memory, which is tied to no thread.
unsafe impl Send for Extents {}

impl Extents {
    pub(super) const fn new() -> Extents {
        let vacant = Entry { extent: Extent { start: NonNull::dangling(), len: 0 }, headroom: false };
        Extents { entries: [vacant; CAPACITY], len: 0 }
    }

    /// Adds an extent. If that makes one too many, returns the shortest.
    pub(super) fn insert(&mut self, extent: Extent) -> Option<Extent> {
        let mut new = Entry { extent, headroom: false };
        if let Some(after) = self.position(|other| other.start() == extent.end()) {
            new.extent.len += self.remove(after).extent.len;
        }
        if let Some(before) = self.position(|other| other.end() == extent.start()) {
            let len = new.extent.len;
            new = self.remove(before);
            new.extent.len += len;
        }
        self.push(new);
        // One entry stays vacant, for the push above.
        if self.len == CAPACITY { self.take_shortest(usize::MAX) } else { None }
    }

    /// Takes `len` bytes at a multiple of `align` from the shortest extent that has them at one end.
    pub(super) fn take(&mut self, len: usize, align: usize) -> Option<Extent> {
        let fits = self.entries().filter_map(|(index, entry)| {
            let slack = entry.extent.len.checked_sub(len)?;
            let offset = if entry.headroom { slack } else { 0 };
            (entry.extent.start() + offset).is_multiple_of(align).then_some((
                entry.headroom,
                slack,
                index,
                offset,
            ))
        });
        let (.., index, offset) = fits.min()?;
        Some(self.carve(index, offset, len, false))
    }

    /// As [`Extents::take`], for a block that is likely to grow again.
    pub(super) fn take_for_growth(&mut self, len: usize, align: usize) -> Option<Extent> {
        let can_split = self.len + 1 < CAPACITY;
        let fits = self.entries().filter_map(|(index, entry)| {
            let offset = entry.growth_offset();
            let room = (entry.extent.len - offset).checked_sub(len)?;
            let usable = (entry.extent.start() + offset).is_multiple_of(align) && (offset == 0 || can_split);
            usable.then_some((room, index, offset))
        });
        match fits.max() {
            Some((_, index, offset)) => Some(self.carve(index, offset, len, true)),
            None => self.take(len, align),
        }
    }

    /// Takes up to `most` bytes that directly follow `block`.
    pub(super) fn take_after(&mut self, block: Extent, most: usize) -> Option<Extent> {
        let index = self.position(|extent| extent.start() == block.end())?;
        Some(self.carve(index, 0, most.min(self.entries[index].extent.len), true))
    }

    /// Takes up to `most` bytes from the end of the shortest extent.
    pub(super) fn take_shortest(&mut self, most: usize) -> Option<Extent> {
        let (len, index) = self.entries().map(|(index, entry)| (entry.extent.len, index)).min()?;
        Some(self.carve(index, len.saturating_sub(most), len.min(most), false))
    }

    /// Takes the longest extent that has one of `lens`, and is not headroom.
    pub(super) fn take_longest(&mut self, lens: Range<usize>) -> Option<Extent> {
        let fits = self.entries().filter(|(_, entry)| !entry.headroom && lens.contains(&entry.extent.len));
        let (_, index) = fits.map(|(index, entry)| (entry.extent.len, index)).max()?;
        Some(self.remove(index).extent)
    }

    /// Cuts `len` bytes at `offset` out of an entry. `headroom` is the mark for what follows them.
    fn carve(&mut self, index: usize, offset: usize, len: usize, headroom: bool) -> Extent {
        let entry = self.remove(index);
        let (before, rest) = entry.extent.split(offset);
        let (taken, after) = rest.split(len);
        self.push(Entry { extent: before, ..entry });
        self.push(Entry { extent: after, headroom });
        taken
    }

    fn entries(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.entries[..self.len].iter().enumerate()
    }

    fn position(&self, test: impl Fn(Extent) -> bool) -> Option<usize> {
        self.entries().position(|(_, entry)| test(entry.extent))
    }

    fn push(&mut self, entry: Entry) {
        if entry.extent.len > 0 {
            self.entries[self.len] = entry;
            self.len += 1;
        }
    }

    fn remove(&mut self, index: usize) -> Entry {
        self.len -= 1;
        self.entries.swap(index, self.len);
        self.entries[self.len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slices(first: usize, count: usize) -> Extent {
        Extent {
            start: NonNull::dangling().with_addr((first * SLICE).try_into().unwrap()),
            len: count * SLICE,
        }
    }

    #[test]
    fn neighbours_merge() {
        let mut table = Extents::new();
        for extent in [slices(1, 2), slices(5, 2), slices(3, 2)] {
            assert_eq!(table.insert(extent), None);
        }
        assert_eq!(table.take(6 * SLICE, 1), Some(slices(1, 6)));
        assert_eq!(table.take(SLICE, 1), None);
    }

    #[test]
    fn others_keep_clear_of_a_growing_block() {
        let mut table = Extents::new();
        table.insert(slices(100, 102));
        assert_eq!(table.take_for_growth(2 * SLICE, 1), Some(slices(100, 2)));
        assert_eq!(table.take_for_growth(2 * SLICE, 1), Some(slices(152, 2)));
        assert_eq!(table.take(8 * SLICE, 1), Some(slices(194, 8)));
        assert_eq!(table.take_after(slices(100, 2), 99 * SLICE), Some(slices(102, 50)));
    }

    #[test]
    fn the_longest_extent_of_a_range_is_never_headroom() {
        let mut table = Extents::new();
        for extent in [slices(10, 2), slices(20, 4), slices(30, 5), slices(40, 9)] {
            table.insert(extent);
        }
        table.take_for_growth(2 * SLICE, 1);
        let taken = Vec::from_iter(std::iter::from_fn(|| table.take_longest(3 * SLICE..8 * SLICE)));
        assert_eq!(taken, [slices(30, 5), slices(20, 4)]);
    }

    #[test]
    fn a_full_table_gives_up_its_shortest_extent() {
        let mut table = Extents::new();
        assert_eq!(table.insert(slices(1, 1)), None);
        let evicted: Vec<_> = (1..CAPACITY).filter_map(|index| table.insert(slices(10 * index, 8))).collect();
        assert_eq!(evicted, [slices(1, 1)]);
        assert!((0..4 * CAPACITY).all(|_| table.take_for_growth(SLICE, 1).is_some()));
    }
}
