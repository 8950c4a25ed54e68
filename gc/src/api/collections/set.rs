//! The hash set.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::storage::traced_through;
use super::table::{Iter, Table};
use crate::api::{Scope, debug};
use crate::sys::sync::quiet::switch_point;
use crate::trace::debug::{introduce, set_of};
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace};

/// A hash set in the heap, which any thread may change through a shared reference.
///
/// Its elements are like the keys of a [`GcMap`](super::GcMap), and all that is said there of costs, threads and
/// panics holds here too. For a set that keeps the order of insertion, use a
/// [`GcOrderedMap<T, ()>`](super::GcOrderedMap).
///
/// ```
/// use g1gc::{GcSet, Identity};
///
/// g1gc::scope(|cx| {
///     let (visited, node) = (cx.alloc(GcSet::new()), cx.alloc(1));
///     assert!(visited.insert(cx, Identity(node)));
///     assert!(visited.contains(&Identity(node)) && !visited.contains(&Identity(cx.alloc(1))));
/// });
/// ```
pub struct GcSet<'gc, T> {
    pub(super) table: Table<'gc, T>,
}

impl<T> GcSet<'_, T> {
    /// An empty set. It allocates nothing.
    ///
    /// ```
    /// assert!(!g1gc::GcSet::<u32>::new().contains(&1));
    /// ```
    #[inline]
    pub fn new() -> Self {
        GcSet { table: Table::default() }
    }

    /// The number of elements.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcSet::from_iter(cx, [1, 2, 1]).len(), 2));
    /// ```
    pub fn len(&self) -> usize {
        switch_point();
        self.table.len()
    }

    /// Whether there are no elements.
    ///
    /// ```
    /// assert!(g1gc::GcSet::<u32>::new().is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many elements it can hold without allocating, as long as none is removed.
    ///
    /// ```
    /// assert_eq!(g1gc::GcSet::<u32>::new().capacity(), 0);
    /// ```
    pub fn capacity(&self) -> usize {
        self.table.capacity()
    }
}

impl<'gc, T: Copy + Trace<'gc> + Hash + Eq> GcSet<'gc, T> {
    /// An empty set with room for `capacity` elements.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcSet::<u32>::with_capacity(cx, 10).capacity() >= 10));
    /// ```
    #[track_caller]
    pub fn with_capacity(cx: Scope<'gc>, capacity: usize) -> Self {
        let set = Self::new();
        set.reserve(cx, capacity);
        set
    }

    /// A set of `items`.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcSet::from_iter(cx, 0..3).contains(&2)));
    /// ```
    #[track_caller]
    pub fn from_iter(cx: Scope<'gc>, items: impl IntoIterator<Item = T>) -> Self {
        let set = Self::new();
        set.extend(cx, items);
        set
    }

    /// The element that is equal to `value`.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let name = cx.alloc_str("Ada");
    ///     assert!(g1gc::Gc::ptr_eq(g1gc::GcSet::from_iter(cx, [name]).get("Ada").unwrap(), name));
    /// });
    /// ```
    #[inline]
    pub fn get<Q: ?Sized + Hash + Eq>(&self, value: &Q) -> Option<T>
    where
        T: Borrow<Q>,
    {
        self.table.get(self.table.tag(value), |found| found.borrow() == value)
    }

    /// Whether an element is equal to `value`.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcSet::from_iter(cx, [cx.alloc_str("Ada")]).contains("Ada")));
    /// ```
    #[inline]
    pub fn contains<Q: ?Sized + Hash + Eq>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.get(value).is_some()
    }

    /// Adds `value`, and says whether it is new. An equal element that is in the set stays there.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let set = g1gc::GcSet::new();
    ///     assert_eq!((set.insert(cx, 1), set.insert(cx, 1)), (true, false));
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn insert(&self, cx: Scope<'gc>, value: T) -> bool {
        introduce::<T>();
        let new = |old: Option<T>| old.is_none().then_some(value);
        self.table.put(cx, self.table.tag(&value), |found| found == value, new, |_| false).is_none()
    }

    /// Removes the element that is equal to `value`, and says whether there was one.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let set = g1gc::GcSet::from_iter(cx, [1]);
    ///     assert_eq!((set.remove(cx, &1), set.remove(cx, &1)), (true, false));
    /// });
    /// ```
    pub fn remove<Q: ?Sized + Hash + Eq>(&self, cx: Scope<'gc>, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.table.remove(cx, self.table.tag(value), |found| found.borrow() == value).is_some()
    }

    /// Removes the elements for which `keep` returns false, as [`GcMap::retain`](super::GcMap::retain) does entries.
    ///
    /// # Panics
    /// If `keep` writes to the set.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let set = g1gc::GcSet::from_iter(cx, 0..9);
    ///     set.retain(cx, |&n| n > 7);
    ///     assert!(set.iter().eq([8]));
    /// });
    /// ```
    pub fn retain(&self, cx: Scope<'gc>, keep: impl FnMut(&T) -> bool) {
        self.table.retain(cx, keep);
    }

    /// Inserts each of `items`. The iterator may use the set.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let set = g1gc::GcSet::from_iter(cx, 0..2);
    ///     set.extend(cx, 1..3);
    ///     assert_eq!(set.len(), 3);
    /// });
    /// ```
    #[track_caller]
    pub fn extend(&self, cx: Scope<'gc>, items: impl IntoIterator<Item = T>) {
        for item in items {
            self.insert(cx, item);
        }
    }

    /// Makes room for `additional` more elements.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let set = g1gc::GcSet::new();
    ///     set.reserve(cx, 100);
    ///     set.extend(cx, 0..100); // This allocates nothing.
    /// });
    /// ```
    #[track_caller]
    pub fn reserve(&self, cx: Scope<'gc>, additional: usize) {
        self.table.reserve(cx, additional);
    }

    /// Removes all elements in constant time, and gives up their room.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let set = g1gc::GcSet::from_iter(cx, 0..9);
    ///     set.clear(cx);
    ///     assert!(set.is_empty());
    /// });
    /// ```
    pub fn clear(&self, cx: Scope<'gc>) {
        self.table.clear(cx);
    }

    /// The elements, as [`GcMap::iter`](super::GcMap::iter) gives entries.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcSet::from_iter(cx, [1, 2, 1]).iter().sum::<i32>(), 3));
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = T> + Clone {
        self.table.iter()
    }
}

impl<'a, 'gc, T: Copy + Trace<'gc>> IntoIterator for &'a GcSet<'gc, T> {
    type Item = T;
    type IntoIter = Iter<'a, 'gc, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.table.iter()
    }
}

traced_through!([T: Trace<'gc>] GcSet<'gc, T>, table: Table<'gc, T>);

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: for<'a> RebrandSized<'a>> Rebrand for GcSet<'_, T> {
    type At<'a> = GcSet<'a, SizedAt<'a, T>>;
}

impl<T> Default for GcSet<'_, T> {
    #[inline]
    fn default() -> Self {
        GcSet::new()
    }
}

impl<T> fmt::Debug for GcSet<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::cell(|| set_of(&self.table.to_vec(), f))
    }
}
