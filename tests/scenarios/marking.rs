//! Concurrent marking against a program that rewires the graph, and the mixed pauses after it.

use g1gc::__testing::{CyclePhase, ManualHeap};
use g1gc::{Gc, GcCell, GcLock, Root, Scope, Trace};

use crate::common::*;

fn manual() -> ManualHeap {
    ManualHeap::new(&format!("{TINY} -XX:MaxTenuringThreshold=0 -XX:ParallelGCThreads=1"))
}

#[derive(Trace, Default)]
struct Holder<'gc> {
    next: GcCell<'gc, Holder<'gc>>,
    cell: GcCell<'gc, Token>,
    lock: GcLock<Vec<Gc<'gc, Token>>>,
}

fn last<'gc>(first: Gc<'gc, Holder<'gc>>) -> Gc<'gc, Holder<'gc>> {
    std::iter::successors(Some(first), |holder| holder.next.get()).last().unwrap()
}

/// An old chain of holders, whose last has the only pointers to two tokens.
fn chain(heap: &ManualHeap, drops: &Drops) -> Root<Holder<'static>> {
    let root = heap.scope(|cx| {
        let (cell, lock) = (GcCell::new(cx.alloc(drops.token())), GcLock::new(vec![cx.alloc(drops.token())]));
        let end = cx.alloc(Holder { cell, lock, ..Holder::default() });
        cx.root(
            (0..100).fold(end, |next, _| cx.alloc(Holder { next: GcCell::new(next), ..Holder::default() })),
        )
    });
    heap.young();
    root
}

type Take = for<'gc> fn(Scope<'gc>, &Holder<'gc>) -> Option<Gc<'gc, Token>>;

#[test]
fn the_only_pointer_moves_from_an_unscanned_object_to_a_scanned_one() {
    let ways: [Take; 4] = [
        |cx, from| {
            let token = from.cell.get();
            from.cell.set(cx, None);
            token
        },
        |cx, from| from.cell.swap(cx, None),
        |cx, from| from.cell.compare_exchange(cx, from.cell.get(), None).ok().flatten(),
        |cx, from| from.lock.write(cx).pop(),
    ];
    for (way, take) in ways.into_iter().enumerate() {
        let (heap, drops) = (manual(), Drops::default());
        let first = chain(&heap, &drops);
        heap.start_cycle();
        // The marker gets past the first holder, and nowhere near the last.
        (0..10).for_each(|_| assert!(heap.concurrent_step(1)));
        assert_eq!(heap.phase(), CyclePhase::Mark);
        heap.scope(|cx| first.get(cx).cell.set(cx, take(cx, &last(first.get(cx))).unwrap()));
        heap.finish_cycle();
        heap.finish_destructors();
        assert_eq!((drops.count(), heap.stats().marking_cycles), (0, 1), "way {way}");
    }
}

#[test]
fn a_thread_that_starts_and_ends_during_marking_logs_too() {
    let (heap, drops) = (manual(), Drops::default());
    let first = chain(&heap, &drops);
    heap.start_cycle();
    let take = || heap.scope(|cx| cx.root(last(first.get(cx)).cell.swap(cx, None).unwrap()));
    let token = std::thread::scope(|threads| threads.spawn(take).join().unwrap());
    heap.finish_cycle();
    heap.finish_destructors();
    assert_eq!(drops.count(), 0);
    drop(token);
}

#[test]
fn a_forgotten_write_guard_loses_nothing() {
    let (heap, drops) = (manual(), Drops::default());
    let first = chain(&heap, &drops);
    heap.scope(|cx| {
        let end = last(first.get(cx));
        let mut guard = end.lock.write(cx);
        guard.push(cx.alloc(drops.token()));
        std::mem::forget(guard);
    });
    heap.request_refinement();
    while heap.concurrent_step(100) {}
    for _ in 0..2 {
        heap.start_cycle();
        heap.finish_cycle();
    }
    heap.collect();
    assert_eq!(drops.count(), 0);
    drop(first);
    heap.collect();
    assert_eq!(drops.count(), 3);
}

#[test]
fn refinement_waits_for_the_scopes_that_have_the_retired_table() {
    let heap = manual();
    // Each turns old in a region of its own. A pointer to a young object would leave the card to the pause.
    let [head, other] = [(); 2].map(|()| {
        let root = list(&heap, 1);
        heap.promote_wholesale();
        heap.young();
        root
    });
    heap.scope(|cx| {
        head.get(cx).next.set(cx, other.get(cx));
        heap.request_refinement();
        while heap.concurrent_step(100) {}
        assert_eq!(heap.stats().cards_refined, 0);
    });
    while heap.concurrent_step(100) {}
    assert_eq!(heap.stats().cards_refined, 1);
}

