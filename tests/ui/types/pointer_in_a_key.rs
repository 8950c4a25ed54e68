//! Keys and hashers are never visited, so they cannot hold pointers.

use std::collections::{BTreeMap, HashMap, HashSet};

use g1gc::{Gc, Scope};

fn hash_map<'gc>(cx: Scope<'gc>, map: HashMap<Gc<'gc, u32>, u32>) {
    cx.alloc(map);
}

fn hasher<'gc>(cx: Scope<'gc>, map: HashMap<u32, u32, Gc<'gc, u32>>) {
    cx.alloc(map);
}

fn tree_map<'gc>(cx: Scope<'gc>, map: BTreeMap<Gc<'gc, u32>, u32>) {
    cx.alloc(map);
}

fn set<'gc>(cx: Scope<'gc>, set: HashSet<Gc<'gc, u32>>) {
    cx.alloc(set);
}

fn main() {}
