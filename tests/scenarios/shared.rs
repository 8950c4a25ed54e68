//! Threads that join another's scope.

use std::sync::mpsc;
use std::thread;

use g1gc::__testing::ManualHeap;
use g1gc::{GcCell, GcVec};
use rayon::prelude::*;

use crate::common::*;

#[test]
fn rayon_rewires_a_graph_through_every_phase_of_the_collector() {
    const LEN: usize = 3000;
    let heap = ManualHeap::new(&format!("{TINY} {EAGER}"));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    let table =
        heap.scope(|cx| cx.root(cx.alloc_slice(LEN, |_| GcCell::new(node(cx, 0, node(cx, 0, None))))));
    for round in 1..=40 {
        heap.request_refinement();
        heap.concurrent_step(200);
        heap.scope(|cx| {
            let (table, shared) = (table.get(cx), cx.share());
            // Each new head takes the old one's tail, which the marker may have yet to see.
            pool.install(|| {
                table.par_iter().for_each(|cell| {
                    shared.join(|cx| cell.set(cx, node(cx, round, cell.get().unwrap().next.swap(cx, None))))
                })
            });
        });
        // The workers turn dormant now and then.
        (0..[1, 1, 6][round as usize % 3]).for_each(|_| heap.start_cycle());
        if round % 4 == 0 {
            heap.finish_cycle();
        }
        heap.scope(|cx| {
            assert!(
                table.get(cx).iter().all(|cell| walk(cell.get().unwrap()).map(|node| node.id).eq([round, 0]))
            );
        });
    }
}

#[test]
fn a_new_guest_does_not_wait_for_a_request_to_stop_and_its_objects_survive_it() {
    let heap = heap(&format!("{TINY} -XX:MaxGCPauseMillis=60000"));
    for _ in 0..20 {
        let (entered, has_entered) = mpsc::channel();
        let made = thread::scope(|threads| {
            let heap = &heap;
            threads.spawn(move || (has_entered.recv().unwrap(), heap.collect()));
            heap.scope(|cx| {
                entered.send(()).unwrap();
                eventually("the request came", || cx.should_yield());
                let (made, shared) = (cx.alloc(GcVec::new()), cx.share());
                // A scope of the guest's own is nested there, and so does not wait either.
                let work =
                    || shared.join(|cx| (heap.scope(|_| ()), made.push(cx, cx.alloc(String::from("made")))));
                thread::scope(|guests| _ = guests.spawn(work));
                cx.root(made)
            })
        });
        heap.scope(|cx| assert_eq!(*made.get(cx).get(0).unwrap(), "made"));
    }
}

#[test]
fn a_guest_may_keep_its_scope_for_as_long_as_the_host_does() {
    let heap = ManualHeap::new(&format!("{TINY} {EAGER}"));
    let head = list(&heap, 1);
    heap.young();
    heap.scope(|cx| {
        let (head, shared) = (head.get(cx), cx.share());
        let work = || {
            let cx = shared.join(|cx| cx);
            heap.request_refinement();
            (0..100).for_each(|_| _ = heap.concurrent_step(1000));
            head.next.set(cx, node(cx, 7, None));
        };
        thread::scope(|guests| _ = guests.spawn(work));
    });
    (0..100).for_each(|_| _ = heap.concurrent_step(1000));
    heap.young();
    heap.scope(|cx| assert_eq!(head.get(cx).next.get().unwrap().id, 7));
}
