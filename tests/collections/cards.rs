//! What a write to a large collection costs the collector.

use g1gc::__testing::ManualHeap;
use g1gc::{Gc, GcMap, GcVec};

use crate::support::*;

/// The cards that `write` leaves to be scanned.
fn cards_dirtied(heap: &ManualHeap, write: impl FnOnce()) -> usize {
    heap.collect();
    let before = heap.sightings().dirty_cards;
    write();
    heap.young();
    heap.sightings().dirty_cards - before
}

fn roomy() -> ManualHeap {
    ManualHeap::new("-Xmx512m -XX:InitiatingHeapOccupancyPercent=100")
}

#[test]
fn one_write_to_a_million_elements_costs_one_card() {
    let heap = roomy();
    let vecs = heap.scope(|cx| {
        let shared = cx.alloc(1);
        let mapped = GcVec::<Gc<'_, u64>>::from_iter(cx, (0..1_000_000).map(|_| shared));
        cx.root(cx.alloc((mapped, GcVec::from_iter(cx, (0..1_000_000).map(|_| Value::Boxed(shared))))))
    });
    assert_eq!(cards_dirtied(&heap, || heap.scope(|cx| vecs.get(cx).0.set(cx, 654_321, cx.alloc(7)))), 1);
    assert_eq!(
        cards_dirtied(&heap, || heap.scope(|cx| vecs.get(cx).1.set(cx, 654_321, Value::make(cx, 7)))),
        1
    );
    heap.young();
    heap.scope(|cx| {
        let (mapped, opaque) = &*vecs.get(cx);
        assert_eq!((mapped.get(654_321).unwrap().number(), opaque.get(654_321).unwrap().number()), (7, 7));
    });
}

#[test]
fn one_write_to_a_million_entries_costs_one_card() {
    let heap = roomy();
    let map = heap.scope(|cx| {
        let (map, shared) = (cx.alloc(GcMap::new()), cx.alloc(1));
        (0..1_000_000).for_each(|key| _ = map.insert(cx, key, shared));
        cx.root(map)
    });
    for key in [654_321, 1_000_000] {
        assert_eq!(cards_dirtied(&heap, || heap.scope(|cx| _ = map.get(cx).insert(cx, key, cx.alloc(7)))), 1);
        heap.young();
        assert_eq!(heap.scope(|cx| *map.get(cx).get(&key).unwrap()), 7);
    }
}

/// Only the last element is young. It must be found all the same.
#[test]
fn growing_costs_only_the_cards_that_point_to_young_objects() {
    const LEN: u64 = 3 << 16;
    let heap = ManualHeap::new("-Xmx512m -XX:InitiatingHeapOccupancyPercent=100 -XX:+VerifyAfterGC");
    let all = heap.scope(|cx| {
        let (mapped, opaque) = (GcVec::<Gc<'_, u64>>::new(), GcVec::<Value<'_>>::new());
        let (map, opaque_map) = (GcMap::new(), GcMap::new());
        for number in 0..LEN - 1 {
            let old = cx.alloc(number);
            mapped.push(cx, old);
            opaque.push(cx, Value::Boxed(old));
            map.insert(cx, number, old);
            opaque_map.insert(cx, number, Value::Boxed(old));
        }
        cx.root(cx.alloc((mapped, opaque, map, opaque_map)))
    });
    let humongous = || heap.stats().humongous_regions;
    let cards = cards_dirtied(&heap, || {
        let before = humongous();
        heap.scope(|cx| {
            let ((mapped, opaque, map, opaque_map), young) = (&*all.get(cx), || cx.alloc(LEN - 1));
            mapped.push(cx, young());
            opaque.push(cx, Value::Boxed(young()));
            map.insert(cx, LEN - 1, young());
            opaque_map.insert(cx, LEN - 1, Value::Boxed(young()));
            mapped.reserve(cx, LEN as usize);
            opaque.reserve(cx, LEN as usize);
            map.insert(cx, LEN, mapped.get(0).unwrap());
            opaque_map.insert(cx, LEN, Value::Small(0));
        });
        assert!(humongous() >= before + 24, "they did not all grow");
    });
    assert!(cards <= 16, "{cards} cards");
    heap.young();
    heap.scope(|cx| {
        let ((mapped, opaque, map, opaque_map), last) = (&*all.get(cx), LEN - 1);
        let in_vecs =
            [mapped.get(last as usize).unwrap().number(), opaque.get(last as usize).unwrap().number()];
        assert_eq!(in_vecs, [last; 2]);
        assert_eq!([map.get(&last).unwrap().number(), opaque_map.get(&last).unwrap().number()], [last; 2]);
    });
}

#[test]
fn filtering_costs_only_the_cards_of_what_moves() {
    let heap = roomy();
    let vec = heap.scope(|cx| {
        cx.root(cx.alloc(GcVec::from_iter(cx, (0..100_000u64).map(|n| Value::Boxed(cx.alloc(n))))))
    });
    let without = |number| heap.scope(|cx| vec.get(cx).retain(cx, |value| value.number() != number));
    assert_eq!(cards_dirtied(&heap, || without(u64::MAX)), 0);
    assert_eq!(cards_dirtied(&heap, || without(99_998)), 1);
}
