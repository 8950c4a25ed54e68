//! A pin costs about its object, whatever was around it.

use std::collections::VecDeque;

use g1gc::__testing::ManualHeap;
use g1gc::{GcCell, Heap, Pinned};

use crate::common::*;

const SMALL: &str = "-Xmx4m -XX:G1HeapRegionSize=64k";

fn pin(heap: &Heap, len: usize, byte: usize) -> (u8, Pinned<[u8]>) {
    (byte as u8, heap.scope(|cx| cx.pin(cx.alloc_slice(len, |_| byte as u8))))
}

fn assert_intact<'a>(pins: impl IntoIterator<Item = &'a (u8, Pinned<[u8]>)>) {
    assert!(pins.into_iter().all(|(byte, pinned)| pinned.iter().all(|found| found == byte)));
}

#[test]
fn far_more_objects_can_be_pinned_than_there_are_regions() {
    for (count, len, garbage) in [(400, 4096, 100 << 10), (4000, 100, 8 << 10), (60, 20_000, 100 << 10)] {
        let (heap, mut pending) = (heap(SMALL), VecDeque::new());
        for number in 0..3 * count {
            churn(&heap, garbage);
            pending.push_front(pin(&heap, len, number));
            pending.truncate(count);
        }
        assert_intact(&pending);
        assert_eq!(heap.stats().full_collections, 0, "{}", heap.stats());
        drop(pending);
        heap.collect();
        assert_eq!(heap.stats().used_bytes, 0);
    }
}

#[test]
fn pins_made_between_full_collections_share_regions() {
    let heap = heap(&format!("{SMALL} -XX:+VerifyAfterGC"));
    let pins = Vec::from_iter((0..400).map(|number| (pin(&heap, 1000, number), heap.collect()).0));
    assert!(heap.stats().used_bytes < 500_000 && heap.stats().eden_regions < 12, "{}", heap.stats());
    assert_intact(&pins);
}

#[test]
fn old_regions_with_a_pin_each_give_up_their_garbage() {
    for is_full in [false, true] {
        let heap = ManualHeap::new(&format!("{SMALL} -XX:+VerifyAfterGC -XX:G1HeapWastePercent=0"));
        let table = heap.scope(|cx| cx.root(cx.alloc_slice(3000, |_| GcCell::<[u8]>::empty())));
        (0..3000)
            .for_each(|at| heap.scope(|cx| table.get(cx)[at].set(cx, cx.alloc_slice(1000, |_| at as u8))));
        heap.collect();
        let pins = heap.scope(|cx| {
            let table = table.get(cx);
            // Some neighbours live on, and old cells point both to them and to the pinned.
            (0..3000).filter(|at| at % 15 != 0).for_each(|at| table[at].set(cx, None));
            Vec::from_iter((0..3000).step_by(30).map(|at| (at as u8, cx.pin(table[at].get().unwrap()))))
        });
        if is_full {
            heap.collect();
        } else {
            heap.start_cycle();
            heap.finish_cycle();
        }
        assert!(heap.stats().used_bytes < 500_000, "{}", heap.stats());
        heap.scope(|cx| assert_eq!(cx.alloc_slice(3 << 20, |_| 0u8).len(), 3 << 20));
        churn(&heap, 8 << 20);
        assert_intact(&pins);
        heap.scope(|cx| {
            assert!((0..3000).step_by(15).all(|at| table.get(cx)[at].get().unwrap()[999] == at as u8))
        });
    }
}

#[test]
fn a_heap_that_is_full_of_pins_says_so() {
    let (heap, mut pins) = (heap(SMALL), Vec::new());
    let message = panic_message(|| (0..2000).for_each(|number| pins.push(pin(&heap, 4096, number))));
    assert!(message.contains("pinned objects") && !message.contains("should_yield"), "{message}");
    assert!(pins.len() > 850);
}

#[test]
fn small_pins_that_lie_close_together_are_named_too() {
    let (heap, mut pins) = (heap("-Xmx1m -XX:G1HeapRegionSize=16k"), Vec::new());
    let pin = || heap.scope(|cx| (cx.alloc([0u64; 25]), cx.pin(cx.alloc([0u64; 3]))).1);
    let message = panic_message(|| (0..100_000).for_each(|_| pins.push(pin())));
    assert!(message.contains("pinned objects"), "{message}");
}

#[test]
fn more_pins_than_a_pause_has_time_for_turn_old() {
    let old_regions = |target| {
        let heap = g1gc::__testing::ManualHeap::new(&format!("{TINY} -Xmn4m -XX:MaxGCPauseMillis={target}"));
        let pins = Vec::from_iter((0..2000).map(|number| (pin(&heap, 8, number), churn_a_little(&heap)).0));
        heap.young();
        assert_intact(&pins);
        heap.stats().old_regions
    };
    // They lie in 125 regions, and the smaller target has time for a twelfth of them.
    assert!(old_regions(200.0) == 0 && old_regions(0.1) > 100);
}

fn churn_a_little(heap: &Heap) {
    heap.scope(|cx| _ = std::hint::black_box(cx.alloc([0u8; 1000])));
}
