//! Keys have the brand of their container's scope, a hasher has none, and a bare `IndexMap` does not trace its keys.

use std::hash::{BuildHasher, DefaultHasher};

use g1gc::{Gc, GcOrderedMap, GcSet, Scope, TracedKeys};
use indexmap::{IndexMap, IndexSet};

type Forever = Gc<'static, u8>;

struct Seeded<'gc>(Gc<'gc, u8>);

impl BuildHasher for Seeded<'_> {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        DefaultHasher::new()
    }
}

fn bare<'gc>(cx: Scope<'gc>, map: IndexMap<Gc<'gc, u8>, u8>) {
    cx.alloc(map);
}

fn hasher<'gc>(cx: Scope<'gc>, map: IndexMap<u8, u8, Seeded<'gc>>) {
    cx.alloc(TracedKeys(map));
}

fn index_map(cx: Scope<'_>) {
    cx.alloc(TracedKeys(IndexMap::<Forever, u8>::new()));
}

fn index_set(cx: Scope<'_>) {
    cx.alloc(TracedKeys(IndexSet::<Forever>::new()));
}

fn table(cx: Scope<'_>) {
    cx.alloc(hashbrown::HashTable::<Forever>::new());
}

fn set(cx: Scope<'_>) {
    cx.alloc(GcSet::<Forever>::new());
}

fn ordered_map(cx: Scope<'_>) {
    cx.alloc(GcOrderedMap::<Forever, u8>::new());
}

fn main() {}
