//! A table of pairs, found by their first halves: what the two maps have in common.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;

use super::Table;
use crate::api::{Scope, debug};
use crate::trace::Trace;
use crate::trace::debug::{by_type, introduce};

impl<'gc, K, V, const ORDERS: usize> Table<'gc, (K, V), ORDERS>
where
    K: Copy + Trace<'gc> + Hash + Eq,
    V: Copy + Trace<'gc>,
{
    #[inline(always)]
    pub(in crate::api::collections) fn entry<Q: ?Sized + Hash + Eq>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.get(self.tag(key), move |(found, _)| found.borrow() == key)
    }

    /// Stores what `new` makes of the value for `key`, unless that is `None`, and returns the old value.
    #[inline(always)]
    #[track_caller]
    pub(in crate::api::collections) fn put_value(
        &self,
        cx: Scope<'gc>,
        key: K,
        new: impl Fn(Option<V>) -> Option<V>,
    ) -> Option<V> {
        if self.len() == 0 {
            introduce::<K>();
            introduce::<V>();
        }
        let entry =
            move |old: Option<(K, V)>| Some((old.map_or(key, |old| old.0), new(old.map(|old| old.1))?));
        self.put(cx, self.tag(&key), move |(found, _)| found == key, entry, |_| false).map(|old| old.1)
    }

    #[inline]
    #[track_caller]
    pub(in crate::api::collections) fn value_or_insert_with(
        &self,
        cx: Scope<'gc>,
        key: K,
        make: impl FnOnce() -> V,
    ) -> V {
        if let Some((_, value)) = self.entry(&key) {
            return value;
        }
        let value = make();
        self.put_value(cx, key, |old| old.is_none().then_some(value)).unwrap_or(value)
    }

    #[inline]
    pub(in crate::api::collections) fn remove_key<Q: ?Sized + Hash + Eq>(
        &self,
        cx: Scope<'gc>,
        key: &Q,
    ) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.remove(cx, self.tag(key), move |(found, _)| found.borrow() == key).map(|(_, value)| value)
    }
}

impl<K, V, const ORDERS: usize> fmt::Debug for Table<'_, (K, V), ORDERS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.to_vec();
        debug::cell(|| {
            f.debug_map().entries(entries.iter().map(|(key, value)| (by_type(key), by_type(value)))).finish()
        })
    }
}
