//! Guardians, in each kind of collection.

use std::fmt::Debug;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::{iter, thread};

use g1gc::__testing::CyclePhase;
use g1gc::{Gc, GcCell, Guardian, Heap, Root, Trace, WeakMap};

use crate::common::*;
use crate::support::*;

type Nodes = Root<Guardian<'static, Node<'static>>>;

fn new_guardian(heap: &Heap) -> Nodes {
    heap.scope(|cx| cx.root(cx.alloc(Guardian::<Node<'_>>::new())))
}

/// Takes all that is ready, and gives the ids of each with its successor's.
fn take_all(heap: &Heap, guardian: &Nodes) -> Vec<Vec<u64>> {
    let mut taken: Vec<Vec<_>> = heap.scope(|cx| {
        let ids = |first| walk(first).take(2).map(|node| node.id).collect();
        iter::from_fn(|| guardian.get(cx).take(cx)).map(ids).collect()
    });
    taken.sort();
    taken
}

#[test]
fn many_new_wards_bring_on_a_pause_before_eden_is_full() {
    let heap = manual("-Xmx256m -Xmn128m -XX:MaxGCPauseMillis=10");
    let guardian = new_guardian(&heap);
    for id in 0..30_000 {
        heap.scope(|cx| guardian.get(cx).register(cx, node(cx, id, None)));
    }
    assert_ne!(heap.stats().pauses, 0);
}

#[test]
fn workers_rescue_many_young_objects_together() {
    const COUNT: u64 = 50_000;
    let heap = manual("-Xmx64m -Xmn16m -XX:ParallelGCThreads=4");
    let guardian = new_guardian(&heap);
    heap.scope(|cx| {
        (0..COUNT).for_each(|id| guardian.get(cx).register(cx, node(cx, id, node(cx, id + 1, None))));
    });
    heap.young();
    assert!(take_all(&heap, &guardian).into_iter().eq((0..COUNT).map(|id| vec![id, id + 1])));
}

#[test]
fn unreachable_objects_come_back_once_and_whole() {
    for kind in Kind::ALL {
        let (heap, nothing) = (manual(""), Vec::<Vec<u64>>::new());
        let guardian = new_guardian(&heap);
        let [kept, dropped, ring] = heap.scope(|cx| {
            let (kept, dropped) = (node(cx, 1, None), node(cx, 2, node(cx, 20, None)));
            let ring = node(cx, 3, node(cx, 4, None));
            ring.next.get().unwrap().next.set(cx, ring);
            for object in [kept, dropped, dropped, ring, ring.next.get().unwrap()] {
                guardian.get(cx).register(cx, object);
            }
            [kept, dropped, ring].map(|object| cx.root(object))
        });
        kind.prepare(&heap);
        assert_eq!(take_all(&heap, &guardian), nothing);
        drop((dropped, ring));
        kind.collect(&heap);
        // What is ready waits through any other collection.
        Kind::ALL.into_iter().for_each(|kind| kind.collect(&heap));
        assert_eq!(take_all(&heap, &guardian), [[2, 20], [2, 20], [3, 4], [4, 3]], "{kind:?}");
        heap.collect();
        assert_eq!(take_all(&heap, &guardian), nothing);
        drop(kept);
        heap.collect();
        assert_eq!(take_all(&heap, &guardian), [[1]]);
    }
}

#[test]
fn one_collection_of_any_kind_hands_back_before_it_clears_or_drops() {
    for kind in Kind::ALL {
        let (heap, drops) = (manual(""), Drops::default());
        let (guardian, map, weak, object) = heap.scope(|cx| {
            let (guardian, map) = (cx.alloc(Guardian::new()), cx.alloc(WeakMap::new()));
            let neighbour = cx.alloc(drops.token());
            let object = cx.alloc((neighbour, cx.weak(cx.alloc(0u8))));
            guardian.register(cx, object);
            map.insert(cx, neighbour, cx.alloc_str("attached"));
            (cx.root(guardian), cx.root(map), cx.weak_root(neighbour), cx.root(object))
        });
        kind.prepare(&heap);
        drop(object);
        kind.collect(&heap);
        heap.scope(|cx| {
            let (neighbour, faint) = *guardian.get(cx).take(cx).unwrap();
            assert!(Gc::ptr_eq(weak.upgrade(cx).unwrap(), neighbour) && faint.upgrade(cx).is_none());
            assert_eq!((&*map.get(cx).get(cx, neighbour).unwrap(), drops.count()), ("attached", 0));
        });
        heap.collect();
        assert!(heap.scope(|cx| weak.upgrade(cx).is_none()) && drops.count() == 1, "{kind:?}");
    }
}

#[test]
fn a_dead_guardian_keeps_nothing_alive() {
    for kind in Kind::ALL {
        let (heap, drops) = (manual(""), Drops::default());
        let both = heap.scope(|cx| {
            let (guardian, object) = (cx.alloc(Guardian::new()), cx.alloc(drops.token()));
            guardian.register(cx, object);
            cx.hold((guardian, object))
        });
        kind.prepare(&heap);
        drop(both);
        kind.collect(&heap);
        assert_eq!(drops.count(), 1, "{kind:?}");
    }
}

#[test]
fn guardians_that_come_back_hand_back_in_the_same_collection() {
    #[derive(Default, Trace)]
    struct Link<'gc>(Guardian<'gc, Link<'gc>>);

    for kind in Kind::ALL {
        let heap = manual("");
        let mut links = heap.scope(|cx| {
            let links = Vec::from_iter((0..50).map(|_| cx.alloc(Link::default())));
            links.windows(2).for_each(|pair| pair[0].0.register(cx, pair[1]));
            Vec::from_iter(links.into_iter().map(|link| cx.root(link)))
        });
        kind.prepare(&heap);
        links.truncate(1);
        kind.collect(&heap);
        let count = heap.scope(|cx| iter::successors(Some(links[0].get(cx)), |link| link.0.take(cx)).count());
        assert_eq!(count, 50, "{kind:?}");
    }
}

#[test]
fn slices_humongous_objects_and_trait_objects_come_back() {
    let heap = manual("");
    let (slices, objects) = heap.scope(|cx| {
        let (slices, objects) = (cx.alloc(Guardian::<[u64]>::new()), cx.alloc(Guardian::<dyn Debug>::new()));
        [0, 3, 10_000].into_iter().for_each(|len| slices.register(cx, cx.alloc_slice(len, |_| 1)));
        objects.register(cx, Gc::unsize(cx.alloc(('a', cx.alloc_str("b")))));
        (cx.root(slices), cx.root(objects))
    });
    heap.young();
    heap.young();
    heap.scope(|cx| {
        assert_eq!(
            iter::from_fn(|| slices.get(cx).take(cx)).map(|all| all.iter().sum::<u64>()).sum::<u64>(),
            10_003
        );
        assert_eq!(format!("{:?}", &*objects.get(cx).take(cx).unwrap()), r#"('a', "b")"#);
    });
}

/// The nodes form a chain, so marking from the first that is judged would hide the others.
#[test]
fn a_short_remark_leaves_the_judging_to_concurrent_steps() {
    const LEN: u64 = 3000;
    let heap = manual("");
    let (guardian, head) = (new_guardian(&heap), list(&heap, LEN));
    heap.scope(|cx| walk(head.get(cx)).for_each(|node| guardian.get(cx).register(cx, node)));
    heap.young();
    heap.finish_cycle();
    drop(head);
    begin_marking(&heap);
    while heap.concurrent_step(1 << 16) {}
    heap.limit_remark(Some(1));
    heap.cycle_pause();
    let mut taken = take_all(&heap, &guardian).len();
    assert!(heap.phase() == CyclePhase::Mark && taken < LEN as usize / 2, "{taken}");

    // The program takes objects as they come, and hides them from the marker.
    let kept = heap.scope(|cx| cx.root(cx.alloc(GcCell::<Node<'_>>::empty())));
    while heap.concurrent_step(1) {
        heap.scope(|cx| {
            while let Some(node) = guardian.get(cx).take(cx) {
                node.next.set(cx, kept.get(cx).swap(cx, node));
                taken += 1;
            }
        });
    }
    heap.finish_cycle();
    heap.young();
    assert_eq!(taken, LEN as usize);
    assert!(heap.scope(|cx| walk(kept.get(cx).get().unwrap()).count()) > LEN as usize / 2);
}

#[test]
fn threads_register_and_take_beside_the_collector() {
    const EACH: u64 = 30_000;
    let heap = heap("-Xmx16m -Xmn256k -XX:MaxTenuringThreshold=0 -XX:InitiatingHeapOccupancyPercent=0");
    let (guardian, seen) = (new_guardian(&heap), Vec::from_iter((0..3 * EACH).map(|_| AtomicUsize::new(0))));
    let take = || {
        for ids in take_all(&heap, &guardian) {
            assert_eq!(ids[0], ids[1]);
            seen[ids[0] as usize].fetch_add(1, SeqCst);
        }
    };
    let work = |first: u64| {
        let mut lately = vec![None; 2000];
        for id in first..first + EACH {
            lately[id as usize % 2000] = heap.scope(|cx| {
                let object = node(cx, id, node(cx, id, None));
                guardian.get(cx).register(cx, object);
                (id % 2 == 0).then(|| cx.root(object))
            });
            take();
        }
    };
    thread::scope(|threads| (0..3).for_each(|number| _ = threads.spawn(move || work(number * EACH))));
    heap.collect();
    take();
    assert!(seen.iter().all(|times| times.load(SeqCst) == 1));
}
