//! The `hashbrown` feature: its map and set, on the same terms as the standard ones.

use std::mem::needs_drop;

use hashbrown::{HashMap, HashSet};

use super::macros::{container, leaf_with};
use crate::trace::SizedAt;
use crate::trace::owned::{key_bytes, table_bytes};

container! {
    [K: Send + 'static, S: Send + 'static] HashMap<K, T, S>,
    at: HashMap<K, SizedAt<'a, T>, S>,
    values: |map| (map.values(), map.values_mut()),
    leaves: (K, S),
    buffer: table_bytes::<(K, T)>(map.capacity()) + key_bytes(map.keys()),
}

leaf_with!(
    [K, S] HashSet<K, S>,
    plain: !needs_drop::<(K, S)>(),
    bytes: |set| table_bytes::<K>(set.capacity()) + key_bytes(set.iter())
);
