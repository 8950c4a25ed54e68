//! Threads and pauses: nobody outside a scope delays one, and nobody inside one blocks the other threads.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Barrier, Mutex, mpsc};
use std::thread;

use g1gc::__testing::ManualHeap;

use crate::common::*;

#[test]
fn a_thread_that_blocks_outside_its_scope_delays_nothing() {
    let (heap, barrier) = (heap(TINY), Barrier::new(2));
    thread::scope(|threads| {
        threads.spawn(|| {
            let head = list(&heap, 100);
            barrier.wait();
            barrier.wait();
            assert_list(&heap, &head, 100);
        });
        barrier.wait();
        churn(&heap, 32 << 20);
        heap.collect();
        barrier.wait();
    });
    assert_eq!(heap.stats().abandoned_stops, 0);
}

#[test]
fn a_thread_that_sat_out_the_start_of_marking_logs_what_it_overwrites() {
    let heap = ManualHeap::new(TINY);
    let head = list(&heap, 100);
    heap.collect();
    (0..20).for_each(|_| heap.young());
    heap.start_cycle();
    // The marker never looks into a new object.
    let rest = heap.scope(|cx| cx.root(node(cx, 0, head.get(cx).next.swap(cx, None))));
    heap.finish_cycle();
    assert_eq!(heap.scope(|cx| walk(rest.get(cx)).count()), 100);
}

#[test]
fn threads_that_are_idle_for_many_pauses_come_back_or_end() {
    let (heap, barrier) = (heap(TINY), Barrier::new(17));
    for _ in 0..2 {
        thread::scope(|threads| {
            for rounds in (0..16).map(|thread| 1 + thread % 3) {
                let (heap, barrier) = (&heap, &barrier);
                threads.spawn(move || {
                    let lists = Vec::from_iter((0..3).map(|round| {
                        let head = (round < rounds).then(|| list(heap, 2000));
                        barrier.wait();
                        head
                    }));
                    lists.iter().flatten().for_each(|head| assert_list(heap, head, 2000));
                });
            }
            for _ in 0..3 {
                let pauses = heap.stats().young_collections;
                while heap.stats().young_collections < pauses + 8 {
                    churn(&heap, 1 << 20);
                }
                barrier.wait();
            }
        });
    }
}

#[test]
fn a_nested_scope_never_collects() {
    let heap = heap(&format!("{TINY} -XX:GCStressInterval=1"));
    heap.scope(|outer| {
        let (held, pauses) = (node(outer, 7, None), heap.stats().young_collections);
        let root = outer.root(held);
        (0..100).for_each(|id| heap.scope(|inner| root.get(inner).next.set(inner, node(inner, id, None))));
        assert_eq!((held.id, held.next.get().unwrap().id, heap.stats().young_collections), (7, 99, pauses));
    });
}

#[test]
fn another_heap_collects_within_a_scope() {
    let (first, second) = (heap(TINY), heap(TINY));
    first.scope(|cx| {
        let (held, other) = (node(cx, 7, None), list(&second, 100));
        churn(&second, 16 << 20);
        second.collect();
        assert_list(&second, &other, 100);
        assert_eq!(node(cx, 8, held).next.get().unwrap().id, 7);
    });
    assert_eq!((first.stats().pauses, second.stats().full_collections), (0, 1));
}

#[test]
fn two_threads_nest_two_heaps_in_opposite_orders() {
    let heaps = [(); 2].map(|()| heap("-Xmx256m -Xmn256k -XX:MaxGCPauseMillis=1"));
    thread::scope(|threads| {
        for [outer, inner] in [[&heaps[0], &heaps[1]], [&heaps[1], &heaps[0]]] {
            threads.spawn(|| (0..500).for_each(|_| outer.scope(|_| churn(inner, 32 << 10))));
        }
    });
    assert!(heaps.iter().all(|heap| heap.stats().young_collections > 0));
}

