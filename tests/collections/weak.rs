//! What weak pointers and weak maps keep and lose, in each kind of collection.

use g1gc::{Gc, GcCell, Interner, WeakMap};

use crate::common::*;
use crate::support::*;

#[test]
fn weak_pointers_follow_the_living_and_lose_the_dead() {
    for kind in Kind::ALL {
        let (heap, drops) = (manual(""), Drops::default());
        let (mut roots, weak_roots, weaks) = heap.scope(|cx| {
            let objects: Vec<_> = (0..2000usize).map(|id| cx.alloc((id, drops.token()))).collect();
            (
                objects.iter().map(|&object| cx.root(object)).collect::<Vec<_>>(),
                objects.iter().map(|&object| cx.weak_root(object)).collect::<Vec<_>>(),
                cx.root(cx.alloc_slice(2000, |id| cx.weak(objects[id]))),
            )
        });
        kind.prepare(&heap);
        roots = roots.into_iter().step_by(10).collect();
        let before = address(&heap, &roots[100]);
        kind.collect(&heap);
        assert_ne!(address(&heap, &roots[100]), before, "{kind:?}");
        assert_eq!((drops.count(), heap.stats().mixed_collections > 0), (1800, kind == Kind::Cycle));
        heap.scope(|cx| {
            for (id, weak_root) in weak_roots.iter().enumerate() {
                let expected = (id % 10 == 0).then_some(id);
                assert_eq!(weaks.get(cx)[id].upgrade(cx).map(|object| object.0), expected, "{kind:?}");
                assert_eq!(weak_root.upgrade(cx).map(|object| object.0), expected, "{kind:?}");
            }
        });
    }
}

#[test]
fn a_value_that_points_at_its_own_key_dies_with_it() {
    for kind in Kind::ALL {
        let (heap, drops) = (manual(""), Drops::default());
        let (map, kept, lost) = heap.scope(|cx| {
            let (map, keys) = (cx.alloc(WeakMap::new()), [1, 2].map(|id| node(cx, id, None)));
            keys.iter().for_each(|&key| _ = map.insert(cx, key, cx.alloc((GcCell::new(key), drops.token()))));
            (cx.root(map), cx.root(keys[0]), cx.root(keys[1]))
        });
        kind.prepare(&heap);
        drop(lost);
        kind.collect(&heap);
        assert_eq!(drops.count(), 1, "{kind:?}");
        heap.scope(|cx| {
            let (map, kept) = (map.get(cx), kept.get(cx));
            assert!(Gc::ptr_eq(map.get(cx, kept).unwrap().0.get().unwrap(), kept));
            assert_eq!(map.iter(cx).count(), 1);
        });
    }
}

/// The value of each entry is so long a list that workers share it, and at its end is the next key.
#[test]
fn a_chain_of_entries_through_large_values_is_kept_whole() {
    const LINKS: u64 = 6;
    const LEN: usize = 10_000;
    let heap = manual("-Xmx64m -Xmn16m -XX:ParallelGCThreads=4");
    let (map, first) = heap.scope(|cx| {
        let map = cx.alloc(WeakMap::new());
        let mut key = node(cx, LINKS, None);
        for id in (0..LINKS).rev() {
            let value = cx.alloc_slice(LEN, |at| node(cx, 0, (at == LEN - 1).then_some(key)));
            key = node(cx, id, None);
            map.insert(cx, key, value);
        }
        (cx.root(map), cx.root(key))
    });
    heap.young();
    heap.scope(|cx| {
        let next = |&key: &_| map.get(cx).get(cx, key)?[LEN - 1].next.get();
        assert!(std::iter::successors(Some(first.get(cx)), next).map(|key| key.id).eq(0..=LINKS));
    });
}

#[test]
fn the_values_of_a_dead_map_die_though_their_keys_live() {
    for kind in Kind::ALL {
        let (heap, drops) = (manual(""), Drops::default());
        let (map, _key) = heap.scope(|cx| {
            let (map, key) = (cx.alloc(WeakMap::new()), cx.alloc(1));
            map.insert(cx, key, cx.alloc(drops.token()));
            (cx.root(map), cx.root(key))
        });
        kind.prepare(&heap);
        drop(map);
        kind.collect(&heap);
        assert_eq!(drops.count(), 1, "{kind:?}");
    }
}

/// A pass over the entries for each link would take some billions of steps.
#[test]
fn a_chain_of_a_hundred_thousand_entries_resolves() {
    const LINKS: usize = 100_000;
    for (kind, is_reversed) in Kind::ALL.into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
        let heap = manual("-Xmx256m -Xmn64m -XX:G1HeapRegionSize=8m");
        let (map, first, middle) = heap.scope(|cx| {
            let keys: Vec<_> = (0..=LINKS).map(|id| cx.alloc(id)).collect();
            let map = cx.alloc(WeakMap::new());
            let mut links: Vec<_> = keys.windows(2).collect();
            if is_reversed {
                links.reverse();
            }
            links.iter().for_each(|link| _ = map.insert(cx, link[0], link[1]));
            (cx.root(map), cx.root(keys[0]), cx.root(keys[LINKS / 10]))
        });
        kind.prepare(&heap);
        drop(first);
        assert_eq!(heap.stats().young_collections, u64::from(kind != Kind::Young));
        kind.collect(&heap);
        heap.scope(|cx| {
            let map = map.get(cx);
            let chain = std::iter::successors(Some(middle.get(cx)), |&key| map.get(cx, key));
            assert!(chain.map(|key| *key).eq(LINKS / 10..=LINKS), "{kind:?}");
            assert_eq!(map.iter(cx).count(), LINKS - LINKS / 10, "{kind:?}");
        });
    }
}

#[test]
fn dead_entries_make_room_for_new_ones() {
    let heap = heap("-Xmx8m");
    let tables = heap.scope(|cx| cx.root(cx.alloc((WeakMap::<u64, u64>::new(), Interner::<u64>::new()))));
    for id in 0..600_000u64 {
        heap.scope(|cx| {
            let (map, interner) = &*tables.get(cx);
            assert_eq!(map.insert(cx, interner.intern_with(cx, &id, || cx.alloc(id)), id), None);
        });
    }
    heap.collect();
    assert_eq!(heap.scope(|cx| tables.get(cx).0.iter(cx).count()), 0);
}
