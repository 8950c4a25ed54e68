//! Going through the items of a table, in its order if it keeps one.

use std::fmt;
use std::ops::Range;

use super::Table;
use super::bucket::Bucket;
use super::order::{List, Order};
use crate::api::collections::buffer::Buffer;
use crate::api::collections::storage::Storage;
use crate::trace::Trace;

/// The indices of the buckets that may have an item.
#[derive(Clone)]
pub(super) struct Indices<'gc> {
    /// Without a list, a bucket's rank is its index.
    list: Option<List<'gc>>,
    ranks: Range<usize>,
}

impl Indices<'_> {
    #[inline(always)]
    fn index_of(&self, rank: usize) -> Option<usize> {
        self.list.map_or(Some(rank), |list| list.index_of(rank))
    }

    /// Each in turn, for a caller that holds the lock.
    #[inline]
    pub(super) fn all(self) -> impl Iterator<Item = usize> + Clone {
        self.ranks.clone().filter_map(move |rank| self.index_of(rank))
    }
}

impl<'gc, T, const ORDERS: usize> Table<'gc, T, ORDERS> {
    #[inline]
    pub(super) fn indices(&self) -> Indices<'gc> {
        let order = self.order.first();
        let ranks = order.map_or_else(|| 0..self.storage.capacity(), Order::ranks);
        Indices { list: order.and_then(Order::list), ranks }
    }

    /// A copy of the items as they were at one moment.
    pub(in crate::api::collections) fn to_vec(&self) -> Vec<T> {
        let _held = self.storage.lock.hold();
        // SAFETY: the lock is held, and a vacant slot is a bucket too.
        let item = |index| unsafe { self.storage.peek(index)?.assume_init() }.item();
        self.indices().all().filter_map(item).collect()
    }
}

impl<'gc, T: Copy + Trace<'gc>, const ORDERS: usize> Table<'gc, T, ORDERS> {
    /// The items of the buffer that is current now.
    pub(in crate::api::collections) fn iter(&self) -> Iter<'_, 'gc, T> {
        let ((buffer, indices), _) = self.storage.lock.read(|| (self.storage.buffer(), self.indices()));
        Iter { storage: &self.storage, buffer, indices }
    }
}

/// The entries of a map, or the elements of a set.
pub struct Iter<'a, 'gc, T> {
    storage: &'a Storage<'gc, Bucket<T>>,
    buffer: Option<Buffer<'gc, Bucket<T>>>,
    indices: Indices<'gc>,
}

impl<'gc, T: Copy + Trace<'gc>> Iter<'_, 'gc, T> {
    /// The next item, with the index of its bucket.
    #[inline]
    pub(super) fn next_with_index(&mut self) -> Option<(usize, T)> {
        self.next_from(Iterator::next)
    }

    #[inline(always)]
    fn next_from(&mut self, end: impl Fn(&mut Range<usize>) -> Option<usize>) -> Option<(usize, T)> {
        let buffer = self.buffer?;
        loop {
            let rank = end(&mut self.indices.ranks)?;
            let load = || self.indices.index_of(rank).and_then(|index| Some((index, buffer.load(index)?)));
            if let (Some((index, bucket)), _) = self.storage.lock.read(load)
                // SAFETY: no write overlapped, and a vacant slot is a bucket too.
                && let Some(item) = unsafe { bucket.assume_init() }.item()
            {
                return Some((index, item));
            }
        }
    }
}

impl<'gc, T: Copy + Trace<'gc>> Iterator for Iter<'_, 'gc, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.next_with_index().map(|(_, item)| item)
    }
}

impl<'gc, T: Copy + Trace<'gc>> DoubleEndedIterator for Iter<'_, 'gc, T> {
    #[inline]
    fn next_back(&mut self) -> Option<T> {
        self.next_from(DoubleEndedIterator::next_back).map(|(_, item)| item)
    }
}

impl<T: Copy> Clone for Iter<'_, '_, T> {
    fn clone(&self) -> Self {
        Iter { storage: self.storage, buffer: self.buffer, indices: self.indices.clone() }
    }
}

impl<T> fmt::Debug for Iter<'_, '_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").finish_non_exhaustive()
    }
}
