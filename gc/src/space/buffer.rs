//! A piece of a region that one thread fills by bumping a cursor.

use std::cell::Cell;
use std::ops::Range;

use super::{Address, TypeInfo};
use crate::sys::prefetch;

/// How far ahead of the cursor memory is fetched. The processor's own prefetching stops at the end of each page.
const AHEAD: usize = 1024;

/// A mutator's or a worker's buffer. The default is empty.
#[derive(Default)]
pub(crate) struct Buffer {
    cursor: Cell<Address>,
    limit: Cell<Address>,
}

impl Buffer {
    #[inline(always)]
    pub(crate) fn cursor(&self) -> Address {
        self.cursor.get()
    }

    /// Takes `bytes`, if there are that many.
    #[inline(always)]
    pub(crate) fn bump(&self, bytes: usize) -> Option<Address> {
        let start = self.cursor.get();
        let end = start + bytes;
        (end <= self.limit.get()).then(|| {
            self.cursor.set(end);
            prefetch((end + AHEAD).as_ptr());
            start
        })
    }

    /// Takes room for an object of `size` bytes. The range is the padding before it, so it ends at its start.
    #[inline(always)]
    pub(crate) fn bump_aligned(&self, info: &TypeInfo, size: usize) -> Option<Range<Address>> {
        let start = info.place(self.cursor.get());
        self.bump(start - self.cursor.get() + size).map(|cursor| cursor..start)
    }

    /// Gives back everything taken since the cursor was at `cursor`.
    #[inline(always)]
    pub(crate) fn rewind(&self, cursor: Address) {
        self.cursor.set(cursor);
    }

    /// Moves on to `range`, and returns what was left.
    pub(super) fn replace(&self, range: Range<Address>) -> Range<Address> {
        self.cursor.replace(range.start)..self.limit.replace(range.end)
    }
}