#[test]
fn collect_and_reserve_panic_in_their_own_scope() {
    let heap = heap(TINY);
    assert!(
        panic_message(|| heap.scope(|_| heap.collect()))
            .contains("`Heap::collect` was called inside a scope")
    );
    assert!(
        panic_message(|| heap.scope(|_| heap.reserve(1)))
            .contains("`Heap::reserve` was called inside a scope")
    );
    heap.collect();
    assert_eq!(heap.stats().full_collections, 1);
}

#[test]
fn a_mutex_held_on_the_way_in_and_wanted_inside_is_no_deadlock() {
    let log = Log::new("mutex");
    let (heap, mutex, barrier) =
        (heap(&format!("-Xmx64m {}", log.flag("gc"))), Mutex::new(()), Barrier::new(2));
    thread::scope(|threads| {
        let held = mutex.lock().unwrap();
        let waiter = || {
            heap.scope(|cx| {
                barrier.wait();
                let _held = mutex.lock().unwrap();
                assert!(cx.should_yield());
            });
        };
        thread::Builder::new().name("slow one".into()).spawn_scoped(threads, waiter).unwrap();
        barrier.wait();
        churn(&heap, 24 << 20);
        let stats = heap.stats();
        assert!(stats.pauses == 0 && (1..10).contains(&stats.abandoned_stops), "{stats}");
        // This thread is not asked to yield for a collection that cannot happen.
        assert!(!heap.scope(|cx| cx.should_yield()));
        drop(held);
    });
    heap.scope(|_| assert_eq!(heap.stats().young_collections, 1));
    assert!(log.text().contains("slow one"), "{}", log.text());
}

#[test]
fn collect_waits_for_a_lingering_scope_and_lets_other_threads_run() {
    let (heap, is_collected) = (heap(TINY), AtomicBool::new(false));
    let ((entered, has_entered), (release, is_released)) = (mpsc::channel(), mpsc::channel());
    let heap = &heap;
    thread::scope(|threads| {
        threads.spawn(move || heap.scope(|_| (entered.send(()).unwrap(), is_released.recv().unwrap())));
        has_entered.recv().unwrap();
        threads.spawn(|| (heap.collect(), is_collected.store(true, SeqCst)));
        eventually("the request gave up", || heap.stats().abandoned_stops > 0);
        assert_list(heap, &list(heap, 1000), 1000);
        assert!(!is_collected.load(SeqCst));
        release.send(()).unwrap();
    });
    assert_eq!(heap.stats().full_collections, 1);
}

#[test]
fn a_loop_that_allocates_nothing_is_asked_to_yield() {
    let (heap, barrier) = (heap(TINY), Barrier::new(2));
    thread::scope(|threads| {
        threads.spawn(|| heap.scope(|cx| (barrier.wait(), eventually("it was asked", || cx.should_yield()))));
        barrier.wait();
        heap.collect();
    });
    assert_eq!(heap.stats().full_collections, 1);
}

#[test]
fn collect_in_a_loop_does_not_starve_scopes() {
    let (heap, is_done) = (heap(TINY), AtomicBool::new(false));
    thread::scope(|threads| {
        threads.spawn(|| {
            while !is_done.load(SeqCst) {
                heap.collect()
            }
        });
        eventually("collecting began", || heap.stats().full_collections > 0);
        churn(&heap, 1 << 20);
        is_done.store(true, SeqCst);
    });
    assert!(heap.stats().allocated_bytes > 1 << 19);
}

#[test]
fn thousands_of_short_threads_share_a_small_heap() {
    let heap = heap("-Xmx4m");
    let mut head = list(&heap, 1);
    for id in 1..4000 {
        let push = || heap.scope(|cx| (cx.alloc([0u8; 2000]), cx.root(node(cx, id, head.get(cx)))).1);
        head = thread::scope(|threads| threads.spawn(push).join().unwrap());
    }
    assert_list(&heap, &head, 4000);
    let stats = heap.stats();
    assert!(stats.young_collections > 0 && stats.full_collections == 0, "{stats}");
}

#[test]
fn sixty_four_threads_rewire_one_graph() {
    let stats = graph::rewire(heap("-Xmx64m -XX:MaxGCPauseMillis=5"), 64, 3000);
    assert!(stats.young_collections > 0, "{stats}");
}
