//! A pause is not left with more dirty cards than it has time for.

use g1gc::__testing::ManualHeap;
use g1gc::{GcCell, Heap, Root};

use crate::common::*;

const CELLS: usize = 2 << 20;
const CARDS: u64 = CELLS as u64 / 64;

type Cells = Root<[GcCell<'static, Node<'static>>]>;

fn manual(options: &str) -> ManualHeap {
    ManualHeap::new(&format!("-Xms128m -Xmx128m -XX:InitiatingHeapOccupancyPercent=100 {options}"))
}

fn old_cells(heap: &Heap) -> Cells {
    let cells = heap.scope(|cx| cx.root(cx.alloc_slice(CELLS, |_| GcCell::<Node<'_>>::empty())));
    heap.collect();
    cells
}

/// Points every cell at `item`, and leaves the scope when asked to.
fn fill(heap: &Heap, cells: &Cells, item: &NodeRoot) {
    let mut next = 0;
    while next < CELLS {
        heap.scope(|cx| {
            for cell in &cells.get(cx)[next..] {
                cell.set(cx, item.get(cx));
                next += 1;
                if cx.should_yield() {
                    break;
                }
            }
        });
    }
}

fn assert_filled(heap: &Heap, cells: &Cells, id: u64) {
    heap.scope(|cx| assert!(cells.get(cx).iter().all(|cell| cell.get().unwrap().id == id)));
}

#[test]
fn many_stores_of_a_young_object_bring_on_one_pause_which_promotes_it() {
    let log = Log::new("cards");
    let heap = manual(&format!("-XX:MaxGCPauseMillis=2 {}", log.flag("gc")));
    let (cells, item) = (old_cells(&heap), heap.scope(|cx| cx.root(node(cx, 7, None))));
    fill(&heap, &cells, &item);
    let stats = heap.stats();
    assert_eq!((stats.young_collections, stats.survivor_regions), (1, 0));
    assert!(log.text().contains("Pause Young (Normal) (Dirty Cards)"), "{}", log.text());
    assert_filled(&heap, &cells, 7);
}

#[test]
fn a_pause_that_comes_due_waits_for_refinement_and_stores_alone_do_not() {
    let heap = manual("-Xmn32m -XX:MaxGCPauseMillis=1");
    let item = heap.scope(|cx| cx.root(node(cx, 7, None)));
    let cells = old_cells(&heap);
    fill(&heap, &cells, &item);
    assert_eq!((heap.stats().young_collections, heap.stats().cards_refined), (0, 0));
    let mut has_swept = false;
    while heap.stats().young_collections == 0 {
        churn(&heap, 4096);
        // The pause does not wait for the last few cards, and a sweep that it cuts short is not counted.
        has_swept |= heap.is_sweeping() || heap.stats().cards_refined >= CARDS;
    }
    assert!(has_swept);
    assert_filled(&heap, &cells, 7);
}

/// An element that takes a visit may lie across the border of two workers' parts of the table.
#[test]
fn many_workers_drain_merge_and_refine_without_losing_a_card() {
    #[derive(g1gc::Trace)]
    struct Wide<'gc>([GcCell<'gc, Node<'gc>>; 333]);
    let heap = manual(&format!("{EAGER} -XX:+VerifyAfterGC -XX:ParallelGCThreads=16 -XX:ConcGCThreads=8"));
    let rows =
        heap.scope(|cx| cx.root(cx.alloc_slice(6000, |_| Wide(std::array::from_fn(|_| GcCell::empty())))));
    for round in 0..4 {
        heap.scope(|cx| {
            let rows = rows.get(cx);
            let cells = rows.iter().flat_map(|row| &row.0).step_by(if round == 0 { 31 } else { 62 });
            cells.for_each(|cell| cell.set(cx, node(cx, round, None)));
        });
        heap.request_refinement();
        (0..round * 20).for_each(|_| _ = heap.concurrent_step(256));
        heap.start_cycle();
        heap.finish_cycle();
        heap.scope(|cx| {
            let rows = rows.get(cx);
            let ids = rows.iter().flat_map(|row| &row.0).step_by(31).map(|cell| cell.get().unwrap().id);
            assert!(ids.zip([round, 0].into_iter().cycle()).all(|(id, expected)| id == expected));
        });
    }
    assert!(heap.stats().mixed_collections > 0);
}
