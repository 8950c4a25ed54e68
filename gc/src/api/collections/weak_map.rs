//! The map whose entries last as long as their keys.

use std::fmt;
use std::marker::PhantomData;

use super::Identity;
use super::storage::traced_through;
use super::table::Table;
use crate::api::gc::Brand;
use crate::api::{Gc, Scope};
use crate::space::Ephemeron;
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace};

/// A map from objects, by identity, that does not keep them alive. It keeps a value alive only while something else
/// keeps its key, so a value may point to its own key, and both still die.
///
/// An entry goes with the collection that finds its key dead. Its few words in the table are reused when that fills
/// up. Threads may share the map as they do a [`GcMap`](super::GcMap), and it too must be inline in its object.
///
/// ```
/// use g1gc::{Gc, WeakMap};
///
/// let heap = g1gc::Heap::new(Default::default())?;
/// let (notes, kept) = heap.scope(|cx| {
///     let notes: Gc<'_, WeakMap<'_, u32, Gc<'_, str>>> = cx.alloc(WeakMap::new());
///     let (kept, lost) = (cx.alloc(1), cx.alloc(2));
///     notes.insert(cx, kept, cx.alloc_str("stays"));
///     notes.insert(cx, lost, cx.alloc_str("goes"));
///     (cx.root(notes), cx.root(kept))
/// });
/// heap.collect();
/// heap.scope(|cx| {
///     assert_eq!(notes.get(cx).get(cx, kept.get(cx)).as_deref(), Some("stays"));
///     assert_eq!(notes.get(cx).iter(cx).count(), 1);
/// });
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
pub struct WeakMap<'gc, K: ?Sized + 'gc, V> {
    /// Each item is an ephemeron, whose value is the pair `(Gc<K>, V)`.
    table: Table<'gc, Gc<'gc, ()>>,
    brand: Brand<'gc, (Gc<'gc, K>, V)>,
    /// Threads that share it pass entries to each other, as through a lock.
    holds: PhantomData<std::sync::RwLock<(Gc<'gc, K>, V)>>,
}

impl<K: ?Sized, V> WeakMap<'_, K, V> {
    /// An empty map. It allocates nothing.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::WeakMap::<u32, u32>::new().get(cx, cx.alloc(1)), None));
    /// ```
    pub fn new() -> Self {
        WeakMap { table: Table::default(), brand: PhantomData, holds: PhantomData }
    }
}

impl<'gc, K: ?Sized + Trace<'gc>, V: Copy + Trace<'gc>> WeakMap<'gc, K, V> {
    /// The value for `key`.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let (map, key) = (g1gc::WeakMap::new(), cx.alloc(1));
    ///     map.insert(cx, key, 'a');
    ///     assert_eq!((map.get(cx, key), map.get(cx, cx.alloc(1))), (Some('a'), None));
    /// });
    /// ```
    pub fn get(&self, cx: Scope<'gc>, key: Gc<'gc, K>) -> Option<V> {
        Some(Self::open(cx, self.table.get(self.table.tag(&Identity(key)), is_for(key))?)?.1)
    }

    /// Whether there is a value for `key`.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(!g1gc::WeakMap::<u32, u32>::new().contains_key(cx.alloc(1))));
    /// ```
    pub fn contains_key(&self, key: Gc<'gc, K>) -> bool {
        self.table.get(self.table.tag(&Identity(key)), is_for(key)).is_some()
    }

    /// Sets the value for `key`, and returns the one that it had.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let (map, key) = (g1gc::WeakMap::new(), cx.alloc(1));
    ///     assert_eq!((map.insert(cx, key, 'a'), map.insert(cx, key, 'b')), (None, Some('a')));
    /// });
    /// ```
    #[track_caller]
    pub fn insert(&self, cx: Scope<'gc>, key: Gc<'gc, K>, value: V) -> Option<V> {
        let new = cx.new_ephemeron(Gc::object(key), Some(Gc::object(cx.alloc((key, value)))));
        // SAFETY: it is a new object, and the collector knows its type from its header.
        let new = unsafe { Gc::from_raw(new.object().as_non_null().cast()) };
        let is_dead = |item| ephemeron(item).key().load().is_none();
        let old = self.table.put(cx, self.table.tag(&Identity(key)), is_for(key), |_| Some(new), is_dead);
        Some(Self::open(cx, old?)?.1)
    }

    /// Removes the entry for `key`, and returns its value.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let (map, key) = (g1gc::WeakMap::new(), cx.alloc(1));
    ///     map.insert(cx, key, 'a');
    ///     assert_eq!((map.remove(cx, key), map.remove(cx, key)), (Some('a'), None));
    /// });
    /// ```
    pub fn remove(&self, cx: Scope<'gc>, key: Gc<'gc, K>) -> Option<V> {
        Some(Self::open(cx, self.table.remove(cx, self.table.tag(&Identity(key)), is_for(key))?)?.1)
    }

    /// Removes all entries in constant time, and gives up their room.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let (map, key) = (g1gc::WeakMap::new(), cx.alloc(1));
    ///     map.insert(cx, key, 'a');
    ///     map.clear(cx);
    ///     assert!(!map.contains_key(key));
    /// });
    /// ```
    pub fn clear(&self, cx: Scope<'gc>) {
        self.table.clear(cx);
    }

    /// The entries whose keys have not been found dead, as [`GcMap::iter`](super::GcMap::iter) gives them. Those that
    /// it yields during a marking cycle survive that cycle.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let (map, key) = (g1gc::WeakMap::new(), cx.alloc(1));
    ///     map.insert(cx, key, 'a');
    ///     assert!(map.iter(cx).eq([(key, 'a')]));
    /// });
    /// ```
    pub fn iter(&self, cx: Scope<'gc>) -> impl Iterator<Item = (Gc<'gc, K>, V)> + Clone {
        self.table.iter().filter_map(move |item| Self::open(cx, item))
    }

    /// The entry of an item of the table, unless its key has died.
    fn open(cx: Scope<'gc>, item: Gc<'gc, ()>) -> Option<(Gc<'gc, K>, V)> {
        cx.read_key(ephemeron(item))?;
        let pair = ephemeron(item).value().load()?;
        // The snapshot may have had no strong path to it, and from now on the program may make one.
        cx.mutator().satb_barrier(|| Some(pair));
        // SAFETY: `insert` made it of this type.
        Some(unsafe { pair.as_non_null().cast().read() })
    }
}

fn ephemeron(item: Gc<'_, ()>) -> Ephemeron {
    // SAFETY: this file passes only the items of its table.
    unsafe { Ephemeron::from_object(Gc::object(item)) }
}

/// The keys that it compares do not get out, so they need no logging.
fn is_for<'gc, K: ?Sized>(key: Gc<'gc, K>) -> impl Fn(Gc<'gc, ()>) -> bool {
    move |item| ephemeron(item).key().load() == Some(Gc::object(key))
}

traced_through!([K: ?Sized + Trace<'gc>, V: Trace<'gc>] WeakMap<'gc, K, V>, table: Table<'gc, Gc<'gc, ()>>);

// SAFETY: only the brand changes, here and in the parameters.
unsafe impl<K: ?Sized + Rebrand, V: for<'a> RebrandSized<'a>> Rebrand for WeakMap<'_, K, V> {
    type At<'a> = WeakMap<'a, K::At<'a>, SizedAt<'a, V>>;
}

impl<K: ?Sized, V> Default for WeakMap<'_, K, V> {
    fn default() -> Self {
        WeakMap::new()
    }
}

impl<K: ?Sized, V> fmt::Debug for WeakMap<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeakMap").finish_non_exhaustive()
    }
}
