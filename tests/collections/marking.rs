//! Taking an object out of a collection, or reading it weakly, behind the marker's back.

use g1gc::{
    Gc, GcCopyCell, GcLink, GcMap, GcOrderedMap, GcSet, GcVec, Identity, Interner, Scope, Trace, Weak,
    WeakMap,
};

use crate::common::*;
use crate::support::*;

type Prize<'gc> = Gc<'gc, Token>;

/// Each field has the only way to a token of its own.
#[derive(Trace)]
struct Holder<'gc> {
    mapped: GcVec<'gc, Prize<'gc>>,
    opaque: GcVec<'gc, Result<Prize<'gc>, (u64, u64)>>,
    map: GcMap<'gc, u8, Prize<'gc>>,
    ordered: GcOrderedMap<'gc, u8, Prize<'gc>>,
    set: GcSet<'gc, Identity<'gc, Token>>,
    link: GcLink<'gc, Token>,
    cell: GcCopyCell<Option<Prize<'gc>>>,
    key: Gc<'gc, u8>,
    by_live_key: WeakMap<'gc, u8, Prize<'gc>>,
}

const TOKENS: usize = 8;

fn holder<'gc>(cx: Scope<'gc>, drops: &Drops) -> Gc<'gc, Holder<'gc>> {
    let prize = || cx.alloc(drops.token());
    let holder = cx.alloc(Holder {
        mapped: GcVec::from_iter(cx, [prize()]),
        opaque: GcVec::from_iter(cx, [Ok(prize())]),
        map: GcMap::new(),
        ordered: GcOrderedMap::from_iter(cx, [(0, prize())]),
        set: GcSet::from_iter(cx, [Identity(prize())]),
        link: {
            let mut link = None;
            cx.alloc_cyclic(|this| (link = Some(this), drops.token()).1);
            link.unwrap()
        },
        cell: GcCopyCell::new(Some(prize())),
        key: cx.alloc(0),
        by_live_key: WeakMap::new(),
    });
    holder.map.insert(cx, 0, prize());
    holder.by_live_key.insert(cx, holder.key, prize());
    holder
}

type Take = for<'gc> fn(Scope<'gc>, &Holder<'gc>) -> Option<Prize<'gc>>;

const WAYS: [Take; 22] = [
    |cx, from| from.mapped.pop(cx),
    |cx, from| Some(from.mapped.remove(cx, 0)),
    |cx, from| (from.mapped.get(0), from.mapped.clear(cx)).0,
    |cx, from| (from.mapped.get(0), from.mapped.reserve(cx, 100), from.mapped.truncate(cx, 0)).0,
    |cx, from| from.opaque.pop(cx)?.ok(),
    |cx, from| (from.opaque.get(0)?.ok(), from.opaque.set(cx, 0, Err((1, 1)))).0,
    |cx, from| from.map.remove(cx, &0),
    |cx, from| from.map.insert(cx, 0, from.mapped.get(0)?),
    |cx, from| (from.map.get(&0), from.map.clear(cx)).0,
    |cx, from| Some(from.mapped.swap_remove(cx, 0)),
    |cx, from| from.mapped.drain(cx, ..).next(),
    |cx, from| (from.mapped.first(), from.mapped.retain(cx, |_| false)).0,
    |cx, from| (from.opaque.first()?.ok(), from.opaque.retain(cx, |_| false)).0,
    |cx, from| (from.map.get(&0), from.map.retain(cx, |_, _| false)).0,
    |cx, from| Some(from.ordered.pop_first(cx)?.1),
    |cx, from| from.ordered.remove(cx, &0),
    |cx, from| (from.ordered.get(&0), from.ordered.clear(cx)).0,
    |cx, from| (from.set.iter().next().map(|key| key.0), from.set.retain(cx, |_| false)).0,
    |cx, from| Some(from.link.get()).inspect(|_| from.link.set(cx, from.mapped.get(0).unwrap())),
    |cx, from| from.cell.swap(cx, None),
    |cx, from| from.by_live_key.remove(cx, from.key),
    |cx, from| from.by_live_key.insert(cx, from.key, from.mapped.get(0)?),
];

