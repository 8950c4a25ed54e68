//! The containers of the optional features keep their pointers and report their buffers.

use bytes::{Bytes, BytesMut};
use g1gc::{Trace, TracedKeys};
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;

use crate::harness::{number, survives};

#[test]
fn hashbrown_maps_and_sets() {
    survives!(
        |cx| {
            let map: hashbrown::HashMap<_, _> = (1..=100).map(|n| (n, number(cx, n))).collect();
            (map, hashbrown::HashSet::from([7]))
        },
        |v| (v.0.values().map(|n| **n).sum::<u64>(), v.1.contains(&7)),
        (5050, true),
    );
    assert!(hashbrown::HashMap::<u64, u64>::with_capacity(100).owned_bytes() >= 1600);
}

#[test]
fn indexmap_maps_and_sets() {
    survives!(
        |cx| ((1..=3).rev().map(|n| (n, number(cx, n))).collect::<IndexMap<_, _>>(), IndexSet::from([7])),
        |v| (v.0.values().map(|n| **n).collect::<Vec<_>>(), v.1[0]),
        (vec![3, 2, 1], 7),
    );
    assert!(IndexMap::<u64, u64>::with_capacity(100).owned_bytes() >= 1600);
}

#[test]
fn smallvecs_inline_and_spilled() {
    survives!(
        |cx| [2, 10].map(|len| (1..=len).map(|n| number(cx, n)).collect::<SmallVec<[_; 3]>>()),
        |v| v.each_ref().map(|vec| vec.iter().map(|n| **n).sum::<u64>()),
        [3, 55],
    );
    assert_eq!(SmallVec::<[u64; 3]>::from_slice(&[1, 2]).owned_bytes(), 0);
    assert_eq!(SmallVec::<[u64; 3]>::with_capacity(100).owned_bytes(), 800);
}

#[test]
fn hash_tables_and_traced_keys() {
    survives!(
        |cx| {
            let mut table = hashbrown::HashTable::new();
            (1..=100).for_each(|n| _ = table.insert_unique(n, number(cx, n), |n| **n));
            let map: IndexMap<_, _> = (1..=3).map(|n| (number(cx, n), n)).collect();
            (table, TracedKeys(map), TracedKeys(IndexSet::from([number(cx, 7)])))
        },
        |v| (v.0.iter().map(|n| **n).sum::<u64>(), v.1[&2u64], v.2.contains(&7)),
        (5050, 2, true),
    );
    let text = || "x".repeat(1000);
    assert!(hashbrown::HashTable::<u64>::with_capacity(100).owned_bytes() >= 800);
    assert!(TracedKeys(IndexMap::from([(text(), text())])).owned_bytes() >= 2000);
    assert!(TracedKeys(IndexSet::from([text()])).owned_bytes() >= 1000);
}

#[test]
fn traced_keys_may_be_generic() {
    #[derive(Trace)]
    struct Generic<K, S>(TracedKeys<IndexMap<K, u8, S>>, TracedKeys<IndexSet<K>>);
    survives!(
        |cx| Generic(IndexMap::from([(number(cx, 1), 2)]).into(), IndexSet::from([number(cx, 3)]).into()),
        |v| (v.0[&1u64], *v.1[0]),
        (2, 3),
    );
}

#[test]
fn a_bare_index_map_takes_keys_that_are_not_trace() {
    #[derive(PartialEq, Eq, Hash)]
    struct Foreign;
    survives!(|cx| IndexMap::from([(Foreign, number(cx, 1))]), |v| *v[&Foreign], 1);
}

#[test]
fn bytes_count_what_they_keep_alive() {
    survives!(
        |cx| (Bytes::from(vec![1, 2]), BytesMut::zeroed(3), number(cx, 4)),
        |v| (v.0[1], v.1.len(), *v.2),
        (2, 3, 4)
    );
    assert_eq!(BytesMut::with_capacity(1000).owned_bytes(), 1000);

    let mut whole = Bytes::from(Vec::from_iter((0..1000).map(|n| n as u8)));
    assert_eq!(whole.owned_bytes(), 1000);
    let mut part = whole.slice(10..20);
    assert_eq!(part.owned_bytes(), 10);
    drop(whole);
    let address = part.as_ptr();
    assert_eq!(part.owned_bytes(), 990);
    assert!(part.as_ptr() == address && part.into_iter().eq(10..20));
}

#[test]
fn dead_bytes_bring_on_collections() {
    let heap = g1gc::Heap::new("-Xmx64m".parse().unwrap()).unwrap();
    for _ in 0..100 {
        // Untouched memory, which no sampling of the process would find.
        heap.scope(|cx| _ = cx.alloc(BytesMut::with_capacity(4 << 20).freeze()));
    }
    assert!(heap.stats().young_collections > 0);
}
