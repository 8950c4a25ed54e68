//! The swap of the card tables against a store. The store finds its card dirty and leaves it at that, so refinement
//! must not clean the card before it can see the store.

use g1gc::__testing::CyclePhase;

use crate::support::{beside, check, ids, manual_heap, node};

#[test]
fn a_store_into_a_dirty_card_survives_refinement() {
    check(3, || {
        let heap = manual_heap("");
        // Each turns old in a region of its own. A pointer to a young object would leave the card to the pause.
        let [old, other] = [1, 0].map(|id| {
            let root = heap.scope(|cx| cx.root(node(cx, id, None)));
            heap.promote_wholesale();
            heap.young();
            root
        });
        heap.scope(|cx| {
            old.get(cx).next.set(cx, other.get(cx));
            old.get(cx).next.set(cx, None);
        });
        heap.request_refinement();

        // The swap, the start of the sweep, and the sweep. A step that has to wait for the scope does nothing.
        let refiner = beside(&heap, |heap| (0..3).for_each(|_| _ = heap.concurrent_step(64)));
        heap.scope(|cx| old.get(cx).next.set(cx, node(cx, 2, None)));
        refiner.join().unwrap();

        heap.young();
        assert_eq!(ids(&heap, &old), [1, 2]);
    });
}

/// The card was dirtied for a young object, which a wholesale pause has since made old. A thorough sweep takes it, while
/// a store relies on its being dirty.
#[test]
fn a_store_survives_the_sweep_of_the_cards_that_a_wholesale_pause_left() {
    check(2, || {
        let heap = manual_heap("-XX:G1HeapWastePercent=0");
        let old = heap.scope(|cx| cx.root(node(cx, 1, None)));
        heap.collect();
        heap.start_cycle();
        while heap.concurrent_step(64) {}
        heap.cycle_pause();
        while heap.concurrent_step(64) {}
        heap.cycle_pause();
        heap.scope(|cx| old.get(cx).next.set(cx, node(cx, 2, old.get(cx))));
        heap.promote_wholesale();
        heap.young();
        assert_eq!(heap.phase(), CyclePhase::Mixed);
        heap.request_refinement();

        let refiner = beside(&heap, |heap| (0..3).for_each(|_| _ = heap.concurrent_step(64)));
        heap.scope(|cx| old.get(cx).next.set(cx, node(cx, 3, old.get(cx).next.get())));
        refiner.join().unwrap();

        heap.finish_cycle();
        heap.scope(|cx| {
            let ring = std::iter::successors(Some(old.get(cx)), |node| node.next.get());
            assert!(ring.map(|node| node.id).take(4).eq([1, 3, 2, 1]));
        });
    });
}
