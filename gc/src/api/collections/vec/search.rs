//! Looking for an element. Each is read by itself, so a comparison is free to use the vector.

use std::cmp::Ordering;

use super::GcVec;
use crate::trace::Trace;

impl<'gc, T: Copy + Trace<'gc>> GcVec<'gc, T> {
    /// Whether an element is equal to `value`. A `Gc` is compared by what it points to.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2]);
    ///     assert!(vec.contains(&2) && !vec.contains(&3));
    /// });
    /// ```
    pub fn contains(&self, value: &T) -> bool
    where
        T: PartialEq,
    {
        self.iter().any(|element| element == *value)
    }

    /// The index of an element of a sorted vector that is equal to `value`.
    ///
    /// # Errors
    /// If there is none. The error is the index at which `value` belongs.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [10, 20]);
    ///     assert_eq!((vec.binary_search(&20), vec.binary_search(&15)), (Ok(1), Err(1)));
    /// });
    /// ```
    pub fn binary_search(&self, value: &T) -> Result<usize, usize>
    where
        T: Ord,
    {
        self.binary_search_by(|element| element.cmp(value))
    }

    /// As [`GcVec::binary_search`], where `compare` says how an element stands to the one that is wanted.
    ///
    /// # Errors
    /// If none is `Equal`. The error is the index at which such an element belongs.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let words = g1gc::GcVec::from_iter(cx, ["ant", "bee"].map(|word| cx.alloc_str(word)));
    ///     assert_eq!(words.binary_search_by(|word| str::cmp(word, "bee")), Ok(1));
    /// });
    /// ```
    pub fn binary_search_by(&self, mut compare: impl FnMut(&T) -> Ordering) -> Result<usize, usize> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.get(middle).map(|element| compare(&element)) {
                Some(Ordering::Equal) => return Ok(middle),
                Some(Ordering::Less) => low = middle + 1,
                Some(Ordering::Greater) | None => high = middle,
            }
        }
        Err(low)
    }
}
