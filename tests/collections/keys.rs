//! Roots as keys, and room for keys.

use std::collections::HashSet;

use g1gc::{GcMap, GcOrderedMap, Heap};

use crate::common::*;

/// Eden reuses its addresses, and so identity hashes repeat.
#[test]
fn objects_that_share_a_hash_have_different_keys() {
    let heap = heap("-Xmx32m -XX:G1HeapRegionSize=16k -Xmn32k");
    let (mut keys, mut hashes) = (HashSet::new(), HashSet::new());
    eventually("a hash repeated", || {
        let (key, hash) = heap.scope(|cx| {
            let object = cx.alloc(0u8);
            cx.alloc([0u8; 4000]);
            (cx.root_key(object), g1gc::Gc::identity_hash(object))
        });
        assert!(keys.insert(key));
        !hashes.insert(hash)
    });
    assert!(keys.iter().all(|key| heap.scope(|cx| cx.root_key(key.get(cx))) == *key));
}

#[test]
fn an_object_dies_with_its_last_key() {
    let (heap, drops) = (heap(TINY), Drops::default());
    let first = heap.scope(|cx| cx.root_key(cx.alloc(drops.token())));
    for key in [first.clone(), heap.scope(|cx| cx.root_key(first.get(cx))), first] {
        heap.collect();
        assert_eq!(drops.count(), 0);
        drop(key);
    }
    heap.collect();
    assert_eq!(drops.count(), 1);
}

#[test]
fn keys_outlive_their_heap_and_may_be_in_it() {
    let key = |heap: &Heap| heap.scope(|cx| cx.root_key(cx.alloc(0u8)));
    let one = heap(TINY);
    let (first, second) = (key(&one), key(&heap(TINY)));
    let again = one.scope(|cx| {
        cx.alloc(HashSet::from([first.clone(), second.clone()]));
        cx.root_key(first.get(cx))
    });
    drop(one);
    assert!(first == again && first != second && first != key(&heap(TINY)));
}

#[test]
fn a_map_fills_its_capacity_without_growing() {
    heap(TINY).scope(|cx| {
        for wanted in [0, 1, 3, 4, 100] {
            let (map, ordered) = (GcMap::with_capacity(cx, wanted), GcOrderedMap::with_capacity(cx, wanted));
            let capacity = map.capacity();
            assert!((wanted..=3 * wanted).contains(&capacity));
            (0..capacity).for_each(|key| _ = (map.insert(cx, key, ()), ordered.insert(cx, key, ())));
            assert_eq!([map.capacity(), ordered.capacity()], [capacity; 2]);
        }
    });
}

#[test]
fn a_map_is_usable_after_too_much_was_reserved() {
    heap(TINY).scope(|cx| {
        let map = GcOrderedMap::from_iter(cx, [(2u64, ()), (1, ())]);
        // For the first, there is room for the buckets and not for their order.
        for too_many in [150_000, usize::MAX / 2, usize::MAX] {
            assert!(panic_message(|| map.reserve(cx, too_many)).contains("out of memory"));
        }
        map.insert(cx, 0, ());
        assert!(map.keys().eq([2, 1, 0]));
    });
}
