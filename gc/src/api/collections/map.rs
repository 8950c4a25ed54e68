//! The hash map.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::storage::traced_through;
use super::table::{Iter, Table};
use crate::api::Scope;
use crate::sys::sync::quiet::switch_point;
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace};

/// A hash map in the heap, which any thread may change through a shared reference.
///
/// A write costs the next pause one card, however large the map is. Keys and values are `Copy` and are passed by
/// value. A `Gc` as a key is compared by what it points to, and an [`Identity`](super::Identity) by which object that
/// is. Every method is one atomic step, but for those that iterate or extend. Like a cell, the map must be inline in
/// its object.
///
/// No lock is held while `Hash` or `Eq` runs. If the map is written to meanwhile, the keys may be compared again, so
/// a write with a very slow `Eq` can be held up for as long as other threads write without a break, and a
/// method panics if `Eq` itself writes to the map each time. The hash function is fast and randomly seeded, but not
/// cryptographic. A method that grows the map panics if the heap is full, and leaves it as it was.
///
/// ```
/// use g1gc::{Gc, GcMap};
///
/// g1gc::scope(|cx| {
///     let ages: Gc<'_, GcMap<'_, Gc<'_, str>, u32>> = cx.alloc(GcMap::new());
///     ages.insert(cx, cx.alloc_str("Ada"), 36);
///     assert_eq!(ages.get("Ada"), Some(36));
/// });
/// ```
pub struct GcMap<'gc, K, V> {
    pub(super) table: Table<'gc, (K, V)>,
}

impl<K, V> GcMap<'_, K, V> {
    /// An empty map. It allocates nothing.
    ///
    /// ```
    /// assert_eq!(g1gc::GcMap::<u32, u32>::new().get(&1), None);
    /// ```
    #[inline]
    pub fn new() -> Self {
        GcMap { table: Table::default() }
    }

    /// The number of entries.
    ///
    /// ```
    /// assert_eq!(g1gc::GcMap::<u32, u32>::new().len(), 0);
    /// ```
    pub fn len(&self) -> usize {
        switch_point();
        self.table.len()
    }

    /// Whether there are no entries.
    ///
    /// ```
    /// assert!(g1gc::GcMap::<u32, u32>::new().is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many entries it can hold without allocating, as long as none is removed.
    ///
    /// ```
    /// assert_eq!(g1gc::GcMap::<u32, u32>::new().capacity(), 0);
    /// ```
    pub fn capacity(&self) -> usize {
        self.table.capacity()
    }
}

impl<'gc, K: Copy + Trace<'gc> + Hash + Eq, V: Copy + Trace<'gc>> GcMap<'gc, K, V> {
    /// An empty map with room for `capacity` entries.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcMap::<u32, u32>::with_capacity(cx, 10).capacity() >= 10));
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
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcMap::from_iter(cx, [(1, 'a'), (2, 'b')]).get(&2), Some('b')));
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
    ///     let map = g1gc::GcMap::new();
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
    ///     let (found, _) = g1gc::GcMap::from_iter(cx, [(name, 36)]).get_key_value("Ada").unwrap();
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
    /// assert!(!g1gc::GcMap::<u32, u32>::new().contains_key(&1));
    /// ```
    #[inline]
    pub fn contains_key<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get(key).is_some()
    }

    /// Sets the value for `key`, and returns the one that it had. An equal key that is in the map stays there.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcMap::new();
    ///     assert_eq!((map.insert(cx, 1, 'a'), map.insert(cx, 1, 'b')), (None, Some('a')));
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn insert(&self, cx: Scope<'gc>, key: K, value: V) -> Option<V> {
        self.table.put_value(cx, key, move |_| Some(value))
    }

    /// The value for `key`, which `make` supplies if there is none. `make` may use the map. If the key gets a value
    /// meanwhile, that one is kept and returned.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcMap::new();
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
    ///     let counts = g1gc::GcMap::new();
    ///     counts.insert(cx, 'a', 1);
    ///     assert_eq!((counts.update(cx, 'a', |n| n + 1), counts.update(cx, 'b', |n| n + 1)), (Some(1), None));
    ///     assert!(counts.iter().eq([('a', 2)]));
    /// });
    /// ```
    #[inline]
    pub fn update(&self, cx: Scope<'gc>, key: K, change: impl Fn(V) -> V) -> Option<V> {
        self.table.put_value(cx, key, move |old| old.map(&change))
    }

    /// Removes the entry for `key`, and returns its value.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcMap::new();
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

    /// Removes the entries for which `keep` returns false. It is called once for each.
    ///
    /// `keep` may read the map, and finds it as it was before the call. So do other threads, whose writes wait for
    /// the call to end. If `keep` panics, the map stays as it was.
    ///
    /// # Panics
    /// If `keep` writes to the map.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcMap::from_iter(cx, [(1, 'a'), (2, 'b')]);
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
    ///     let map = g1gc::GcMap::new();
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
    ///     let map = g1gc::GcMap::new();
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
    ///     let map = g1gc::GcMap::new();
    ///     map.insert(cx, 1, 'a');
    ///     map.clear(cx);
    ///     assert!(map.is_empty());
    /// });
    /// ```
    pub fn clear(&self, cx: Scope<'gc>) {
        self.table.clear(cx);
    }

    /// The entries, in no particular order. The map may change meanwhile: an entry that is there throughout comes
    /// exactly once, and a change may or may not show.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let map = g1gc::GcMap::new();
    ///     (0..10).for_each(|n| _ = map.insert(cx, n, n * n));
    ///     map.iter().filter(|&(_, square)| square > 5).for_each(|(n, _)| _ = map.remove(cx, &n));
    ///     assert_eq!(map.len(), 3);
    /// });
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = (K, V)> + Clone {
        self.table.iter()
    }

    /// The keys, as [`GcMap::iter`] gives the entries.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcMap::from_iter(cx, [(1, 'a')]).keys().eq([1])));
    /// ```
    pub fn keys(&self) -> impl Iterator<Item = K> + Clone {
        self.iter().map(|(key, _)| key)
    }

    /// The values, as [`GcMap::iter`] gives the entries.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcMap::from_iter(cx, [(1, 'a')]).values().eq(['a'])));
    /// ```
    pub fn values(&self) -> impl Iterator<Item = V> + Clone {
        self.iter().map(|(_, value)| value)
    }
}

impl<'a, 'gc, K: Copy + Trace<'gc>, V: Copy + Trace<'gc>> IntoIterator for &'a GcMap<'gc, K, V> {
    type Item = (K, V);
    type IntoIter = Iter<'a, 'gc, (K, V)>;

    fn into_iter(self) -> Self::IntoIter {
        self.table.iter()
    }
}

traced_through!([K: Trace<'gc>, V: Trace<'gc>] GcMap<'gc, K, V>, table: Table<'gc, (K, V)>, step: Entries);

// SAFETY: only the brand changes, here and in the parameters.
unsafe impl<K: for<'a> RebrandSized<'a>, V: for<'a> RebrandSized<'a>> Rebrand for GcMap<'_, K, V> {
    type At<'a> = GcMap<'a, SizedAt<'a, K>, SizedAt<'a, V>>;
}

impl<K, V> Default for GcMap<'_, K, V> {
    #[inline]
    fn default() -> Self {
        GcMap::new()
    }
}

impl<K, V> fmt::Debug for GcMap<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}
