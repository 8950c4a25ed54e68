//! A pause is not left with more dirty cards than it has time for.

use g1gc::__testing::{CyclePhase, ManualHeap};
use g1gc::{GcCell, Heap, Root};

use crate::common::*;

const CELLS: usize = 2 << 20;
const CARDS: u64 = (CELLS * size_of::<usize>() / 128) as u64;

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

/// Each node is the only one on its card that points into the region of its `next`, so it is remembered by its slot. Its
/// own region is evacuated early or late, and is then filled with numbers that look like the pointer that was there.
#[test]
fn a_remembered_slot_is_void_once_its_region_has_been_used_for_something_else() {
    const NODES: usize = 20_000;
    let heap = ManualHeap::new(&format!(
        "{TINY} {EAGER} -Xms8m -XX:InitiatingHeapOccupancyPercent=100 -XX:G1OldCSetRegionThresholdPercent=1"
    ));
    let scatter = |id: usize| (id * 7919 + 1) % (NODES / 2);
    let nodes = heap.scope(|cx| cx.root(cx.alloc_slice(NODES, |id| GcCell::new(node(cx, id as u64, None)))));
    heap.young();
    let addresses = heap.scope(|cx| {
        nodes.get(cx).iter().skip(1).step_by(2).for_each(|cell| cell.set(cx, None));
        let nodes = Vec::from_iter(nodes.get(cx).iter().filter_map(GcCell::get));
        nodes.iter().enumerate().for_each(|(at, node)| node.next.set(cx, nodes[scatter(at)]));
        Vec::from_iter(nodes.iter().map(|&node| g1gc::Gc::as_ptr(node).addr()))
    });
    heap.start_cycle();
    while heap.phase() != CyclePhase::Mixed {
        assert_ne!(heap.phase(), CyclePhase::Idle);
        if !heap.concurrent_step(1000) {
            heap.cycle_pause();
        }
    }
    let lookalike = |round: usize, at: usize| addresses[(round * 1009 + at) % addresses.len()];
    let mut decoys = Vec::new();
    for round in 0..30 {
        for _ in 0..10 {
            decoys.push((round, heap.scope(|cx| cx.root(cx.alloc_slice(500, |at| lookalike(round, at))))));
        }
        heap.young();
    }
    assert!(heap.stats().mixed_collections > 3, "{}", heap.stats());
    heap.scope(|cx| {
        for (round, decoy) in &decoys {
            assert!(decoy.get(cx).iter().enumerate().all(|(at, &number)| number == lookalike(*round, at)));
        }
        let nodes = nodes.get(cx);
        let next_ids = nodes.iter().filter_map(GcCell::get).map(|node| node.next.get().unwrap().id);
        assert!(next_ids.eq((0..NODES / 2).map(|at| 2 * scatter(at) as u64)));
    });
}

/// Wholesale promotion scans no card, and leaves the walk for the block offsets to the first pause that does.
#[test]
fn cards_are_found_in_regions_that_were_promoted_wholesale() {
    for target in [1, 200] {
        let heap = manual(&format!(
            "-Xmn32m -XX:+VerifyAfterGC -XX:ParallelGCThreads=4 -XX:MaxGCPauseMillis={target}"
        ));
        let head = list(&heap, 100_000);
        heap.promote_wholesale();
        heap.young();
        assert_eq!((heap.sightings().wholesale_promotions, heap.stats().survivor_regions), (1, 0));
        for round in 0..3 {
            heap.scope(|cx| {
                for old in Vec::from_iter(walk(head.get(cx)).step_by(7 + round)) {
                    old.next.set(cx, old.next.get().map(|next| node(cx, next.id, next.next.get())));
                }
            });
            heap.young();
            assert_list(&heap, &head, 100_000);
        }
    }
}

