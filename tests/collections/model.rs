//! The strong collections and the cells against their counterparts in `std`, for each layout of element.

use std::collections::{HashMap, HashSet};

use g1gc::{Gc, GcCopyCell, GcLink, GcLock, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec};
use g1gc::{Identity, Scope, TracedKeys};
use hashbrown::HashTable;
use indexmap::{IndexMap, IndexSet};
use proptest::prelude::*;

use crate::support::*;

/// Which operation, an index or key for it, and a value.
type Op = (u8, usize, u64);

fn op() -> impl Strategy<Value = Op> {
    (0..52u8, 0..60usize, 0..1000u64)
}

fn vec_step<'gc, T: Element<'gc>>(
    cx: Scope<'gc>,
    vec: &GcVec<'gc, T>,
    model: &mut Vec<u64>,
    (op, at, n): Op,
) {
    let (new, inside) = (T::make(cx, n), at.checked_rem(model.len()));
    match (op, inside) {
        (0..8, Some(at)) => (vec.set(cx, at, new), model[at] = n).0,
        (8..12, Some(at)) => assert_eq!(vec.remove(cx, at).number(), model.remove(at)),
        (12..18, _) => assert_eq!(vec.pop(cx).map(T::number), model.pop()),
        (18..22, _) => (vec.insert(cx, at.min(vec.len()), new), model.insert(at.min(model.len()), n)).0,
        (22..24, _) => (vec.extend(cx, (0..n).map(|n| T::make(cx, n))), model.extend(0..n)).0,
        (24..27, _) => (vec.truncate(cx, at), model.truncate(at)).0,
        (27, _) => (vec.clear(cx), model.clear()).0,
        (28, _) => vec.reserve(cx, n as usize),
        (40, Some(at)) => (vec.swap(cx, at, 0), model.swap(at, 0)).0,
        (41, Some(at)) => assert_eq!(vec.swap_remove(cx, at).number(), model.swap_remove(at)),
        (42, _) => (vec.reverse(cx), model.reverse()).0,
        (43, _) => (vec.sort_by_key(cx, |x| x.number() % 7), model.sort_by_key(|x| x % 7)).0,
        (44, _) => {
            vec.sort_unstable_by(cx, |a, b| a.number().cmp(&b.number()));
            model.sort_unstable();
            let place = vec.binary_search_by(|x| x.number().cmp(&n));
            assert_eq!(place.map(|at| model[at]), model.binary_search(&n).map(|_| n));
        }
        (45..47, _) => (vec.retain(cx, |x| x.number() % 5 != n % 5), model.retain(|x| x % 5 != n % 5)).0,
        (47, Some(at)) => assert!(vec.drain(cx, at / 2..=at).map(T::number).eq(model.drain(at / 2..=at))),
        (48, _) => (vec.resize(cx, at, new), model.resize(at, n)).0,
        (49, _) => (vec.extend_from_slice(cx, &[new; 2]), model.extend([n; 2])).0,
        _ => (vec.push(cx, new), model.push(n)).0,
    }
    assert_eq!(vec.iter().map(T::number).collect::<Vec<_>>(), *model);
    assert_eq!(vec.to_vec().into_iter().map(T::number).collect::<Vec<_>>(), *model);
    assert_eq!((vec.len(), vec.is_empty()), (model.len(), model.is_empty()));
    assert_eq!(vec.get(at).map(T::number), model.get(at).copied());
    assert_eq!(vec.last().map(T::number), model.last().copied());
    assert_eq!(vec.first().map(T::number), model.first().copied());
    assert!(vec.iter().map(T::number).enumerate().rev().eq(model.iter().copied().enumerate().rev()));
    assert!(vec.capacity() >= vec.len());
}

