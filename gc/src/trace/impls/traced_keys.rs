//! The wrapper under which the keys of an `IndexMap` or an `IndexSet` may hold pointers.
//!
//! The bare containers take any `'static + Send` key, `Trace` or not. A second impl for keys that are `Trace` would
//! overlap with that one, hence a type of its own.

use std::fmt;
use std::hash::BuildHasher;
use std::mem::needs_drop;
use std::ops::{Deref, DerefMut};

use indexmap::map::MutableKeys;
use indexmap::set::MutableValues;
use indexmap::{IndexMap, IndexSet};

use super::indexmap::Overhead;
use crate::trace::debug::traced;
use crate::trace::owned::{element_bytes, is_plain_element, may_own, table_bytes};
use crate::trace::tracer::needs_visit;
use crate::trace::{Rebrand, RebrandSized, SizedAt, Step, Trace, Tracer, TracerMut};

/// An `IndexMap` or an `IndexSet` whose keys are traced, and so may hold pointers. It derefs to the container.
///
/// A key's hash must stay the same when objects move. That of a `Gc`, which is its value's, does, and so does that of
/// an [`Identity`](crate::Identity). A key that hashes an address is not found again after a collection.
///
/// ```
/// use g1gc::{Gc, GcLock, Heap, Trace, TracedKeys};
/// use indexmap::IndexMap;
///
/// #[derive(Default, Trace)]
/// struct Object<'gc> {
///     fields: GcLock<TracedKeys<IndexMap<Gc<'gc, str>, String>>>,
/// }
///
/// let object = g1gc::scope(|cx| {
///     let object = cx.alloc(Object::default());
///     object.fields.write(cx).insert(cx.alloc_str("name"), "Ada".into());
///     cx.root(object)
/// });
/// Heap::global().collect();
/// g1gc::scope(|cx| assert_eq!(object.get(cx).fields.read()["name"], "Ada"));
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct TracedKeys<C>(pub C);

// SAFETY: the visits show each key and each value once, and run none of the user's code. The map never changes
// through a shared reference nor looks at its entries when dropped, and its hasher is a leaf. `visit_boxed` refuses
// cells, so there are none.
unsafe impl<'gc, K, V, S> Trace<'gc> for TracedKeys<IndexMap<K, V, S>>
where
    K: Trace<'gc>,
    V: Trace<'gc>,
    S: BuildHasher + Send + 'static,
{
    const HAS_POINTERS: bool = K::HAS_POINTERS || V::HAS_POINTERS;
    const HAS_KNOWN_POINTERS: bool = K::HAS_KNOWN_POINTERS || V::HAS_KNOWN_POINTERS;
    const HAS_CELLS: bool = false;
    const PLAIN_DROP: bool = is_plain_element::<(K, V)>() && !needs_drop::<S>();
    const PLAIN_ELEMENT: bool = <Self as Trace<'gc>>::PLAIN_DROP;

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter().map(|(key, value)| (traced(key), traced(value)))).finish()
    }

    fn trace(&self, tracer: &mut Tracer<'_>) {
        if needs_visit::<(K, V)>() {
            for (key, value) in self.iter() {
                if tracer.patience() == 0 {
                    return;
                }
                tracer.visit_boxed(key);
                tracer.visit_boxed(value);
            }
        }
    }

    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        if needs_visit::<(K, V)>() {
            for (key, value) in self.iter_mut2() {
                tracer.visit_boxed_unnamed(key);
                tracer.visit_boxed_unnamed(value);
            }
        }
    }

    fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
        for (index, (key, value)) in self.iter_mut2().enumerate() {
            tracer.at(Step::Index(index), |tracer| {
                tracer.at(Step::Field("key"), |tracer| tracer.visit_boxed(key));
                tracer.at(Step::Field("value"), |tracer| tracer.visit_boxed(value));
            });
        }
    }

    fn owned_bytes(&mut self) -> usize {
        table_bytes::<(K, V, Overhead)>(self.capacity())
            .saturating_add(element_bytes(self.iter_mut2().map(|(key, _)| key)))
            .saturating_add(element_bytes(self.values_mut()))
    }
}

// SAFETY: as for the map.
unsafe impl<'gc, K: Trace<'gc>, S: BuildHasher + Send + 'static> Trace<'gc> for TracedKeys<IndexSet<K, S>> {
    const HAS_POINTERS: bool = K::HAS_POINTERS;
    const HAS_KNOWN_POINTERS: bool = K::HAS_KNOWN_POINTERS;
    const HAS_CELLS: bool = false;
    const PLAIN_DROP: bool = is_plain_element::<K>() && !needs_drop::<S>();
    const PLAIN_ELEMENT: bool = <Self as Trace<'gc>>::PLAIN_DROP;

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(traced)).finish()
    }

    fn trace(&self, tracer: &mut Tracer<'_>) {
        if needs_visit::<K>() {
            for key in self.iter() {
                if tracer.patience() == 0 {
                    return;
                }
                tracer.visit_boxed(key);
            }
        }
    }

    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        if needs_visit::<K>() {
            for index in 0..self.len() {
                self.get_index_mut2(index).into_iter().for_each(|key| tracer.visit_boxed_unnamed(key));
            }
        }
    }

    fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
        for index in 0..self.len() {
            if let Some(key) = self.get_index_mut2(index) {
                tracer.at(Step::Index(index), |tracer| tracer.visit_boxed(key));
            }
        }
    }

    fn owned_bytes(&mut self) -> usize {
        let (table, owners) =
            (table_bytes::<(K, Overhead)>(self.capacity()), if may_own::<K>() { self.len() } else { 0 });
        (0..owners).map(|index| element_bytes(self.get_index_mut2(index))).fold(table, usize::saturating_add)
    }
}

// SAFETY: only the keys and the values can have a brand, and the map is `Trace<'gc>` only if they are.
unsafe impl<K, V, S> Rebrand for TracedKeys<IndexMap<K, V, S>>
where
    K: for<'a> RebrandSized<'a>,
    V: for<'a> RebrandSized<'a>,
    S: BuildHasher + Send + 'static,
{
    type At<'a> = TracedKeys<IndexMap<SizedAt<'a, K>, SizedAt<'a, V>, S>>;
}

// SAFETY: as for the map.
unsafe impl<K: for<'a> RebrandSized<'a>, S: BuildHasher + Send + 'static> Rebrand
    for TracedKeys<IndexSet<K, S>>
{
    type At<'a> = TracedKeys<IndexSet<SizedAt<'a, K>, S>>;
}

impl<C> From<C> for TracedKeys<C> {
    fn from(container: C) -> Self {
        TracedKeys(container)
    }
}

impl<C> Deref for TracedKeys<C> {
    type Target = C;

    fn deref(&self) -> &C {
        &self.0
    }
}

impl<C> DerefMut for TracedKeys<C> {
    fn deref_mut(&mut self) -> &mut C {
        &mut self.0
    }
}

impl<C: fmt::Debug> fmt::Debug for TracedKeys<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
