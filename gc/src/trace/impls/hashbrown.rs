//! The `hashbrown` feature: its map and set, on the same terms as the standard ones.
//!
//! A `HashTable` lends its whole elements mutably, so their keys may hold pointers too.

use std::mem::needs_drop;

use hashbrown::{HashMap, HashSet, HashTable};

use super::macros::{container, leaf_with};
use crate::trace::SizedAt;
use crate::trace::debug::{list_of, map_of, set_of};
use crate::trace::owned::{key_bytes, table_bytes};

container! {
    [K: Send + 'static, S: Send + 'static] HashMap<K, T, S>,
    at: HashMap<K, SizedAt<'a, T>, S>,
    values: |map| (map.values(), map.values_mut()),
    leaves: (K, S),
    buffer: table_bytes::<(K, T)>(map.capacity()) + key_bytes(map.keys()),
    debug: |f| map_of(map, f),
}

container! {
    [] HashTable<T>,
    at: HashTable<SizedAt<'a, T>>,
    values: |table| (table.iter(), table.iter_mut()),
    buffer: table.allocation_size(),
    debug: |f| list_of(table.iter(), f),
}

leaf_with!(
    [K, S] HashSet<K, S>,
    plain: !needs_drop::<(K, S)>(),
    bytes: |set| table_bytes::<K>(set.capacity()) + key_bytes(set.iter()),
    debug: |set, f| set_of(set, f)
);
