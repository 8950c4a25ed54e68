//! Side tables that cost memory only where they are used.

use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use super::reservation::{Commits, RELEASES_LAZILY, Reservation};
use super::sync::Ordering::Relaxed;
use super::sync::plain::{AtomicU8, AtomicU32, AtomicU64};

/// A type that zeroed pages can stand for.
///
/// # Safety
/// All-zero bytes are a valid value, every field is an atomic, and the alignment is at most a page.
pub(crate) unsafe trait Zeroed: Sync {}

/// An atomic integer.
pub(crate) trait Number: Zeroed {
    fn clear(&self);
}

macro_rules! numbers {
    ($($atomic:ty),*) => {$(
        // SAFETY: an atomic integer.
        unsafe impl Zeroed for $atomic {}

        impl Number for $atomic {
            fn clear(&self) {
                // Relaxed: it stands in for the system's zeroing, which orders nothing either.
                if self.load(Relaxed) != 0 {
                    self.store(0, Relaxed);
                }
            }
        }
    )*};
}

numbers!(AtomicU8, AtomicU32, AtomicU64);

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

    /// A table with every entry committed.
    pub(crate) fn new(len: usize) -> io::Result<Self> {
        let table = Table::reserved(len)?;
        table.commit(len).map(|()| table)
    }

    /// Commits the entries before `end`.
    pub(crate) fn commit(&self, end: usize) -> io::Result<()> {
        self.memory.commit(0..end * size_of::<T>())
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
