//! The hash map that keeps the order of insertion.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::storage::traced_through;
use super::table::{Iter, Table};
use crate::api::Scope;
use crate::sys::sync::quiet::switch_point;
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace};

/// A [`GcMap`](super::GcMap) that keeps its entries in the order in which their keys were inserted, as a Python
/// `dict` does.
///
/// Giving a key a new value leaves it in its place. Removal takes constant time, and keeps the order of the rest. That
/// costs two words more for each place in the table. All that the documentation of `GcMap` says of keys, threads and
/// panics holds here too.
///
/// ```
/// g1gc::scope(|cx| {
///     let cache = cx.alloc(g1gc::GcOrderedMap::from_iter(cx, [('a', 1), ('b', 2), ('c', 3)]));
///     let used = cache.remove(cx, &'a').unwrap();
///     cache.insert(cx, 'a', used);
///     assert_eq!(cache.pop_first(cx), Some(('b', 2)));
///     assert!(cache.keys().eq(['c', 'a']));
/// });
/// ```
pub struct GcOrderedMap<'gc, K, V> {
    pub(super) table: Table<'gc, (K, V), 1>,
}

impl<K, V> GcOrderedMap<'_, K, V> {
    /// An empty map. It allocates nothing.
    ///
    /// ```
    /// assert_eq!(g1gc::GcOrderedMap::<u32, u32>::new().get(&1), None);
    /// ```
    #[inline]
    pub fn new() -> Self {
        GcOrderedMap { table: Table::default() }
    }

    /// The number of entries.
    ///
    /// ```
    /// assert_eq!(g1gc::GcOrderedMap::<u32, u32>::new().len(), 0);
    /// ```
    pub fn len(&self) -> usize {
        switch_point();
        self.table.len()
    }

    /// Whether there are no entries.
    ///
    /// ```
    /// assert!(g1gc::GcOrderedMap::<u32, u32>::new().is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many entries it can hold without allocating, as long as none is removed.
    ///
    /// ```
    /// assert_eq!(g1gc::GcOrderedMap::<u32, u32>::new().capacity(), 0);
    /// ```
    pub fn capacity(&self) -> usize {
        self.table.capacity()
    }
}

impl<'gc, K: Copy + Trace<'gc> + Hash + Eq, V: Copy + Trace<'gc>> GcOrderedMap<'gc, K, V> {
    /// An empty map with room for `capacity` entries.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcOrderedMap::<u32, u32>::with_capacity(cx, 10).capacity() >= 10));
    /// ```
    #[track_caller]
    pub fn with_capacity(cx: Scope<'gc>, capacity: usize) -> Self {
        let map = Self::new();
        map.reserve(cx, capacity);
        map
    }

    /// A map of `entries`. Of those with equal keys, the last gives the value.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcOrderedMap::from_iter(cx, [(1, 'a'), (2, 'b')]).get(&2), Some('b')));
    /// ```
    #[track_caller]
    pub fn from_iter(cx: Scope<'gc>, entries: impl IntoIterator<Item = (K, V)>) -> Self {
        let map = Self::new();
        map.extend(cx, entries);
        map
    }