#[test]
fn what_only_a_survivor_points_to_is_marked() {
    let (heap, drops) = (ManualHeap::new(TINY), Drops::default());
    let old = heap.scope(|cx| cx.root(cx.alloc(drops.token())));
    heap.collect();
    let young = heap.scope(|cx| cx.root(cx.alloc(old.get(cx))));
    drop(old);
    heap.start_cycle();
    assert_eq!(heap.stats().survivor_regions, 1);
    // This pause interrupts the root region scan before it has begun.
    heap.young();
    heap.finish_cycle();
    heap.finish_destructors();
    assert_eq!(drops.count(), 0);
    drop(young);
}

#[test]
fn marking_resumes_after_young_pauses() {
    let heap = manual();
    let head = list(&heap, 1000);
    heap.start_cycle();
    let mut steps = 0;
    while heap.phase() != CyclePhase::RemarkDue {
        heap.concurrent_step(50);
        heap.young();
        steps += 1;
        assert!(steps < 30, "marking starts over");
    }
    assert!(steps >= 20);
    heap.finish_cycle();
    assert_list(&heap, &head, 1000);
}

#[test]
fn a_full_mark_stack_loses_nothing() {
    let heap = manual();
    heap.limit_mark_stack(1);
    let lists =
        heap.scope(|cx| cx.root(cx.alloc_slice(3000, |_| node(cx, 2, node(cx, 1, node(cx, 0, None))))));
    heap.start_cycle();
    heap.finish_cycle();
    heap.collect();
    assert_eq!(heap.scope(|cx| lists.get(cx).iter().flat_map(|&head| walk(head)).count()), 9000);
}

#[test]
fn a_full_mark_stack_costs_steps_in_proportion_to_the_heap() {
    let heap = ManualHeap::new("-Xmx32m -XX:G1HeapRegionSize=1m");
    // A table that overflows the stack, and in the same region a list whose addresses ascend.
    let _table = heap.scope(|cx| {
        let table: Vec<_> = (0..2000).map(|id| node(cx, id, None)).collect();
        (0..4000).fold(table[1999], |tail, id| {
            (tail.next.set(cx, node(cx, id, None)), tail.next.get().unwrap()).1
        });
        cx.root(cx.alloc(table))
    });
    heap.collect();
    heap.limit_mark_stack(1000);
    heap.start_cycle();
    assert!(
        (0..1000).any(|_| !heap.concurrent_step(100)),
        "marking takes over 100,000 tasks for 6,000 objects"
    );
    heap.finish_cycle();
}

#[test]
fn mixed_pauses_take_the_emptiest_regions_first_and_leave_the_full() {
    let heap =
        ManualHeap::new(&format!("{TINY} -XX:G1HeapWastePercent=0 -XX:G1OldCSetRegionThresholdPercent=1"));
    // Three stretches of old regions, which will be a half, a tenth and wholly live.
    let mut stretches = [(); 3]
        .map(|()| heap.scope(|cx| (0..8000).map(|id| cx.root(node(cx, id, None))).collect::<Vec<_>>()));
    heap.collect();
    for (stretch, every) in stretches.iter_mut().zip([2, 10, 1]) {
        *stretch = stretch.iter().step_by(every).cloned().collect();
    }
    let middles = || stretches.each_ref().map(|stretch| address(&heap, &stretch[stretch.len() / 2]));
    let (before, used) = (middles(), heap.stats().used_bytes);

    heap.start_cycle();
    while heap.phase() != CyclePhase::Mixed {
        heap.concurrent_step(1000);
        heap.cycle_pause();
    }
    let mut moved_in = [None; 3];
    for pause in 0.. {
        for (stretch, moved) in moved_in.iter_mut().enumerate() {
            *moved = moved.or((middles()[stretch] != before[stretch]).then_some(pause));
        }
        if heap.phase() == CyclePhase::Idle {
            break;
        }
        heap.young();
    }
    let [Some(half), Some(tenth), None] = moved_in else { panic!("{moved_in:?}") };
    assert!(tenth < half, "{moved_in:?}");
    let stats = heap.stats();
    assert!(stats.mixed_collections > 1 && stats.used_bytes < used * 6 / 10, "{stats}");
}

#[test]
fn the_whole_cycle_runs_by_itself() {
    let (heap, mut rng) = (heap("-Xmx64m -XX:G1HeapRegionSize=256k"), Rng::new(2));
    let table = heap.scope(|cx| cx.root(cx.alloc_slice(20_000, |_| GcCell::<Node<'_>>::empty())));
    eventually("marking led to mixed pauses", || {
        heap.scope(|cx| {
            table.get(cx)[rng.below(20_000)]
                .set(cx, (1..20).fold(node(cx, 0, None), |next, id| node(cx, id, next)))
        });
        rng.below(1000) == 0 && heap.stats().mixed_collections > 2
    });
    heap.scope(|cx| {
        let lists = table.get(cx);
        assert!(
            lists.iter().filter_map(GcCell::get).all(|head| walk(head).map(|node| node.id).eq((0..20).rev()))
        );
    });
    assert!(heap.stats().marking_cycles > 0);
}
