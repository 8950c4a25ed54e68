//! The order in which a table's items were inserted.
//!
//! Each item has a *rank*, which is higher than those of all that were there when it came. A list gives the bucket of
//! each rank, and the rank of each bucket. Removal leaves a gap among the ranks, until the table is next rebuilt.

use std::ops::Range;

use crate::api::collections::buffer::Buffer;
use crate::api::collections::storage::Storage;
use crate::api::{OutOfMemory, Scope};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::quiet::AtomicUsize;
use crate::trace::Trace;

/// Two numbers for each bucket of the table. The first half has, by rank, a bucket's index plus one, or zero in a
/// gap. The second half has, by index, the rank of each bucket with an item.
#[derive(Clone, Copy)]
pub(super) struct List<'gc>(Buffer<'gc, usize>);

impl<'gc> List<'gc> {
    /// An empty list, for a buffer of `buckets` that has been allocated.
    pub(super) fn new(cx: Scope<'gc>, buckets: usize) -> Result<Self, OutOfMemory> {
        Buffer::new(cx, 2 * buckets, |_| None).map(List)
    }

    /// The bucket with this rank, unless that is a gap.
    #[inline]
    pub(super) fn index_of(self, rank: usize) -> Option<usize> {
        self.number(rank)?.checked_sub(1)
    }

    fn buckets(self) -> usize {
        self.0.capacity() / 2
    }

    #[inline]
    fn number(self, at: usize) -> Option<usize> {
        // SAFETY: a slot is zeroes or a number, and one word is written in one piece.
        self.0.load(at).map(|number| unsafe { number.assume_init() })
    }

    /// # Safety
    /// The table's lock must be held.
    unsafe fn set_number(self, cx: Scope<'gc>, at: usize, number: usize) {
        assert!(at < self.0.capacity());
        // SAFETY: the caller's promise, and the slot is in bounds.
        unsafe { self.0.store(cx, at, Some(number)) };
    }
}

/// The list, and the ranks in use. The first and the last of those are never gaps. The table's lock guards it all.
#[derive(Default, Trace)]
pub(super) struct Order<'gc> {
    /// Its length is the next rank to give out.
    list: Storage<'gc, usize>,
    /// Relaxed: the lock orders it.
    #[trace(skip)]
    first: AtomicUsize,
}

impl<'gc> Order<'gc> {
    pub(super) fn list(&self) -> Option<List<'gc>> {
        self.list.buffer().map(List)
    }

    pub(super) fn ranks(&self) -> Range<usize> {
        self.first.load(Relaxed)..self.list.len()
    }

    /// The bucket whose rank `end` picks.
    pub(super) fn index_at(&self, end: fn(&mut Range<usize>) -> Option<usize>) -> Option<usize> {
        self.list()?.index_of(end(&mut self.ranks())?)
    }

    /// How many ranks are left to give out.
    pub(super) fn room(&self) -> usize {
        self.list().map_or(0, List::buckets).saturating_sub(self.list.len())
    }

    /// Begins again with an empty list, or with none. The caller holds the lock.
    pub(super) fn restart(&self, cx: Scope<'gc>, list: Option<List<'gc>>) {
        self.list.set_buffer(cx, list.map(|list| list.0));
        self.list.set_len(0);
        self.first.store(0, Relaxed);
    }

    /// Gives the bucket at `index` the next rank. There must be room.
    ///
    /// # Safety
    /// The table's lock must be held.
    pub(super) unsafe fn push(&self, cx: Scope<'gc>, index: usize) {
        let (list, rank) = (self.list().expect("there is room"), self.list.len());
        // SAFETY: the caller's promise.
        unsafe {
            list.set_number(cx, rank, index + 1);
            list.set_number(cx, list.buckets() + index, rank);
        }
        self.list.set_len(rank + 1);
    }

    /// Takes away the rank of the bucket at `index`.
    ///
    /// # Safety
    /// The table's lock must be held.
    pub(super) unsafe fn remove(&self, cx: Scope<'gc>, index: usize) {
        let list = self.list().expect("the bucket has a rank");
        let rank = list.number(list.buckets() + index).expect("the bucket has a rank");
        // SAFETY: the caller's promise.
        unsafe { list.set_number(cx, rank, 0) };
        let mut in_use = self.ranks().filter(|&rank| list.index_of(rank).is_some());
        let ranks = in_use.next().map_or(0..0, |first| first..in_use.next_back().unwrap_or(first) + 1);
        self.first.store(ranks.start, Relaxed);
        self.list.set_len(ranks.end);
    }
}
