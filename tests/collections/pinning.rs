//! Pinned objects, while collection of every kind goes on around them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use crate::common::*;
use crate::support::*;

#[test]
fn a_pinned_object_stays_while_its_neighbours_die() {
    for (kind, len) in Kind::ALL.into_iter().flat_map(|kind| [(kind, 100), (kind, 100_000)]) {
        let (heap, drops) = (manual(""), Drops::default());
        let (neighbour, bytes, weak) = heap.scope(|cx| {
            let (neighbour, bytes) = (cx.alloc(drops.token()), cx.alloc_slice(len, |index| index as u8));
            (cx.root(neighbour), cx.root(bytes), cx.weak_root(bytes))
        });
        kind.prepare(&heap);
        let pinned = heap.scope(|cx| cx.pin(bytes.get(cx)));
        drop((neighbour, bytes));
        kind.collect(&heap);
        assert_eq!(drops.count(), 1, "{kind:?}");
        churn(&heap, 1 << 20);
        Kind::ALL.iter().for_each(|kind| kind.collect(&heap));
        assert!(pinned.iter().copied().eq((0..len).map(|index| index as u8)), "{kind:?}");
        heap.scope(|cx| assert_eq!(weak.upgrade(cx).unwrap().as_ptr(), pinned.as_ptr()));
        drop(pinned);
        heap.collect();
        heap.scope(|cx| assert!(weak.upgrade(cx).is_none()));
    }
}

#[test]
fn a_thread_reads_a_pinned_object_through_every_pause() {
    let (heap, done) = (manual(""), AtomicBool::new(false));
    let pinned = heap.scope(|cx| cx.pin(cx.alloc_slice(500, |index| index)));
    std::thread::scope(|threads| {
        threads.spawn(|| {
            while !done.load(SeqCst) {
                assert!(pinned.iter().copied().eq(0..500));
            }
        });
        for kind in Kind::ALL.repeat(5) {
            let head = list(&heap, 2000);
            kind.collect(&heap);
            assert_list(&heap, &head, 2000);
        }
        done.store(true, SeqCst);
    });
}

#[test]
fn a_pin_outlives_the_last_handle_to_its_heap() {
    let drops = Drops::default();
    let pinned = heap(TINY).scope(|cx| cx.pin(cx.alloc((7, drops.token()))));
    assert_eq!((pinned.0, drops.count()), (7, 0));
    drop(pinned);
    assert_eq!(drops.count(), 1);
}
