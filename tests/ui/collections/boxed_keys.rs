//! Links, sets and ordered maps must be inline like any cell, and so cannot be keys of other crates' containers.

use g1gc::{GcLink, GcOrderedMap, GcSet, TracedKeys};
use indexmap::{IndexMap, IndexSet};

fn main() {
    g1gc::scope(|cx| {
        cx.alloc(hashbrown::HashTable::<GcLink<'_, u8>>::new());
        cx.alloc(TracedKeys(IndexMap::<GcSet<'_, u8>, u8>::new()));
        cx.alloc(TracedKeys(IndexSet::<GcOrderedMap<'_, u8, u8>>::new()));
    });
}
