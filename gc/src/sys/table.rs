//! Side tables that cost memory only where they are used.

use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use super::sync::plain::{AtomicU8, AtomicU32, AtomicU64};
use super::vm::Mapping;

/// A type that zeroed pages can stand for.
///
/// # Safety
/// All-zero bytes are a valid value, every field is an atomic, and the alignment is at most a page.
pub(crate) unsafe trait Zeroed: Sync {}

// SAFETY: an atomic integer.
unsafe impl Zeroed for AtomicU8 {}
// SAFETY: an atomic integer.
unsafe impl Zeroed for AtomicU32 {}
// SAFETY: an atomic integer.
unsafe impl Zeroed for AtomicU64 {}

/// A slice that starts as all zeroes, on pages of its own.
pub(crate) struct Table<T> {
    mapping: Mapping,
    len: usize,
    entries: PhantomData<T>,
}

impl<T: Zeroed> Table<T> {
    pub(crate) fn new(len: usize) -> io::Result<Self> {
        Ok(Table { mapping: Mapping::new(len * size_of::<T>(), 1)?, len, entries: PhantomData })
    }

    /// Gives back the whole pages within `entries`, which read as zero afterwards.
    pub(crate) fn release(&self, entries: Range<usize>) {
        // SAFETY: the entries are atomics, for which turning to zero is just one more store.
        unsafe { self.mapping.release(entries.start * size_of::<T>(), entries.len() * size_of::<T>()) };
    }
}

impl<T: Zeroed> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping holds `len` entries, and by `Zeroed` they are valid and aligned.
        unsafe { std::slice::from_raw_parts(self.mapping.start().as_ptr().cast(), self.len) }
    }
}
