//! The strong collections and the cells against their counterparts in `std`, for each layout of element.

use std::collections::HashMap;

use g1gc::{Gc, GcCopyCell, GcMap, GcOnceCell, GcVec, Identity, Scope};
use proptest::prelude::*;

use crate::support::*;

/// Which operation, an index or key for it, and a value.
type Op = (u8, usize, u64);

fn op() -> impl Strategy<Value = Op> {
    (0..40u8, 0..60usize, 0..1000u64)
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
        _ => (vec.push(cx, new), model.push(n)).0,
    }
    assert_eq!(vec.iter().map(T::number).collect::<Vec<_>>(), *model);
    assert_eq!(vec.to_vec().into_iter().map(T::number).collect::<Vec<_>>(), *model);
    assert_eq!((vec.len(), vec.is_empty()), (model.len(), model.is_empty()));
    assert_eq!(vec.get(at).map(T::number), model.get(at).copied());
    assert_eq!(vec.last().map(T::number), model.last().copied());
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
        _ => assert_eq!(map.insert(cx, key, new).map(V::number), model.insert(at, n)),
    }
    assert_eq!((map.len(), map.iter().count()), (model.len(), model.len()));
    let listed: HashMap<K, V> = map.iter().collect();
    for (key, expected) in (0..60).map(|at| (key_for(at), model.get(&at).copied())) {
        assert_eq!((map.get(&key).map(V::number), map.contains_key(&key)), (expected, expected.is_some()));
        assert_eq!(listed.get(&key).map(|value| value.number()), expected);
    }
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