#[test]
fn what_is_taken_out_during_marking_survives() {
    for (way, take) in WAYS.into_iter().enumerate() {
        let (heap, drops) = (manual(""), Drops::default());
        let holder = heap.scope(|cx| cx.root(holder(cx, &drops)));
        heap.young();
        begin_marking(&heap);
        let _taken = heap.scope(|cx| cx.root(take(cx, &holder.get(cx)).unwrap()));
        heap.finish_cycle();
        heap.finish_destructors();
        assert_eq!(drops.count(), 0, "way {way}");
    }
}

#[test]
fn a_vacated_slot_keeps_nothing_alive() {
    for (way, take) in WAYS.into_iter().enumerate() {
        let (heap, drops) = (manual(""), Drops::default());
        let holder = heap.scope(|cx| cx.root(holder(cx, &drops)));
        heap.scope(|cx| assert!(take(cx, &holder.get(cx)).is_some()));
        heap.collect();
        assert_eq!(drops.count(), 1, "way {way}");
        drop(holder);
        heap.collect();
        assert_eq!(drops.count(), TOKENS, "way {way}");
    }
}

/// The marker takes a long vector a piece at a time, so moving an element can put it where the marker has been.
#[test]
fn what_is_rearranged_at_any_point_of_marking_survives() {
    type Rearrange = for<'gc> fn(Scope<'gc>, &GcVec<'gc, Gc<'gc, (usize, Token)>>);
    const LEN: usize = 3000;
    let ways: [Rearrange; 3] = [
        |cx, vec| vec.reverse(cx),
        |cx, vec| vec.sort_by_key(cx, |element| LEN - element.0),
        |cx, vec| (0..LEN / 2).for_each(|index| vec.swap(cx, index, LEN - 1 - index)),
    ];
    for (rearrange, steps) in ways.into_iter().flat_map(|way| (0..8).map(move |steps| (way, steps))) {
        let (heap, drops) = (manual(""), Drops::default());
        let vec = heap.scope(|cx| {
            cx.root(cx.alloc(GcVec::from_iter(cx, (0..LEN).map(|index| cx.alloc((index, drops.token()))))))
        });
        heap.young();
        begin_marking(&heap);
        (0..steps).for_each(|_| _ = heap.concurrent_step(500));
        heap.scope(|cx| rearrange(cx, &vec.get(cx)));
        heap.finish_cycle();
        heap.finish_destructors();
        assert_eq!(drops.count(), 0);
        heap.scope(|cx| assert!(vec.get(cx).iter().map(|element| element.0).eq((0..LEN).rev())));
    }
}

/// Every field leads, weakly, to one key, whose entry in the map has a token.
#[derive(Trace)]
struct Weakly<'gc> {
    weak: Weak<'gc, u64>,
    interner: Interner<'gc, u64>,
    map: WeakMap<'gc, u64, Prize<'gc>>,
}

#[test]
fn what_is_read_weakly_at_any_point_of_marking_survives() {
    type Read = for<'gc> fn(Scope<'gc>, &Weakly<'gc>) -> Option<Gc<'gc, u64>>;
    let ways: [Read; 4] = [
        |cx, from| from.weak.upgrade(cx),
        |cx, from| from.interner.get(cx, &7),
        |cx, from| Some(from.interner.intern_with(cx, &7, || unreachable!())),
        |cx, from| Some(from.map.iter(cx).next()?.0),
    ];
    for (read, steps) in ways.into_iter().flat_map(|read| (0..12).map(move |steps| (read, steps))) {
        let (heap, drops) = (manual(""), Drops::default());
        let (weakly, key) = heap.scope(|cx| {
            let (key, interner, map) = (cx.alloc(7), Interner::new(), WeakMap::new());
            map.insert(cx, interner.intern_with(cx, &7, || key), cx.alloc(drops.token()));
            (cx.root(cx.alloc(Weakly { weak: cx.weak(key), interner, map })), cx.root(key))
        });
        heap.young();
        drop(key);
        begin_marking(&heap);
        (0..steps).for_each(|_| _ = heap.concurrent_step(1));
        let key = heap.scope(|cx| cx.root(read(cx, &weakly.get(cx)).unwrap()));
        heap.finish_cycle();
        heap.finish_destructors();
        heap.scope(|cx| {
            let (weakly, key) = (weakly.get(cx), key.get(cx));
            assert_eq!(
                (weakly.weak.upgrade(cx), weakly.map.contains_key(key), drops.count()),
                (Some(key), true, 0)
            );
        });
        drop(key);
        Kind::Cycle.collect(&heap);
        assert_eq!(drops.count(), 1);
    }
}
