//! A table in one piece.

#![cfg_attr(target_family = "wasm", allow(dead_code, reason = "only small tables are in one piece there"))]

use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use super::{Number, Zeroed};
use crate::sys::prefetch;
use crate::sys::reservation::{Commits, RELEASES_LAZILY, Reservation};

/// A table's entries, for a hot loop to index.
pub(crate) type Entries<T> = [T];

/// A slice that starts as all zeroes, on pages of its own. An entry may be used only once it is committed.
pub(crate) struct Table<T> {
    memory: Reservation,
    len: usize,
    entries: PhantomData<T>,
}

impl<T: Zeroed> Table<T> {
    /// A table with no entry committed.
    pub(crate) fn reserved(len: usize) -> io::Result<Self> {
        let memory = Reservation::new(len * size_of::<T>(), 1, Commits::FromStart)?;
        Ok(Table { memory, len, entries: PhantomData })
    }

    /// A table of which every entry may be used.
    pub(crate) fn new(len: usize) -> io::Result<Self> {
        let table = Table::reserved(len)?;
        table.commit(0..len).map(|()| table)
    }

    /// Commits `entries`, and all before them.
    pub(crate) fn commit(&self, entries: Range<usize>) -> io::Result<()> {
        self.memory.commit(0..entries.end * size_of::<T>())
    }

    #[inline(always)]
    pub(crate) fn each(&self, entries: Range<usize>) -> impl Iterator<Item = &T> {
        self[entries].iter()
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch(self.as_ptr().wrapping_add(index).cast());
    }

    pub(crate) fn origin(&self) -> Origin<T> {
        Origin(self.as_ptr())
    }
}

impl<T: Number> Table<T> {
    /// Gives back the whole pages within `entries`, which are committed. Any of them may read as zero afterwards.
    pub(crate) fn release(&self, entries: Range<usize>) {
        if RELEASES_LAZILY {
            // An entry must not turn to zero later on, after its next user has read it.
            self[entries.clone()].iter().for_each(Number::clear);
        }
        // SAFETY: the entries are atomics, for which turning to zero is just one more store.
        unsafe { self.memory.release(entries.start * size_of::<T>()..entries.end * size_of::<T>()) };
    }
}

impl<T: Zeroed> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the memory holds `len` entries, and by `Zeroed` they are valid and aligned.
        unsafe { std::slice::from_raw_parts(self.memory.start().as_ptr().cast(), self.len) }
    }
}

/// Reaches the entries of a table that it does not borrow, without a check.
pub(crate) struct Origin<T>(*const T);

impl<T> Origin<T> {
    pub(crate) const NONE: Origin<T> = Origin(std::ptr::null());

    /// # Safety
    /// The table must stay where it is for `'a`, and have this entry, committed.
    #[inline(always)]
    pub(crate) unsafe fn entry<'a>(self, index: usize) -> &'a T {
        // SAFETY: the caller's promise.
        unsafe { &*self.0.add(index) }
    }
}

impl<T> Clone for Origin<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Origin<T> {}
