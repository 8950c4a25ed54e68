//! Going through a vector that may change meanwhile.

use std::fmt;
use std::ops::Range;

use super::GcVec;
use crate::trace::Trace;

impl<'gc, T: Copy + Trace<'gc>> GcVec<'gc, T> {
    /// The elements at index 0, 1 and so on, each as it is when its turn comes. The vector may change meanwhile.
    ///
    /// Going forward takes in what is pushed on the way. The back end is fixed when it is first used, and passes over
    /// what is popped after that. The iterator's `len` is exact for as long as the vector's stays the same.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, 1..=3);
    ///     assert!(vec.iter().rev().eq([3, 2, 1]));
    ///     for number in &vec {
    ///         assert!(number <= 3);
    ///     }
    /// });
    /// ```
    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + ExactSizeIterator + Clone {
        self.into_iter()
    }
}

impl<'a, 'gc, T: Copy + Trace<'gc>> IntoIterator for &'a GcVec<'gc, T> {
    type Item = T;
    type IntoIter = Iter<'a, 'gc, T>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        Iter { vec: self, left: 0..usize::MAX }
    }
}

/// The elements of a [`GcVec`].
#[derive(Clone)]
pub struct Iter<'a, 'gc, T> {
    vec: &'a GcVec<'gc, T>,
    /// The indices that neither end has had. Those from the vector's length on do not count.
    left: Range<usize>,
}

impl<'gc, T: Copy + Trace<'gc>> Iterator for Iter<'_, 'gc, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        self.vec.get(self.left.next()?)
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<T> {
        self.vec.get(self.left.nth(skipped)?)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left.start..self.left.end.min(self.vec.storage.len())).size_hint()
    }
}

impl<'gc, T: Copy + Trace<'gc>> DoubleEndedIterator for Iter<'_, 'gc, T> {
    #[inline]
    fn next_back(&mut self) -> Option<T> {
        loop {
            self.left.end = self.left.end.min(self.vec.storage.len());
            // Another thread may pop in between.
            if let Some(element) = self.vec.get(self.left.next_back()?) {
                return Some(element);
            }
        }
    }
}

impl<'gc, T: Copy + Trace<'gc>> ExactSizeIterator for Iter<'_, 'gc, T> {}

impl<T> fmt::Debug for Iter<'_, '_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").field("next", &self.left.start).finish_non_exhaustive()
    }
}
