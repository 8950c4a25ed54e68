//! The containers of the optional features keep their pointers and report their buffers.

use g1gc::Trace;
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