    /// The value for `key`.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::new();
    ///     map.insert(cx, 1, 'a');
    ///     assert_eq!((map.get(&1), map.get(&2)), (Some('a'), None));
    /// });
    /// ```
    #[inline]
    pub fn get<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.table.entry(key).map(|(_, value)| value)
    }

    /// The key in the map that is equal to `key`, and its value.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let name = cx.alloc_str("Ada");
    ///     let (found, _) = g1gc::GcOrderedMap::from_iter(cx, [(name, 36)]).get_key_value("Ada").unwrap();
    ///     assert!(g1gc::Gc::ptr_eq(found, name));
    /// });
    /// ```
    #[inline]
    pub fn get_key_value<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.table.entry(key)
    }

    /// Whether there is a value for `key`.
    ///
    /// ```
    /// assert!(!g1gc::GcOrderedMap::<u32, u32>::new().contains_key(&1));
    /// ```
    #[inline]
    pub fn contains_key<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get(key).is_some()
    }

    /// Sets the value for `key`, and returns the one that it had. A new key goes last, and an equal key that is
    /// in the map stays where it is.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::new();
    ///     assert_eq!((map.insert(cx, 1, 'a'), map.insert(cx, 1, 'b')), (None, Some('a')));
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn insert(&self, cx: Scope<'gc>, key: K, value: V) -> Option<V> {
        self.table.put_value(cx, key, |_| Some(value))
    }

    /// The value for `key`, which `make` supplies if there is none. `make` may use the map. If the key gets a value
    /// meanwhile, that one is kept and returned.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::new();
    ///     assert_eq!(map.get_or_insert_with(cx, 1, || 'a'), 'a');
    ///     assert_eq!(map.get_or_insert_with(cx, 1, || 'b'), 'a');
    /// });
    /// ```
    #[track_caller]
    pub fn get_or_insert_with(&self, cx: Scope<'gc>, key: K, make: impl FnOnce() -> V) -> V {
        self.table.value_or_insert_with(cx, key, make)
    }

    /// Replaces the value for `key`, if there is one, by what `change` makes of it, and returns the old value. If
    /// the map is written to while `change` runs, it runs again, so no update is lost. It should therefore be quick.
    ///
    /// # Panics
    /// If `change` itself writes to the map each time that it runs, so that the call could never end.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let counts = g1gc::GcOrderedMap::new();
    ///     counts.insert(cx, 'a', 1);
    ///     assert_eq!((counts.update(cx, 'a', |n| n + 1), counts.update(cx, 'b', |n| n + 1)), (Some(1), None));
    ///     assert!(counts.iter().eq([('a', 2)]));
    /// });
    /// ```
    #[inline]
    pub fn update(&self, cx: Scope<'gc>, key: K, change: impl Fn(V) -> V) -> Option<V> {
        self.table.put_value(cx, key, |old| old.map(&change))
    }

    /// Removes the entry for `key`, and returns its value.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::new();
    ///     map.insert(cx, 1, 'a');
    ///     assert_eq!((map.remove(cx, &1), map.remove(cx, &1)), (Some('a'), None));
    /// });
    /// ```
    pub fn remove<Q: ?Sized + Hash + Eq>(&self, cx: Scope<'gc>, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.table.remove_key(cx, key)
    }

    /// The oldest entry.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::from_iter(cx, [(2, 'b'), (1, 'a')]);
    ///     assert_eq!(map.first(), Some((2, 'b')));
    /// });
    /// ```
    pub fn first(&self) -> Option<(K, V)> {
        self.table.peek(Iterator::next)
    }

    /// The newest entry.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::from_iter(cx, [(2, 'b'), (1, 'a')]);
    ///     assert_eq!(map.last(), Some((1, 'a')));
    /// });
    /// ```
    pub fn last(&self) -> Option<(K, V)> {
        self.table.peek(DoubleEndedIterator::next_back)
    }

    /// Removes the oldest entry.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::from_iter(cx, [(2, 'b'), (1, 'a')]);
    ///     assert_eq!((map.pop_first(cx), map.len()), (Some((2, 'b')), 1));
    /// });
    /// ```
    pub fn pop_first(&self, cx: Scope<'gc>) -> Option<(K, V)> {
        self.table.pop(cx, Iterator::next)
    }

    /// Removes the newest entry.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::from_iter(cx, [(2, 'b'), (1, 'a')]);
    ///     assert_eq!((map.pop_last(cx), map.len()), (Some((1, 'a')), 1));
    /// });
    /// ```
    pub fn pop_last(&self, cx: Scope<'gc>) -> Option<(K, V)> {
        self.table.pop(cx, DoubleEndedIterator::next_back)
    }

    /// Removes the entries for which `keep` returns false. It is called once for each, in order.
    ///
    /// `keep` may read the map, and finds it as it was before the call. So do other threads, whose writes wait for
    /// the call to end. If `keep` panics, the map stays as it was.
    ///
    /// # Panics
    /// If `keep` writes to the map.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::from_iter(cx, [(1, 'a'), (2, 'b')]);
    ///     map.retain(cx, |&key, _| key > 1);
    ///     assert!(map.iter().eq([(2, 'b')]));
    /// });
    /// ```
    pub fn retain(&self, cx: Scope<'gc>, mut keep: impl FnMut(&K, &V) -> bool) {
        self.table.retain(cx, |(key, value)| keep(key, value));
    }

    /// Inserts each of `entries`. The iterator may use the map.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::new();
    ///     map.extend(cx, [(1, 'a'), (1, 'b')]);
    ///     assert!(map.iter().eq([(1, 'b')]));
    /// });
    /// ```
    #[track_caller]
    pub fn extend(&self, cx: Scope<'gc>, entries: impl IntoIterator<Item = (K, V)>) {
        for (key, value) in entries {
            self.insert(cx, key, value);
        }
    }

    /// Makes room for `additional` more entries.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::new();
    ///     map.reserve(cx, 100);
    ///     (0..100).for_each(|n| _ = map.insert(cx, n, n)); // None of these allocates.
    /// });
    /// ```
    #[track_caller]
    pub fn reserve(&self, cx: Scope<'gc>, additional: usize) {
        self.table.reserve(cx, additional);
    }

    /// Removes all entries in constant time, and gives up their room.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::new();
    ///     map.insert(cx, 1, 'a');
    ///     map.clear(cx);
    ///     assert!(map.is_empty());
    /// });
    /// ```
    pub fn clear(&self, cx: Scope<'gc>) {
        self.table.clear(cx);
    }

    /// The entries, oldest first. The map may change meanwhile: an entry that is there throughout comes exactly once,
    /// and a change may or may not show.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcOrderedMap::from_iter(cx, [(2, 'b'), (1, 'a')]);
    ///     assert!(map.iter().rev().eq([(1, 'a'), (2, 'b')]));
    /// });
    /// ```
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (K, V)> + Clone {
        self.table.iter()
    }

    /// The keys, as [`GcOrderedMap::iter`] gives the entries.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcOrderedMap::from_iter(cx, [(1, 'a')]).keys().eq([1])));
    /// ```
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = K> + Clone {
        self.iter().map(|(key, _)| key)
    }

    /// The values, as [`GcOrderedMap::iter`] gives the entries.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcOrderedMap::from_iter(cx, [(1, 'a')]).values().eq(['a'])));
    /// ```
    pub fn values(&self) -> impl DoubleEndedIterator<Item = V> + Clone {
        self.iter().map(|(_, value)| value)
    }
}

impl<'a, 'gc, K: Copy + Trace<'gc>, V: Copy + Trace<'gc>> IntoIterator for &'a GcOrderedMap<'gc, K, V> {
    type Item = (K, V);
    type IntoIter = Iter<'a, 'gc, (K, V)>;

    fn into_iter(self) -> Self::IntoIter {
        self.table.iter()
    }
}

traced_through!([K: Trace<'gc>, V: Trace<'gc>] GcOrderedMap<'gc, K, V>, table: Table<'gc, (K, V), 1>, step: Entries);

// SAFETY: only the brand changes, here and in the parameters.
unsafe impl<K: for<'a> RebrandSized<'a>, V: for<'a> RebrandSized<'a>> Rebrand for GcOrderedMap<'_, K, V> {
    type At<'a> = GcOrderedMap<'a, SizedAt<'a, K>, SizedAt<'a, V>>;
}

impl<K, V> Default for GcOrderedMap<'_, K, V> {
    #[inline]
    fn default() -> Self {
        GcOrderedMap::new()
    }
}

impl<K, V> fmt::Debug for GcOrderedMap<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}
