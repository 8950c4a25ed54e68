//! The swap of the card tables against a store. The store finds its card dirty and leaves it at that, so refinement
//! must not clean the card before it can see the store.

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
