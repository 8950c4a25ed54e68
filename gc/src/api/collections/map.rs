//! The hash map.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::storage::traced_through;
use super::table::Table;
use crate::api::Scope;
use crate::sys::sync::quiet::switch_point;
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace};

/// A hash map in the heap, which any thread may change through a shared reference.
///
/// A write costs the next pause one card, however large the map is. Keys and values are `Copy` and are passed by
/// value. A `Gc` as a key is compared by what it points to, and an [`Identity`](super::Identity) by which object that
/// is. Every method but `iter` is one atomic step. Like a cell, the map must be inline in its object.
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
    table: Table<'gc, (K, V)>,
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
}

impl<'gc, K: Copy + Trace<'gc> + Hash + Eq, V: Copy + Trace<'gc>> GcMap<'gc, K, V> {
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
        self.table.get(self.table.tag(key), |(found, _)| found.borrow() == key).map(|(_, value)| value)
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
        self.put(cx, key, |_| Some(value))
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
        if let Some(value) = self.get(&key) {
            return value;
        }
        let value = make();
        self.put(cx, key, |old| old.is_none().then_some(value)).unwrap_or(value)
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
        self.put(cx, key, |old| old.map(&change))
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
        self.table.remove(cx, self.table.tag(key), |(found, _)| found.borrow() == key).map(|(_, value)| value)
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

    #[inline]
    #[track_caller]
    fn put(&self, cx: Scope<'gc>, key: K, new: impl Fn(Option<V>) -> Option<V>) -> Option<V> {
        let entry = |old: Option<(K, V)>| Some((old.map_or(key, |old| old.0), new(old.map(|old| old.1))?));
        self.table.put(cx, self.table.tag(key), |(found, _)| found == key, entry, |_| false).map(|old| old.1)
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

/// Shows only the length, since containers are where cycles close.
impl<K, V> fmt::Debug for GcMap<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GcMap").field("len", &self.len()).finish_non_exhaustive()
    }
}
