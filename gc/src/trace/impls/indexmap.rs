//! The `indexmap` feature: its map and set, on the same terms as the standard ones. `traced_keys` lifts those.

use std::mem::needs_drop;

use indexmap::{IndexMap, IndexSet};

use super::macros::{container, leaf_with};
use crate::trace::SizedAt;
use crate::trace::debug::{map_of, set_of};
use crate::trace::owned::{key_bytes, table_bytes};

/// What an entry has besides its key and value: its hash, and its index in the table.
pub(super) type Overhead = [usize; 2];

container! {
    [K: Send + 'static, S: Send + 'static] IndexMap<K, T, S>,
    at: IndexMap<K, SizedAt<'a, T>, S>,
    values: |map| (map.values(), map.values_mut()),
    leaves: (K, S),
    buffer: table_bytes::<(K, T, Overhead)>(map.capacity()) + key_bytes(map.keys()),
    debug: |f| map_of(map, f),
}

leaf_with!(
    [K, S] IndexSet<K, S>,
    plain: !needs_drop::<(K, S)>(),
    bytes: |set| table_bytes::<(K, Overhead)>(set.capacity()) + key_bytes(set.iter()),
    debug: |set, f| set_of(set, f)
);
