//! Allocation never collects, fails only when it must, and leaves the heap usable.

use g1gc::{Gc, GcCell, Heap, OutOfMemory, Root, Trace};

use crate::common::*;

#[derive(Trace)]
struct Block<'gc> {
    bytes: Gc<'gc, [u8]>,
    next: Option<Gc<'gc, Block<'gc>>>,
}

type Shelf = Root<GcCell<'static, Block<'static>>>;

/// Adds a block of `size` bytes to the shelf, and makes as much garbage.
fn push(heap: &Heap, shelf: &Shelf, size: usize) -> Result<(), OutOfMemory> {
    heap.scope(|cx| cx.try_alloc_slice(size, |_| 0u8).map(drop))?;
    heap.scope(|cx| {
        let block = Block { bytes: cx.try_alloc_slice(size, |_| 1u8)?, next: shelf.get(cx).get() };
        shelf.get(cx).set(cx, cx.try_alloc(block)?);
        Ok(())
    })
}

/// Fills the heap, and returns the bytes that are live.
fn fill(heap: &Heap, shelf: &Shelf, size: usize) -> usize {
    (0..).take_while(|_| push(heap, shelf, size).is_ok()).count()
        * (size + 24 + size_of::<Block<'_>>().next_multiple_of(8))
}

fn shelf(heap: &Heap) -> Shelf {
    heap.scope(|cx| cx.root(cx.alloc(GcCell::<Block<'_>>::empty())))
}

#[test]
fn the_heap_is_four_fifths_live_before_allocation_fails_and_works_again_after_a_release() {
    const MAX: usize = 16 << 20;
    // The awkward sizes leave a third, a half and nearly all of a region unused.
    for size in [64, 1000, 90_000, 132_000, 263_000, 1 << 20] {
        let heap = heap("-Xmx16m -XX:G1HeapRegionSize=256k");
        let shelf = shelf(&heap);
        for _ in 0..2 {
            let live = fill(&heap, &shelf, size);
            assert!(
                (MAX / 5 * 4..=MAX).contains(&live),
                "{live} bytes in blocks of {size}: {}",
                heap.stats()
            );
            assert!(heap.stats().committed_bytes <= MAX);
            heap.scope(|cx| shelf.get(cx).set(cx, None));
        }
    }
}

#[test]
fn dropping_a_root_after_a_failure_makes_room() {
    let heap = heap("-Xmx8m");
    let first = shelf(&heap);
    fill(&heap, &first, 100);
    drop(first);
    assert!(fill(&heap, &shelf(&heap), 100) > 6 << 20);
}

#[test]
fn a_nearly_full_heap_is_not_collected_in_full_over_and_over() {
    let heap = heap("-Xmx16m -XX:G1HeapRegionSize=64k");
    let shelf = shelf(&heap);
    (0..15_000).for_each(|_| push(&heap, &shelf, 1000).unwrap());
    let before = heap.stats().full_collections;
    churn(&heap, 64 << 20);
    assert!(heap.stats().full_collections <= before + 1, "{}", heap.stats());

    fill(&heap, &shelf, 1000);
    let before = heap.stats().full_collections;
    (0..20_000).for_each(|_| heap.scope(|cx| assert!(shelf.get(cx).get().is_some())));
    assert!(heap.stats().full_collections <= before + 8, "{}", heap.stats());
}

#[test]
fn one_scope_overshoots_eden_and_then_panics_with_the_sizes_and_the_remedy() {
    let heap = heap("-Xmx8m");
    let head = list(&heap, 100);
    let message = panic_message(|| {
        heap.scope(|cx| {
            assert!(!cx.should_yield());
            (0..7000).for_each(|_| _ = cx.alloc([0u8; 1000]));
            assert!(cx.should_yield() && heap.stats().pauses == 0);
            (0..7000).for_each(|_| _ = cx.alloc([0u8; 1000]));
        });
    });
    for part in ["out of memory", "1008 more bytes", "8388608", "should_yield", "-Xmx"] {
        assert!(message.contains(part), "{message}");
    }
    churn(&heap, 32 << 20);
    assert_list(&heap, &head, 100);
}

#[test]
fn sizes_that_overflow_or_exceed_the_heap_fail_without_a_collection() {
    let heap = heap("-Xmx8m");
    for len in [
        usize::MAX,
        usize::MAX / 8 + 1,
        usize::MAX / 8,
        usize::MAX / 16,
        isize::MAX as usize / 64,
        usize::MAX >> if usize::BITS < 64 { 4 } else { 24 },
        1 << 20,
    ] {
        let result = heap.scope(|cx| cx.try_alloc_slice::<u64>(len, |_| unreachable!()).map(drop));
        assert!(result.unwrap_err().to_string().starts_with("out of memory"), "{len}");
        assert!(heap.reserve(len.saturating_mul(9)).is_err());
    }
    assert!(
        panic_message(|| heap.scope(|cx| _ = cx.alloc_slice(usize::MAX, |_| 0u16))).contains("overflows")
    );
    heap.scope(|_| assert_eq!(heap.stats().pauses, 0));
}

#[test]
fn a_failed_allocation_drops_its_value() {
    let (heap, drops) = (heap("-Xmx64k"), Drops::default());
    assert!(heap.scope(|cx| cx.try_alloc((drops.token(), [0u8; 70_000])).is_err()));
    assert_eq!(drops.count(), 1);
}

#[test]
fn reserve_collects_only_as_far_as_it_must() {
    let heap = heap("-Xmx32m -XX:InitiatingHeapOccupancyPercent=100 -Xms32m");
    let old = list(&heap, 800_000);
    heap.collect();
    let pauses = heap.stats().pauses;
    assert_eq!((heap.reserve(4 << 20), heap.stats().pauses), (Ok(()), pauses));
    assert!(heap.reserve(24 << 20).is_err());
    drop(old);
    heap.reserve(24 << 20).unwrap();
    assert_eq!(heap.scope(|cx| cx.alloc_slice((24 << 20) - 16, |_| 0u8).len()), (24 << 20) - 16);
}

#[test]
fn short_lived_humongous_objects_need_no_full_collection() {
    let (heap, drops) = (heap("-Xmx32m"), Drops::default());
    let holder = heap.scope(|cx| cx.root(cx.alloc(GcCell::<[GcCell<'_, Token>]>::empty())));
    heap.collect();
    for round in 0..300 {
        heap.scope(|cx| assert_eq!(cx.alloc_slice((600 + round % 5 * 500) << 10, |_| 1u8)[round], 1));
        // These hold pointers, and an old object points to each for a while.
        heap.scope(|cx| {
            let token = cx.alloc(drops.token());
            holder.get(cx).set(
                cx,
                cx.alloc_slice(800_000 / size_of::<usize>(), |index| {
                    GcCell::new((index == round).then_some(token))
                }),
            );
        });
    }
    let stats = heap.stats();
    assert!(stats.full_collections == 1 && stats.allocated_bytes > 600 << 20, "{stats}");
    heap.collect();
    assert_eq!(drops.count(), 299);
}

#[test]
fn a_young_pause_frees_a_humongous_object_only_when_nothing_points_to_it() {
    let heap = g1gc::__testing::ManualHeap::new(TINY);
    let holder = heap.scope(|cx| cx.root(cx.alloc(GcCell::<[u8]>::empty())));
    heap.collect();
    heap.scope(|cx| holder.get(cx).set(cx, cx.alloc_slice(40_000, |_| 7)));
    (0..3).for_each(|_| heap.young());
    assert_eq!(heap.scope(|cx| holder.get(cx).get().unwrap()[39_999]), 7);
    // Marked, and then dead in the middle of the cycle.
    heap.start_cycle();
    while heap.concurrent_step(100) {}
    heap.scope(|cx| holder.get(cx).set(cx, None));
    heap.young();
    assert_eq!(heap.stats().humongous_regions, 0);
    heap.finish_cycle();
}

#[test]
fn room_is_kept_for_large_objects_that_keep_coming_among_small_ones() {
    // Each is over twice the reserve, and eden alone would take up all but the reserve.
    let heap = heap("-Xms32m -Xmx32m -XX:G1MaxNewSizePercent=100");
    for round in 0..100 {
        heap.scope(|cx| assert_eq!(cx.alloc_slice(7 << 20, |_| 1u8)[round], 1));
        churn(&heap, (round % 20) << 20);
    }
    assert_eq!(heap.stats().full_collections, 0);
}

#[test]
fn a_heap_that_is_full_of_live_data_does_not_blame_the_scope() {
    let heap = heap("-Xmx8m");
    let shelf = shelf(&heap);
    let message =
        std::iter::repeat_with(|| push(&heap, &shelf, 1000)).find_map(Result::err).unwrap().to_string();
    assert!(message.contains("drop roots") && !message.contains("should_yield"), "{message}");
}

/// The times that the collector has gone through the whole heap.
fn passes(heap: &Heap) -> u64 {
    heap.stats().marking_cycles + heap.stats().full_collections
}

#[test]
fn on_a_nearly_full_heap_each_pass_frees_a_good_part_of_the_room() {
    const MAX: usize = 32 << 20;
    for percent in [75, 83, 92] {
        let (heap, mut rng) = (heap("-Xmx32m -XX:G1HeapRegionSize=128k"), Rng::new(5));
        let table = heap.scope(|cx| cx.root(cx.alloc_slice(25_000, |_| GcCell::<Node<'_>>::empty())));
        let _ballast = list(&heap, (MAX / 100 * percent - 800_000) as u64 / 24);
        let before = (passes(&heap), heap.stats().promoted_bytes);
        for id in 0..10_000 {
            heap.scope(|cx| {
                (0..100).for_each(|_| table.get(cx)[rng.below(25_000)].set(cx, node(cx, id, None)));
                cx.alloc([0u8; 5000]);
            });
        }
        let (room, promoted) = ((MAX / 100 * (100 - percent)) as u64, heap.stats().promoted_bytes - before.1);
        assert!(passes(&heap) - before.0 <= 3 + promoted / (room / 6), "{percent}%: {}", heap.stats());
    }
}

#[test]
fn a_leak_fails_after_few_passes_near_the_end() {
    let heap = heap("-Xmx32m -XX:G1HeapRegionSize=128k");
    let shelf = shelf(&heap);
    (0..120_000).for_each(|_| push(&heap, &shelf, 160).unwrap());
    let before = passes(&heap);
    assert!(fill(&heap, &shelf, 160) > 4 << 20);
    assert!(passes(&heap) - before <= 20, "{before}, then {}", heap.stats());
}
