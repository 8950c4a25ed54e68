//! What the collector's threads would do is done on the way into scopes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use g1gc::{Heap, Leaf};

use crate::common::*;

/// Repeats `step` until it returns true, and says how often that was. There may be no clock to give up by.
#[track_caller]
fn repeat(mut step: impl FnMut() -> bool) -> usize {
    (1..5_000_000).find(|_| step()).expect("it never happened")
}

#[test]
fn old_garbage_is_marked_and_collected_with_no_full_collection() {
    let (heap, mut rng) = (heap("-Xmx32m -XX:ParallelGCThreads=4 -XX:+VerifyAfterGC"), Rng::new(4));
    let mut lists = Vec::from_iter((0..1000).map(|_| list(&heap, 200)));
    repeat(|| {
        lists[rng.below(1000)] = list(&heap, 200);
        rng.below(100) == 0 && heap.stats().mixed_collections > 2
    });
    assert_eq!(heap.stats().full_collections, 0);
    lists.iter().for_each(|head| assert_list(&heap, head, 200));
}

#[test]
fn a_cycle_ends_in_many_slices_even_if_the_program_stops_allocating() {
    let heap =
        heap("-Xmx128m -XX:MaxGCPauseMillis=1 -XX:InitiatingHeapOccupancyPercent=0 -XX:-G1UseAdaptiveIHOP");
    let head = list(&heap, 1_000_000);
    heap.collect();
    // The next young pause starts a cycle.
    let pauses = heap.stats().pauses;
    repeat(|| (churn(&heap, 4096), heap.stats().pauses > pauses).1);
    let before = heap.stats();
    let entries = repeat(|| heap.scope(|_| heap.stats().marking_cycles > before.marking_cycles));
    assert!(entries > 10, "it took {entries} entries");
    assert_eq!(heap.stats().young_collections, before.young_collections);
    assert_list(&heap, &head, 1_000_000);
}

#[test]
fn destructors_run_between_scopes_and_may_use_the_heap() {
    struct Visitor(Heap, Arc<AtomicBool>, #[expect(dead_code, reason = "it is only dropped")] Token);

    impl Drop for Visitor {
        fn drop(&mut self) {
            assert!(!self.1.load(SeqCst), "a scope of the program's is open");
            churn(&self.0, 64 << 10);
        }
    }

    let (heap, drops, is_inside) = (heap(TINY), Drops::default(), Arc::new(AtomicBool::new(false)));
    let visitor = || Leaf(Visitor(heap.clone(), is_inside.clone(), drops.token()));
    heap.scope(|cx| (0..300).for_each(|_| _ = cx.alloc(visitor())));
    repeat(|| {
        heap.scope(|_| {
            is_inside.store(true, SeqCst);
            churn(&heap, 64 << 10);
            is_inside.store(false, SeqCst);
        });
        drops.count() == 300
    });
    assert_eq!(heap.stats().full_collections, 0);
}

#[test]
fn what_dead_objects_own_does_not_pile_up() {
    let heap = heap("-Xmx64m");
    for _ in 0..2000 {
        heap.scope(|cx| {
            _ = cx.alloc((Drops::default().token(), Leaf(std::hint::black_box(vec![1u8; 1 << 20]))))
        });
        assert!(g1gc::G1Alloc::stats().used_bytes < 200 << 20, "{}", heap.stats());
    }
}

#[test]
fn periodic_cycles_need_only_scope_entries() {
    let (heap, drops) = (heap("-Xmx64m -XX:G1PeriodicGCInterval=20"), Drops::default());
    let old = heap.scope(|cx| cx.root(cx.alloc(drops.token())));
    heap.collect();
    drop(old);
    repeat(|| heap.scope(|_| drops.count() == 1));
    assert_eq!(heap.stats().full_collections, 1);
}
