//! Two workers of one pause, each with a pointer to the same object.

use g1gc::Gc;

use crate::support::{check, manual_heap};

/// Evacuates two pointers to one object, with room to copy `bytes`.
fn evacuate_shared_object(bytes: usize) {
    check(2, move || {
        let heap = manual_heap("-XX:ParallelGCThreads=2");
        heap.limit_copying(bytes);
        let pair = heap.scope(|cx| {
            let shared = cx.alloc([7u64; 8]);
            cx.root(cx.alloc([shared, shared]))
        });
        heap.young();
        heap.scope(|cx| {
            let [left, right] = *pair.get(cx);
            assert!(Gc::ptr_eq(left, right), "the object was copied twice");
            assert_eq!(*left, [7; 8]);
        });
    });
}

#[test]
fn one_worker_copies_and_the_other_follows() {
    evacuate_shared_object(usize::MAX);
}

#[test]
fn one_worker_keeps_the_object_in_place_and_the_other_agrees() {
    evacuate_shared_object(0);
}
