//! The address ranges that freed mapped blocks leave behind, kept for the next such block.
//!
//! Neighbouring ranges merge, and a block takes only what it needs of one. A block that is growing goes where
//! the most room follows it, and that room is marked as its *runway*, which others use last and from the far
//! end. This file only does the arithmetic: it touches no memory.

use std::ptr::NonNull;

use super::region::SLICE;

const CAPACITY: usize = 64;

/// Some address space.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) struct Range {
    pub(super) start: NonNull<u8>,
    pub(super) len: usize,
}

impl Range {
    fn start(self) -> usize {
        self.start.addr().get()
    }

    pub(super) fn end(self) -> usize {
        self.start() + self.len
    }

    /// The first `len` bytes, and the rest.
    pub(super) fn split(self, len: usize) -> (Range, Range) {
        let rest =
            Range { start: self.start.map_addr(|start| start.saturating_add(len)), len: self.len - len };
        (Range { len, ..self }, rest)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    range: Range,
    /// Whether a growing block ends where the range starts.
    runway: bool,
}

impl Entry {
    /// Where in the range a growing block would start: a runway is shared half and half.
    fn growth_offset(&self) -> usize {
        if self.runway { self.range.len / 2 / SLICE * SLICE } else { 0 }
    }
}

/// Ranges of which none touches another.
pub(super) struct Spare {
    entries: [Entry; CAPACITY],
    len: usize,
}

// SAFETY: the ranges are unused memory, which is tied to no thread.
unsafe impl Send for Spare {}

impl Spare {
    pub(super) const fn new() -> Spare {
        let vacant = Entry { range: Range { start: NonNull::dangling(), len: 0 }, runway: false };
        Spare { entries: [vacant; CAPACITY], len: 0 }
    }

    /// Adds a range. If that makes one too many, returns the shortest.
    pub(super) fn insert(&mut self, range: Range) -> Option<Range> {
        let mut new = Entry { range, runway: false };
        if let Some(after) = self.position(|other| other.start() == range.end()) {
            new.range.len += self.remove(after).range.len;
        }
        if let Some(before) = self.position(|other| other.end() == range.start()) {
            let len = new.range.len;
            new = self.remove(before);
            new.range.len += len;
        }
        self.push(new);
        // One entry stays vacant, for the push above.
        if self.len == CAPACITY { self.take_shortest(usize::MAX) } else { None }
    }

    /// Takes `len` bytes at a multiple of `align` from the shortest range that has them at one end.
    pub(super) fn take(&mut self, len: usize, align: usize) -> Option<Range> {
        let fits = self.entries().filter_map(|(index, entry)| {
            let slack = entry.range.len.checked_sub(len)?;
            let offset = if entry.runway { slack } else { 0 };
            (entry.range.start() + offset).is_multiple_of(align).then_some((
                entry.runway,
                slack,
                index,
                offset,
            ))
        });
        let (.., index, offset) = fits.min()?;
        Some(self.carve(index, offset, len, false))
    }

    /// As [`Spare::take`], for a block that is likely to grow again.
    pub(super) fn take_for_growth(&mut self, len: usize, align: usize) -> Option<Range> {
        let can_split = self.len + 1 < CAPACITY;
        let fits = self.entries().filter_map(|(index, entry)| {
            let offset = entry.growth_offset();
            let room = (entry.range.len - offset).checked_sub(len)?;
            let usable = (entry.range.start() + offset).is_multiple_of(align) && (offset == 0 || can_split);
            usable.then_some((room, index, offset))
        });
        match fits.max() {
            Some((_, index, offset)) => Some(self.carve(index, offset, len, true)),
            None => self.take(len, align),
        }
    }

    /// Takes up to `most` bytes that directly follow `block`, and returns how many.
    pub(super) fn take_after(&mut self, block: Range, most: usize) -> usize {
        let Some(index) = self.position(|range| range.start() == block.end()) else { return 0 };
        self.carve(index, 0, most.min(self.entries[index].range.len), true).len
    }

    /// Takes up to `most` bytes from the end of the shortest range.
    pub(super) fn take_shortest(&mut self, most: usize) -> Option<Range> {
        let (len, index) = self.entries().map(|(index, entry)| (entry.range.len, index)).min()?;
        Some(self.carve(index, len.saturating_sub(most), len.min(most), false))
    }

    /// Cuts `len` bytes at `offset` out of an entry. `runway` is the mark for what follows them.
    fn carve(&mut self, index: usize, offset: usize, len: usize, runway: bool) -> Range {
        let entry = self.remove(index);
        let (before, rest) = entry.range.split(offset);
        let (taken, after) = rest.split(len);
        self.push(Entry { range: before, ..entry });
        self.push(Entry { range: after, runway });
        taken
    }

    fn entries(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.entries[..self.len].iter().enumerate()
    }

    fn position(&self, test: impl Fn(Range) -> bool) -> Option<usize> {
        self.entries().position(|(_, entry)| test(entry.range))
    }

    fn push(&mut self, entry: Entry) {
        if entry.range.len > 0 {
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

    fn slices(first: usize, count: usize) -> Range {
        Range { start: NonNull::without_provenance((first * SLICE).try_into().unwrap()), len: count * SLICE }
    }

    #[test]
    fn neighbours_merge() {
        let mut spare = Spare::new();
        for range in [slices(1, 2), slices(5, 2), slices(3, 2)] {
            assert_eq!(spare.insert(range), None);
        }
        assert_eq!(spare.take(6 * SLICE, 1), Some(slices(1, 6)));
        assert_eq!(spare.take(SLICE, 1), None);
    }

    #[test]
    fn others_keep_clear_of_a_growing_block() {
        let mut spare = Spare::new();
        spare.insert(slices(100, 102));
        assert_eq!(spare.take_for_growth(2 * SLICE, 1), Some(slices(100, 2)));
        assert_eq!(spare.take_for_growth(2 * SLICE, 1), Some(slices(152, 2)));
        assert_eq!(spare.take(8 * SLICE, 1), Some(slices(194, 8)));
        assert_eq!(spare.take_after(slices(100, 2), 99 * SLICE), 50 * SLICE);
    }

    #[test]
    fn a_full_table_gives_up_its_shortest_range() {
        let mut spare = Spare::new();
        assert_eq!(spare.insert(slices(1, 1)), None);
        let evicted: Vec<_> = (1..CAPACITY).filter_map(|index| spare.insert(slices(10 * index, 8))).collect();
        assert_eq!(evicted, [slices(1, 1)]);
        assert!((0..4 * CAPACITY).all(|_| spare.take_for_growth(SLICE, 1).is_some()));
    }
}