/// A heap in its rebuild, with cells that point into candidates. Their ids are the even numbers.
fn rebuilding(options: &str) -> (ManualHeap, Cells) {
    let heap = manual(&format!("{EAGER} -Xmn32m -XX:G1HeapRegionSize=64k -XX:+VerifyAfterGC {options}"));
    let nodes =
        heap.scope(|cx| cx.root(cx.alloc_slice(200_000, |id| GcCell::new(node(cx, id as u64, None)))));
    heap.collect();
    heap.scope(|cx| nodes.get(cx).iter().skip(1).step_by(2).for_each(|cell| cell.set(cx, None)));
    heap.start_cycle();
    while heap.concurrent_step(1000) {}
    heap.cycle_pause();
    while heap.concurrent_step(1000) {}
    assert_eq!(heap.phase(), CyclePhase::CleanupDue);
    (heap, nodes)
}

/// Puts a new node in each empty cell, which points to an old one far away. Only the rebuild has found none of that.
fn fill_gaps(heap: &Heap, nodes: &Cells) {
    heap.scope(|cx| {
        let nodes = nodes.get(cx);
        for at in (1..nodes.len()).step_by(2) {
            nodes[at].set(cx, node(cx, at as u64, nodes[nodes.len() - 1 - at].get()));
        }
    });
}

fn assert_gaps_filled(heap: &Heap, nodes: &Cells) {
    heap.scope(|cx| {
        let nodes = nodes.get(cx);
        let next_ids = nodes.iter().skip(1).step_by(2).map(|cell| cell.get().unwrap().next.get().unwrap().id);
        assert!(next_ids.eq((0..nodes.len() as u64 / 2).rev().map(|half| 2 * half)));
    });
}

#[test]
fn beside_candidates_a_wholesale_pause_scans_no_card_and_refinement_takes_them_all() {
    let (heap, nodes) = rebuilding("");
    fill_gaps(&heap, &nodes);
    let before = heap.sightings().dirty_cards;
    heap.promote_wholesale();
    heap.young();
    assert_eq!(heap.sightings().dirty_cards, before);

    heap.cycle_pause();
    heap.request_refinement();
    while heap.concurrent_step(1000) {}
    heap.young();
    assert_eq!((heap.sightings().dirty_cards, heap.phase()), (before, CyclePhase::Mixed));
    heap.finish_cycle();
    assert_gaps_filled(&heap, &nodes);
}

#[test]
fn a_mixed_pause_that_cannot_wait_scans_the_cards_that_were_left() {
    let (heap, nodes) = rebuilding("");
    fill_gaps(&heap, &nodes);
    heap.promote_wholesale();
    heap.young();
    heap.cycle_pause();
    heap.start_cycle();
    assert_eq!(heap.stats().mixed_collections, 1);
    heap.finish_cycle();
    assert_gaps_filled(&heap, &nodes);
}

#[test]
fn mixed_pauses_wait_until_refinement_has_caught_up() {
    let (heap, nodes) = rebuilding("-Xmn256k -XX:MaxGCPauseMillis=1 -XX:-VerifyAfterGC");
    heap.promote_wholesale();
    fill_gaps(&heap, &nodes);
    heap.young();
    heap.cycle_pause();
    let before = heap.sightings().dirty_cards;
    eventually("a mixed pause came", || {
        churn(&heap, 16 << 10);
        heap.stats().mixed_collections != 0
    });
    // The cells and the new nodes are on 31,000.
    assert!(heap.sightings().dirty_cards - before < 20_000, "{:?}", heap.sightings());
    heap.finish_cycle();
    assert_gaps_filled(&heap, &nodes);
}

#[test]
fn only_the_first_pause_after_remark_leaves_the_remembered_sets_to_refinement() {
    let (heap, nodes) = rebuilding("-XX:MaxTenuringThreshold=0");
    fill_gaps(&heap, &nodes);
    let cards = [(); 3].map(|()| {
        let before = heap.sightings().dirty_cards;
        heap.young();
        heap.sightings().dirty_cards - before
    });
    assert!(cards[1] > 10_000 && cards[2] == 0, "{cards:?}");
    heap.finish_cycle();
    assert_gaps_filled(&heap, &nodes);
}
