//! Moving and removing many elements in one atomic step.
//!
//! What needs the user's code is done to a copy, with the vector frozen. Every element then goes back through the
//! barriers, since it may move from a part that the marker has not seen to one that it has, or to another card.

use std::cmp::Ordering;
use std::ops::{Bound, RangeBounds};

use super::GcVec;
use super::locked::Locked;
use crate::api::Scope;
use crate::trace::Trace;

impl<'gc, T: Copy + Trace<'gc>> GcVec<'gc, T> {
    /// Exchanges the elements at `a` and `b`.
    ///
    /// # Panics
    /// If either is out of bounds.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2, 3]);
    ///     vec.swap(cx, 0, 1);
    ///     assert_eq!(vec.to_vec(), [2, 1, 3]);
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn swap(&self, cx: Scope<'gc>, a: usize, b: usize) {
        self.lock_with(|len| a.max(b) < len, a.max(b)).swap(cx, a, b);
    }

    /// Reverses the order of the elements.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2, 3]);
    ///     vec.reverse(cx);
    ///     assert_eq!(vec.to_vec(), [3, 2, 1]);
    /// });
    /// ```
    pub fn reverse(&self, cx: Scope<'gc>) {
        let (locked, len) = (self.lock(), self.len());
        (0..len / 2).for_each(|index| locked.swap(cx, index, len - 1 - index));
    }

    /// Removes the element at `index` in constant time, by putting the last one in its place.
    ///
    /// # Panics
    /// If there is none.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2, 3]);
    ///     assert_eq!((vec.swap_remove(cx, 0), vec.to_vec()), (1, vec![3, 2]));
    /// });
    /// ```
    #[track_caller]
    pub fn swap_remove(&self, cx: Scope<'gc>, index: usize) -> T {
        let (locked, len) = (self.lock_with(|len| index < len, index), self.len());
        let value = locked.get(index).expect("the index was checked");
        locked.put(cx, index, locked.get(len - 1));
        locked.truncate(cx, len - 1);
        value
    }

    /// Removes the elements in `range` at once, and returns them.
    ///
    /// # Panics
    /// If the range ends before it starts, or past the length.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2, 3, 4]);
    ///     assert!(vec.drain(cx, 1..3).eq([2, 3]));
    ///     assert_eq!(vec.to_vec(), [1, 4]);
    /// });
    /// ```
    #[track_caller]
    pub fn drain(&self, cx: Scope<'gc>, range: impl RangeBounds<usize>) -> std::vec::IntoIter<T> {
        // No vector is as long as a bound that saturates.
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => Some(last.saturating_add(1)),
            Bound::Excluded(&end) => Some(end),
            Bound::Unbounded => None,
        };
        let (locked, len) = (self.lock(), self.len());
        let end = end.unwrap_or(len);
        if start > end || end > len {
            drop(locked);
            panic!("the range {start}..{end} is not within a `GcVec` of length {len}");
        }
        let removed = Vec::from_iter((start..end).filter_map(|index| locked.get(index)));
        (end..len).for_each(|from| locked.put(cx, from - removed.len(), locked.get(from)));
        locked.truncate(cx, len - removed.len());
        removed.into_iter()
    }

    /// Removes the elements for which `keep` returns false. It is called once for each, in order.
    ///
    /// # Panics
    /// If `keep` writes to the vector.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, 0..6);
    ///     vec.retain(cx, |n| n % 2 == 1);
    ///     assert_eq!(vec.to_vec(), [1, 3, 5]);
    /// });
    /// ```
    pub fn retain(&self, cx: Scope<'gc>, mut keep: impl FnMut(&T) -> bool) {
        self.rewrite(cx, |elements| {
            let (mut unmoved, mut has_gap) = (0, false);
            elements.retain(|element| {
                let is_kept = keep(element);
                has_gap |= !is_kept;
                unmoved += usize::from(!has_gap);
                is_kept
            });
            unmoved
        });
    }

    /// Removes each element that is equal to the last one kept before it.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 1, 2, 1]);
    ///     vec.dedup(cx);
    ///     assert_eq!(vec.to_vec(), [1, 2, 1]);
    /// });
    /// ```
    pub fn dedup(&self, cx: Scope<'gc>)
    where
        T: PartialEq,
    {
        let mut last = None;
        self.retain(cx, |&element| {
            let is_new = last != Some(element);
            if is_new {
                last = Some(element);
            }
            is_new
        });
    }

    /// Sorts the elements, and keeps equal ones in their order. Like every sort, it works on a copy outside the heap.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [3, 1, 2]);
    ///     vec.sort(cx);
    ///     assert_eq!(vec.to_vec(), [1, 2, 3]);
    /// });
    /// ```
    pub fn sort(&self, cx: Scope<'gc>)
    where
        T: Ord,
    {
        self.sort_with(cx, |elements| elements.sort());
    }

    /// Sorts the elements by `compare`, and keeps equal ones in their order.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [3, 1, 2]);
    ///     vec.sort_by(cx, |a, b| b.cmp(a));
    ///     assert_eq!(vec.to_vec(), [3, 2, 1]);
    /// });
    /// ```
    pub fn sort_by(&self, cx: Scope<'gc>, compare: impl FnMut(&T, &T) -> Ordering) {
        self.sort_with(cx, |elements| elements.sort_by(compare));
    }

    /// Sorts the elements by their `key`, and keeps equal ones in their order.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, ["ccc", "b", "a"]);
    ///     vec.sort_by_key(cx, |text| text.len());
    ///     assert_eq!(vec.to_vec(), ["b", "a", "ccc"]);
    /// });
    /// ```
    pub fn sort_by_key<K: Ord>(&self, cx: Scope<'gc>, key: impl FnMut(&T) -> K) {
        self.sort_with(cx, |elements| elements.sort_by_key(key));
    }

    /// As [`GcVec::sort`], but equal elements may change places.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [3, 1, 2]);
    ///     vec.sort_unstable(cx);
    ///     assert_eq!(vec.to_vec(), [1, 2, 3]);
    /// });
    /// ```
    pub fn sort_unstable(&self, cx: Scope<'gc>)
    where
        T: Ord,
    {
        self.sort_with(cx, |elements| elements.sort_unstable());
    }

    /// As [`GcVec::sort_by`], but equal elements may change places.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [2.5, 0.5]);
    ///     vec.sort_unstable_by(cx, f64::total_cmp);
    ///     assert_eq!(vec.to_vec(), [0.5, 2.5]);
    /// });
    /// ```
    pub fn sort_unstable_by(&self, cx: Scope<'gc>, compare: impl FnMut(&T, &T) -> Ordering) {
        self.sort_with(cx, |elements| elements.sort_unstable_by(compare));
    }

    /// As [`GcVec::sort_by_key`], but equal elements may change places.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [-2i32, 1]);
    ///     vec.sort_unstable_by_key(cx, |n| n.abs());
    ///     assert_eq!(vec.to_vec(), [1, -2]);
    /// });
    /// ```
    pub fn sort_unstable_by_key<K: Ord>(&self, cx: Scope<'gc>, key: impl FnMut(&T) -> K) {
        self.sort_with(cx, |elements| elements.sort_unstable_by_key(key));
    }

    fn sort_with(&self, cx: Scope<'gc>, sort: impl FnOnce(&mut [T])) {
        self.rewrite(cx, |elements| {
            sort(elements);
            0
        });
    }

    /// Has `edit` rearrange or shorten a copy, and stores that. `edit` says how many elements at the front it has left
    /// as they were, whose cards can stay clean.
    fn rewrite(&self, cx: Scope<'gc>, edit: impl FnOnce(&mut Vec<T>) -> usize) {
        let frozen = self.storage.lock.freeze();
        let mut elements = self.to_vec();
        let unmoved = edit(&mut elements);
        let locked = Locked::new(self, frozen.write());
        (unmoved..elements.len()).for_each(|index| locked.put(cx, index, Some(elements[index])));
        locked.truncate(cx, elements.len());
    }
}