fn map_step<'gc, K: Copy + g1gc::Trace<'gc> + std::hash::Hash + Eq, V: Element<'gc>>(
    cx: Scope<'gc>,
    map: &GcMap<'gc, K, V>,
    key_for: impl Fn(usize) -> K,
    model: &mut HashMap<usize, u64>,
    (op, at, n): Op,
) {
    let (key, new) = (key_for(at), V::make(cx, n));
    match op {
        0..12 => assert_eq!(map.remove(cx, &key).map(V::number), model.remove(&at)),
        12..16 => assert_eq!(map.get_or_insert_with(cx, key, || new).number(), *model.entry(at).or_insert(n)),
        16..20 => assert_eq!(
            map.update(cx, key, |_| new).map(V::number),
            model.get_mut(&at).map(|old| std::mem::replace(old, n))
        ),
        20 if n < 300 => (map.clear(cx), model.clear()).0,
        21 => (map.retain(cx, |_, x| x.number() % 3 != n % 3), model.retain(|_, x| *x % 3 != n % 3)).0,
        22 => {
            map.reserve(cx, at);
            assert!(map.capacity() >= map.len() + at);
        }
        _ => assert_eq!(map.insert(cx, key, new).map(V::number), model.insert(at, n)),
    }
    assert_eq!((map.len(), map.iter().count()), (model.len(), model.len()));
    let listed: HashMap<K, V> = map.iter().collect();
    assert!(map.keys().eq(map.into_iter().map(|(key, _)| key)));
    assert_eq!(map.values().map(V::number).sum::<u64>(), model.values().sum::<u64>());
    for (key, expected) in (0..60).map(|at| (key_for(at), model.get(&at).copied())) {
        assert_eq!((map.get(&key).map(V::number), map.contains_key(&key)), (expected, expected.is_some()));
        assert_eq!(listed.get(&key).map(|value| value.number()), expected);
    }
}

