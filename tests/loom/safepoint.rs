//! Scopes against requests to stop. A pause rewrites every cell that it passes, so loom reports any scope that is not
//! ordered wholly before or after it.

use g1gc::__testing::ManualHeap;
use g1gc::Heap;

use crate::support::{NodeRoot, beside, check, ids, manual_heap, node, spawn};

fn push(heap: &Heap, list: &NodeRoot) {
    heap.scope(|cx| {
        let head = list.get(cx);
        head.next.set(cx, node(cx, 2, head.next.get()));
    });
}

#[test]
fn a_scope_and_a_pause_exclude_each_other() {
    check(2, || {
        let heap = manual_heap("");
        // The main thread has been in a scope before, so its next entry takes the fast path.
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        let collector = beside(&heap, ManualHeap::young);
        push(&heap, &list);
        collector.join().unwrap();
        assert_eq!(ids(&heap, &list), [1, 2]);
    });
}

/// A thread that the first pause parks resumes without the lock, and must be in its scope before the second asks.
#[test]
fn a_parked_thread_and_the_next_request_exclude_each_other() {
    check(2, || {
        let heap = manual_heap("");
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        let visitor = spawn(&heap, &list, push);
        (0..2).for_each(|_| heap.young());
        visitor.join().unwrap();
        assert_eq!(ids(&heap, &list), [1, 2]);
    });
}

/// loom reports a thread that sleeps for ever.
#[test]
fn the_end_of_a_request_wakes_parked_threads_and_those_that_it_overtook() {
    check(1, || {
        let heap = manual_heap("");
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        let (visitor, rival) = (spawn(&heap, &list, push), beside(&heap, ManualHeap::young));
        heap.young();
        visitor.join().unwrap();
        rival.join().unwrap();
        assert_eq!((ids(&heap, &list), heap.stats().young_collections), (vec![1, 2], 2));
    });
}

/// The main thread turns dormant in the racing pause, or has done so in the one before.
#[test]
fn a_dormant_thread_and_a_pause_exclude_each_other() {
    for earlier_pauses in [4, 5] {
        check(2, move || {
            let heap = manual_heap("");
            let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
            (0..earlier_pauses).for_each(|_| heap.young());
            let collector = beside(&heap, ManualHeap::young);
            push(&heap, &list);
            collector.join().unwrap();
            // A TLAB that this pause missed would take the next node into a free region.
            heap.young();
            push(&heap, &list);
            heap.young();
            assert_eq!(ids(&heap, &list), [1, 2, 2]);
        });
    }
}

/// The scope waits for a thread that the request keeps from entering.
#[test]
fn a_request_gives_up_on_a_scope_that_is_blocked() {
    check(2, || {
        let heap = manual_heap("");
        let collector = heap.scope(|_| {
            let collector = beside(&heap, ManualHeap::young);
            beside(&heap, |heap| heap.scope(|_| ())).join().unwrap();
            collector
        });
        collector.join().unwrap();
        assert_eq!(heap.stats().young_collections, 1);
    });
}

#[test]
fn a_thread_may_start_and_end_during_a_pause() {
    check(2, || {
        let heap = manual_heap("");
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        let visitor = spawn(&heap, &list, push);
        heap.young();
        visitor.join().unwrap();
        assert_eq!(ids(&heap, &list), [1, 2]);
    });
}

#[test]
fn a_thread_may_take_over_the_state_of_one_that_ended() {
    check(1, || {
        let heap = manual_heap("");
        let lists = [1, 3].map(|id| heap.scope(|cx| cx.root(node(cx, id, None))));
        let visitors = lists.each_ref().map(|list| spawn(&heap, list, push));
        heap.young();
        visitors.into_iter().for_each(|visitor| visitor.join().unwrap());
        assert_eq!(lists.map(|list| ids(&heap, &list)), [[1, 2], [3, 2]]);
    });
}

/// The pause gives up on the first scope, so the thread is watched and may be held as it enters the second.
#[test]
fn a_former_laggard_and_the_next_request_exclude_each_other() {
    check(2, || {
        let heap = manual_heap("");
        let (list, collector) =
            heap.scope(|cx| (cx.root(node(cx, 1, None)), beside(&heap, ManualHeap::young)));
        push(&heap, &list);
        push(&heap, &list);
        collector.join().unwrap();
        assert_eq!((ids(&heap, &list), heap.stats().young_collections), (vec![1, 2, 2], 1));
    });
}

#[test]
fn a_thread_that_finds_no_room_collects_or_gives_up_on_the_laggard() {
    fn fill(heap: &ManualHeap) {
        let is_refused = |cx: g1gc::Scope<'_>| cx.try_alloc_slice(600 << 10, |_| 0u8).is_err();
        assert!(heap.scope(|cx| !is_refused(cx) && is_refused(cx)));
        heap.scope(|_| ());
    }
    check(1, || {
        let heap = manual_heap("");
        let (list, filler) = heap.scope(|cx| (cx.root(node(cx, 1, None)), beside(&heap, fill)));
        filler.join().unwrap();
        assert_eq!((ids(&heap, &list), heap.stats().humongous_regions), (vec![1], 0));
    });
}

#[test]
fn a_pin_may_be_dropped_during_a_pause() {
    check(2, || {
        let heap = manual_heap("");
        let (root, pinned) = heap.scope(|cx| {
            let number = cx.alloc(7u64);
            (cx.root(number), cx.pin(number))
        });
        let collector = beside(&heap, ManualHeap::young);
        assert_eq!(*pinned, 7);
        drop(pinned);
        collector.join().unwrap();
        heap.young();
        assert_eq!((heap.scope(|cx| *root.get(cx)), heap.stats().eden_regions), (7, 0));
    });
}
