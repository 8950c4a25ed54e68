//! Maps and sets. Only values are traced: keys cannot be borrowed mutably, so they and hashers must be leaves.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet};
use std::mem::needs_drop;

use super::macros::{container, leaf_with};
use crate::trace::SizedAt;
use crate::trace::debug::{map_of, set_of};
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
    [K: Send + 'static] BTreeMap<K, T>,
    at: BTreeMap<K, SizedAt<'a, T>>,
    values: |map| (map.values(), map.values_mut()),
    leaves: K,
    buffer: map.len() * size_of::<(K, T)>() + key_bytes(map.keys()),
    debug: |f| map_of(map, f),
}

leaf_with!(
    [K, S] HashSet<K, S>,
    plain: !needs_drop::<(K, S)>(),
    bytes: |set| table_bytes::<K>(set.capacity()) + key_bytes(set.iter()),
    debug: |set, f| set_of(set, f)
);

leaf_with!(
    [K] BTreeSet<K>,
    plain: !needs_drop::<K>(),
    bytes: |set| set.len() * size_of::<K>() + key_bytes(set.iter()),
    debug: |set, f| set_of(set, f)
);

leaf_with!(
    [K] BinaryHeap<K>,
    plain: !needs_drop::<K>(),
    bytes: |heap| heap.capacity() * size_of::<K>() + key_bytes(heap.iter())
);