fn ordered_step<'gc, V: Element<'gc>>(
    cx: Scope<'gc>,
    map: &GcOrderedMap<'gc, Gc<'gc, usize>, V>,
    model: &mut IndexMap<usize, u64>,
    (op, at, n): Op,
) {
    let (key, new) = (cx.alloc(at), V::make(cx, n));
    let plain = |(key, value): (Gc<'gc, usize>, V)| (*key, value.number());
    match op {
        0..12 => assert_eq!(map.remove(cx, &at).map(V::number), model.shift_remove(&at)),
        12..16 => assert_eq!(map.get_or_insert_with(cx, key, || new).number(), *model.entry(at).or_insert(n)),
        16..19 => assert_eq!(map.pop_first(cx).map(plain), model.shift_remove_index(0)),
        19..22 => assert_eq!(map.pop_last(cx).map(plain), model.pop()),
        22 if n < 300 => (map.clear(cx), model.clear()).0,
        23 => (map.retain(cx, |_, x| x.number() % 3 != n % 3), model.retain(|_, x| *x % 3 != n % 3)).0,
        24 => map.reserve(cx, at),
        _ => assert_eq!(map.insert(cx, key, new).map(V::number), model.insert(at, n)),
    }
    let expected = Vec::from_iter(model.clone());
    assert_eq!((Vec::from_iter(map.iter().map(plain)), map.len()), (expected.clone(), expected.len()));
    assert!(map.iter().rev().map(plain).eq(expected.iter().rev().copied()));
    assert_eq!(
        [map.first().map(plain), map.last().map(plain)],
        [expected.first().copied(), expected.last().copied()]
    );
    assert!((0..60).all(|at| map.get(&at).map(V::number) == model.get(&at).copied()));
}

macro_rules! models {
    ($($layout:ident: $element:ty),*) => {$(
        mod $layout {
            use super::*;

            #[test]
            fn a_vector_agrees_with_vec() {
                under_stress(op(), |heap, ops| {
                    let (vec, mut model) = (heap.scope(|cx| cx.root(cx.alloc(GcVec::<$element>::new()))), vec![]);
                    ops.into_iter().for_each(|op| heap.scope(|cx| vec_step(cx, &vec.get(cx), &mut model, op)));
                });
            }

            #[test]
            fn a_map_by_value_agrees_with_hash_map() {
                under_stress(op(), |heap, ops| {
                    let map = heap.scope(|cx| cx.root(cx.alloc(GcMap::<Gc<'_, str>, $element>::new())));
                    let mut model = HashMap::new();
                    for op in ops {
                        heap.scope(|cx| map_step(cx, &map.get(cx), |at| cx.alloc_str(&at.to_string()), &mut model, op));
                    }
                });
            }

            #[test]
            fn an_ordered_map_agrees_with_index_map() {
                under_stress(op(), |heap, ops| {
                    let map = heap.scope(|cx| cx.root(cx.alloc(GcOrderedMap::<Gc<'_, usize>, $element>::new())));
                    let mut model = IndexMap::new();
                    ops.into_iter().for_each(|op| heap.scope(|cx| ordered_step(cx, &map.get(cx), &mut model, op)));
                });
            }

            #[test]
            fn cells_agree_with_cell_and_once_cell() {
                under_stress(op(), |heap, ops| {
                    let cells = heap.scope(|cx| {
                        let first = <$element>::make(cx, 0);
                        cx.root(cx.alloc_slice(60, |_| (GcCopyCell::new(first), GcOnceCell::<$element>::new())))
                    });
                    let mut model = [(0, None); 60];
                    for (op, at, n) in ops {
                        heap.scope(|cx| {
                            let (cells, new) = (cells.get(cx), Element::make(cx, n));
                            let ((copy, once), expected) = (&cells[at], &mut model[at]);
                            match op % 4 {
                                0 => (copy.set(cx, new), expected.0 = n).0,
                                1 => assert_eq!(copy.swap(cx, new).number(), std::mem::replace(&mut expected.0, n)),
                                2 => assert_eq!(once.get_or_init(cx, || new).number(), *expected.1.get_or_insert(n)),
                                _ => {
                                    assert_eq!(once.set(cx, new).is_ok(), expected.1.is_none());
                                    expected.1.get_or_insert(n);
                                }
                            }
                            let found = cells.iter().map(|(copy, once)| (copy.get().number(), once.get().map(|n| n.number())));
                            assert!(found.eq(model));
                        });
                    }
                });
            }
        }
    )*};
}

models!(no_pointers: u16, one_pointer: Gc<'_, u64>, mapped: Record<'_>, opaque: Value<'_>);

#[test]
fn a_map_by_identity_agrees_with_hash_map() {
    under_stress(op(), |heap, ops| {
        let (map, keys) = heap.scope(|cx| {
            let map = cx.alloc(GcMap::<Identity<'_, u8>, Value<'_>>::new());
            (cx.root(map), cx.root(cx.alloc_slice(60, |_| cx.alloc(0u8))))
        });
        let mut model = HashMap::new();
        for op in ops {
            heap.scope(|cx| map_step(cx, &map.get(cx), |at| Identity(keys.get(cx)[at]), &mut model, op));
        }
    });
}

#[test]
fn a_set_agrees_with_hash_set() {
    under_stress(op(), |heap, ops| {
        let (set, mut model) =
            (heap.scope(|cx| cx.root(cx.alloc(GcSet::<Gc<'_, usize>>::new()))), HashSet::new());
        for (op, at, _) in ops {
            heap.scope(|cx| {
                let set = set.get(cx);
                match op {
                    0..16 => assert_eq!(set.remove(cx, &at), model.remove(&at)),
                    16 => (set.retain(cx, |x| **x > at / 2), model.retain(|&x| x > at / 2)).0,
                    17 if at < 20 => (set.clear(cx), model.clear()).0,
                    _ => assert_eq!(set.insert(cx, cx.alloc(at)), model.insert(at)),
                }
                assert_eq!(
                    (HashSet::from_iter(set.iter().map(|x| *x)), set.len()),
                    (model.clone(), model.len())
                );
                assert!((0..60).all(|at| set.contains(&at) == model.contains(&at)));
            });
        }
    });
}

/// Nothing but the containers keeps the keys by value alive.
#[test]
fn pointer_keys_in_other_crates_containers_are_found_after_every_move() {
    #[derive(Default, g1gc::Trace)]
    struct Containers<'gc> {
        table: HashTable<(Identity<'gc, u8>, Gc<'gc, u64>)>,
        map: TracedKeys<IndexMap<Gc<'gc, usize>, Gc<'gc, u64>>>,
        set: TracedKeys<IndexSet<Gc<'gc, usize>>>,
    }
    under_stress(op(), |heap, ops| {
        let (all, keys) = heap.scope(|cx| {
            (
                cx.root(cx.alloc(GcLock::<Containers<'_>>::default())),
                cx.root(cx.alloc_slice(60, |_| cx.alloc(0u8))),
            )
        });
        let mut model = IndexMap::new();
        for (op, at, n) in ops {
            heap.scope(|cx| {
                let (all, keys) = (all.get(cx), keys.get(cx));
                let (Containers { table, map, set }, hash) =
                    (&mut *all.write(cx), |at: usize| Gc::identity_hash(keys[at]));
                let entry =
                    table.entry(hash(at), |x| x.0 == Identity(keys[at]), |x| Gc::identity_hash(x.0.0));
                let entry = entry.insert((Identity(keys[at]), cx.alloc(n)));
                map.insert(cx.alloc(at), cx.alloc(n));
                set.insert(cx.alloc(at));
                model.insert(at, n);
                if op < 16 {
                    _ = (
                        entry.remove(),
                        map.shift_remove(&at),
                        set.shift_remove(&at),
                        model.shift_remove(&at),
                    );
                }
                assert!(set.iter().map(|x| **x).eq(model.keys().copied()));
                for (at, expected) in (0..60).map(|at| (at, model.get(&at))) {
                    assert_eq!(table.find(hash(at), |x| x.0 == Identity(keys[at])).map(|x| &*x.1), expected);
                    assert_eq!(
                        (map.get(&at).map(|x| &**x), set.contains(&at)),
                        (expected, expected.is_some())
                    );
                }
            });
        }
    });
}

/// Each node starts as a ring of its own, and may keep pointing through its knot for good.
#[test]
fn links_agree_with_indices() {
    #[derive(g1gc::Trace)]
    struct Ring<'gc>(usize, GcLink<'gc, Ring<'gc>>);

    under_stress(op(), |heap, ops| {
        let nodes = heap.scope(|cx| {
            cx.root(cx.alloc(GcVec::from_iter(cx, (0..60).map(|at| cx.alloc_cyclic(|this| Ring(at, this))))))
        });
        let (mut model, mut ids) = (Vec::from_iter(0..60), Vec::from_iter(0..60));
        for (id, (op, at, n)) in (60..).zip(ops) {
            heap.scope(|cx| {
                let (nodes, to) = (nodes.get(cx), n as usize % 60);
                if op < 16 {
                    nodes.set(cx, at, cx.alloc_cyclic(|this| Ring(id, this)));
                    (ids[at], model[at]) = (id, id);
                } else {
                    nodes.get(at).unwrap().1.set(cx, nodes.get(to).unwrap());
                    model[at] = ids[to];
                }
                assert_eq!(Vec::from_iter(nodes.iter().map(|node| node.1.get().0)), model);
            });
        }
    });
}

#[test]
fn root_keys_agree_with_indices() {
    under_stress(op(), |heap, ops| {
        let objects = heap.scope(|cx| cx.root(cx.alloc_slice(60, |_| cx.alloc(0u8))));
        let (mut map, mut model) = (HashMap::new(), HashMap::new());
        for (op, at, n) in ops {
            let key = heap.scope(|cx| cx.root_key(objects.get(cx)[at]));
            heap.scope(|cx| assert!(Gc::ptr_eq(key.get(cx), objects.get(cx)[at])));
            if op < 20 {
                assert_eq!(map.remove(&key), model.remove(&at));
            } else {
                assert_eq!(map.insert(key, n), model.insert(at, n));
            }
        }
    });
}

#[test]
fn empty_and_over_aligned_elements_work() {
    #[derive(Clone, Copy, g1gc::Trace)]
    #[repr(align(64))]
    struct Aligned<'gc>(Value<'gc>);

    let heap = manual("");
    let all = heap.scope(|cx| {
        let aligned = GcVec::from_iter(cx, (0..9).map(|n| Aligned(Value::make(cx, n))));
        let all = cx.alloc((GcVec::from_iter(cx, [(); 9]), aligned, GcMap::new()));
        all.2.insert(cx, (), all.1.get(8).unwrap());
        cx.root(all)
    });
    Kind::ALL.iter().for_each(|kind| kind.collect(&heap));
    heap.scope(|cx| {
        let (units, aligned, map) = &*all.get(cx);
        assert_eq!((units.pop(cx), units.iter().count()), (Some(()), 8));
        assert!(aligned.iter().map(|element| element.0.number()).eq(0..9));
        assert_eq!(map.get(&()).map(|element| element.0.number()), Some(8));
    });
}
