//! Roots are marked from beside the program, and a pause sees only those that matter to it.

use g1gc::__testing::ManualHeap;
use g1gc::{GcCell, Root};

use crate::common::*;

/// Enough for several chunks.
const ROOTS: usize = 2000;

fn manual() -> ManualHeap {
    ManualHeap::new(&format!("{TINY} {EAGER} -XX:ParallelGCThreads=1"))
}

fn old_roots(heap: &ManualHeap, drops: &Drops) -> Vec<Root<(usize, Token)>> {
    let roots = heap.scope(|cx| (0..ROOTS).map(|id| cx.root(cx.alloc((id, drops.token())))).collect());
    heap.young();
    roots
}

fn finish(heap: &ManualHeap) {
    heap.finish_cycle();
    heap.finish_destructors();
}

#[test]
fn an_object_that_is_taken_from_its_root_at_any_point_of_marking_survives() {
    for steps in 0..20 {
        let (heap, drops) = (manual(), Drops::default());
        let roots = old_roots(&heap, &drops);
        heap.start_cycle();
        (0..steps).for_each(|_| _ = heap.concurrent_step(128));
        // The marker never looks into a new object.
        let cells = heap.scope(|cx| cx.root(cx.alloc_slice(ROOTS, |id| GcCell::new(roots[id].get(cx)))));
        drop(roots);
        finish(&heap);
        assert_eq!(drops.count(), 0, "after {steps} steps");
        heap.scope(|cx| assert!(cells.get(cx).iter().map(|cell| cell.get().unwrap().0).eq(0..ROOTS)));
    }
}

/// A pause that had copied the roots would have kept all of these for one more cycle.
#[test]
fn concurrent_start_does_not_go_through_the_roots() {
    let (heap, drops) = (manual(), Drops::default());
    let roots = old_roots(&heap, &drops);
    heap.start_cycle();
    drop(roots);
    finish(&heap);
    assert_eq!(drops.count(), ROOTS);
}

#[test]
fn no_root_is_missed_when_chunks_come_and_go_during_marking() {
    for steps in 0..20 {
        let (heap, drops) = (manual(), Drops::default());
        let early = heap.scope(|cx| Vec::from_iter((0..ROOTS).map(|id| cx.root(cx.alloc(id)))));
        let roots = old_roots(&heap, &drops);
        heap.start_cycle();
        (0..steps).for_each(|_| _ = heap.concurrent_step(128));
        drop(early);
        // These take over the emptied chunks, so that the next pause looks at them and frees them.
        heap.scope(|cx| drop(Vec::from_iter((0..2 * ROOTS).map(|id| cx.root(cx.alloc(id))))));
        heap.young();
        finish(&heap);
        assert_eq!(drops.count(), 0, "after {steps} steps");
        heap.scope(|cx| assert!(roots.iter().map(|root| root.get(cx).0).eq(0..ROOTS)));
    }
}

/// One chunk has all the roots, and only one of the regions that they lie in is worth evacuating.
#[test]
fn a_mixed_pause_updates_the_roots_into_its_regions() {
    for thinned in 0..8 {
        let heap = ManualHeap::new(&format!(
            "{TINY} -XX:MaxTenuringThreshold=0 -XX:G1HeapWastePercent=0 -XX:ParallelGCThreads=1"
        ));
        let mut roots =
            heap.scope(|cx| Vec::from_iter((0..160).map(|id| (id, cx.root(cx.alloc([id; 120]))))));
        // Another chunk takes over, so that this one has no new roots to be looked at for.
        let _others = heap.scope(|cx| Vec::from_iter((0..ROOTS).map(|_| cx.root(roots[159].1.get(cx)))));
        heap.young();
        let region = |root| address(&heap, root) >> 14;
        let regions = Vec::from_iter(roots.iter().map(|(_, root)| region(root)));
        let first = regions.iter().position(|&region| region == regions[thinned * 18]).unwrap();
        roots.retain(|&(id, _)| id == first || regions[id] != regions[first]);
        heap.start_cycle();
        finish(&heap);
        assert_ne!(address(&heap, &roots[first].1) >> 14, regions[first]);
        heap.scope(|cx| assert!(roots.iter().all(|(id, root)| *root.get(cx) == [*id; 120])));
    }
}

#[test]
fn roots_to_old_objects_that_are_made_at_any_point_of_a_cycle_follow_them() {
    for steps in 0..12 {
        let heap = ManualHeap::new(&format!("{TINY} {EAGER} -XX:G1OldCSetRegionThresholdPercent=0"));
        let cells = heap.scope(|cx| cx.root(cx.alloc_slice(ROOTS * 2, |id| GcCell::new(cx.alloc(id)))));
        heap.young();
        heap.scope(|cx| cells.get(cx).iter().skip(1).step_by(2).for_each(|cell| cell.set(cx, None)));
        heap.start_cycle();
        for _ in 0..steps / 2 {
            while heap.concurrent_step(1 << 16) {}
            heap.cycle_pause();
            heap.young();
        }
        let ids = (0..ROOTS).map(|index| index * 77 % ROOTS * 2);
        let roots =
            heap.scope(|cx| Vec::from_iter(ids.clone().map(|id| cx.root(cells.get(cx)[id].get().unwrap()))));
        (0..steps % 2).for_each(|_| heap.young());
        finish(&heap);
        assert!(heap.stats().mixed_collections > 1);
        heap.scope(|cx| assert!(roots.iter().map(|root| *root.get(cx)).eq(ids)));
    }
}

#[test]
fn a_root_that_is_read_all_the_time_is_not_logged_for_as_long_as_the_marker_is_busy() {
    let (heap, drops) = (manual(), Drops::default());
    let roots = old_roots(&heap, &drops);
    // The marker begins with the newest roots.
    let _long = heap.scope(|cx| cx.root((1..50_000).fold(node(cx, 0, None), |next, id| node(cx, id, next))));
    heap.collect();
    heap.start_cycle();
    (0..4).for_each(|_| assert!(heap.concurrent_step(256)));
    for _ in 0..100 {
        assert!(heap.concurrent_step(256));
        heap.scope(|cx| (0..1000).for_each(|_| assert_eq!(roots[0].get(cx).0, 0)));
        assert!(heap.satb_buffers() < 20);
    }
}
