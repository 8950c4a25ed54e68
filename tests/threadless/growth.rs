//! The heap takes linear memory as it needs it, between the program's own blocks.

use std::hint::black_box;

use g1gc::GcCell;

use crate::common::process::mib;
use crate::common::*;

const MIB: usize = 1 << 20;

fn memory() -> usize {
    mib("VmSize")
}

/// It comes first by its name, so that no other test has left memory to reuse.
#[test]
fn a_heap_grows_with_use() {
    let (before, heap) = (memory(), heap(""));
    assert!(memory() <= before + 1, "{before} to {}", memory());
    churn(&heap, 100 * MIB);
    let at_first = memory();
    assert!(at_first < before + 34, "{before} to {at_first}: {}", heap.stats());
    let head = list(&heap, 3_000_000);
    assert!((at_first + 48..at_first + 200).contains(&memory()), "{at_first} to {}", memory());
    assert_list(&heap, &head, 3_000_000);
}

#[test]
fn heaps_and_the_program_grow_by_turns_and_keep_to_their_own_memory() {
    let (heaps, mut lists, mut blocks) = ([(); 2].map(|()| heap(TINY)), Vec::new(), Vec::new());
    for round in 0..40 {
        lists.push(list(&heaps[round % 2], 5000));
        blocks.push(black_box(vec![round as u8; 300_000]));
        if round % 16 == 15 {
            heaps.iter().for_each(|heap| heap.collect());
        }
    }
    lists.iter().enumerate().for_each(|(round, head)| assert_list(&heaps[round % 2], head, 5000));
    assert!(blocks.iter().zip(0..).all(|(block, round)| block.iter().all(|&byte| byte == round)));
}

#[test]
fn memory_that_a_heap_is_done_with_is_used_again() {
    let round = || {
        let heap = heap("-Xmx64m");
        for size in 1..30 {
            heap.reserve(size * MIB).unwrap();
            heap.scope(|cx| _ = cx.alloc_slice(size * MIB / 8, |_| 1u64));
        }
    };
    let before = memory();
    (0..5).for_each(|_| round());
    assert!(memory() < before + 200, "{before} to {}", memory());
}

#[test]
fn a_cell_on_the_stack_or_in_a_box_is_not_taken_for_part_of_the_heap() {
    let heap = heap(&format!("{TINY} -XX:GCStressInterval=1"));
    for id in 0..100 {
        heap.scope(|cx| {
            let (near, far) = (GcCell::empty(), Vec::from_iter((0..50_000).map(|_| GcCell::empty())));
            let target = node(cx, id, None);
            [&near].into_iter().chain(far.iter().step_by(100)).for_each(|cell| cell.set(cx, target));
            assert_eq!([&near, &far[100]].map(|cell| cell.get().unwrap().id), [id; 2]);
        });
    }
    assert!(heap.stats().pauses >= 100);
}

#[test]
fn a_small_heap_has_small_side_tables() {
    let before = memory();
    let heaps = [(); 200].map(|()| heap("-Xmx1m"));
    let lists = Vec::from_iter(heaps.iter().map(|heap| list(heap, 100)));
    heaps.iter().for_each(|heap| heap.collect());
    heaps.iter().zip(&lists).for_each(|(heap, head)| assert_list(heap, head, 100));
    assert!(memory() < before + 200, "{before} to {}", memory());
}
