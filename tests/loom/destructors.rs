//! The queue of destructors when there is no thread for it, so that whoever waits for it works it off.

use g1gc::__testing::ManualHeap;
use loom::sync::Arc;
use loom::sync::atomic::AtomicU32;
use loom::sync::atomic::Ordering::Relaxed;
use loom::thread;

use crate::support::{Tracked, beside, check, manual_heap};

/// Has an object die, and returns the count of its drops.
fn queue_one(heap: &ManualHeap) -> Arc<AtomicU32> {
    let drops = Arc::new(AtomicU32::new(0));
    heap.scope(|cx| _ = cx.alloc(Tracked(drops.clone())));
    heap.young();
    drops
}

#[test]
fn nobody_waits_for_a_batch_that_nobody_runs() {
    check(2, || {
        let heap = manual_heap("");
        let other = beside(&heap, queue_one);
        heap.finish_destructors();
        let drops = other.join().unwrap();
        drop(heap);
        assert_eq!(drops.load(Relaxed), 1);
    });
}

#[test]
fn a_later_batch_does_not_pass_for_an_earlier_one() {
    check(2, || {
        let heap = manual_heap("");
        let first = queue_one(&heap);
        let finishers = [(); 2].map(|()| {
            let (heap, first) = (heap.clone(), first.clone());
            thread::spawn(move || {
                heap.finish_destructors();
                assert_eq!(first.load(Relaxed), 1, "the wait ended before the destructor had run");
            })
        });
        queue_one(&heap);
        heap.finish_destructors();
        finishers.into_iter().for_each(|finisher| finisher.join().unwrap());
    });
}
