//! Cards, refinement, evacuation failure and promotion in place.

use g1gc::__testing::ManualHeap;
use g1gc::{Gc, GcCell, GcLock};

use crate::common::*;

#[test]
fn old_objects_keep_young_ones_alive_through_cells_and_locks() {
    let heap = ManualHeap::new(TINY);
    // The slice is humongous, and the lock's pointers are outside the heap.
    let (cells, lock) = heap.scope(|cx| {
        let cells = cx.alloc_slice(5000, |_| GcCell::<Node<'_>>::empty());
        (cx.root(cells), cx.root(cx.alloc(GcLock::new(Vec::<Gc<'_, Node<'_>>>::new()))))
    });
    heap.collect();
    for id in 0..40 {
        heap.scope(|cx| {
            cells.get(cx)[id as usize * 125].set(cx, node(cx, id, None));
            lock.get(cx).write(cx).push(node(cx, id, None));
        });
        if id % 3 == 0 {
            heap.request_refinement();
            // Sometimes the pause comes in the middle of the handshake or of the sweep.
            (0..id % 7).for_each(|_| _ = heap.concurrent_step(1));
        }
        heap.young();
        heap.scope(|cx| {
            assert!(cells.get(cx).iter().filter_map(GcCell::get).map(|node| node.id).eq(0..=id));
            assert!(lock.get(cx).read().iter().map(|node| node.id).eq(0..=id));
        });
    }
    assert!(heap.stats().cards_refined > 0);
}

#[test]
fn an_object_born_old_keeps_its_first_pointers() {
    let heap = ManualHeap::new(TINY);
    let nodes = heap.scope(|cx| cx.root(cx.alloc_slice(10_000, |id| node(cx, id as u64, None))));
    assert!(heap.stats().humongous_regions > 1);
    heap.young();
    assert!(heap.scope(|cx| nodes.get(cx).iter().map(|node| node.id).eq(0..10_000)));
}

#[test]
fn evacuation_fails_part_way_and_nothing_is_lost() {
    for limit in [0, 100, 10_000, 100_000] {
        let (heap, drops) = (ManualHeap::new(TINY), Drops::default());
        heap.limit_copying(limit);
        let pairs = heap.scope(|cx| {
            let pair = |id| {
                (
                    cx.alloc(drops.token()),
                    cx.alloc((node(cx, id as u64, None), cx.alloc_str("text"), drops.token())),
                )
                    .1
            };
            cx.root(cx.alloc_slice(3000, pair))
        });
        heap.young();
        heap.finish_destructors();
        assert_eq!((heap.stats().evacuation_failures, drops.count()), (1, 3000));
        heap.start_cycle();
        heap.finish_cycle();
        assert!(heap.scope(|cx| {
            pairs.get(cx).iter().zip(0..).all(|(pair, id)| pair.0.id == id && &*pair.1 == "text")
        }));
        assert_eq!(heap.stats().full_collections, 0);
        drop(heap);
        assert_eq!(drops.count(), 6000);
    }
}

#[test]
fn a_heap_with_no_region_to_copy_into_still_collects() {
    let heap = heap("-Xmx2m -XX:G1HeapRegionSize=16k -XX:+VerifyAfterGC");
    let (head, len) = heap.scope(|cx| {
        let (mut head, mut len) = (node(cx, 0, None), 1);
        while let Ok(next) =
            cx.try_alloc([0u8; 40]).and_then(|_| cx.try_alloc(Node { id: len, next: GcCell::new(head) }))
        {
            (head, len) = (next, len + 1);
        }
        (cx.root(head), len)
    });
    assert_list(&heap, &head, len);
    let stats = heap.stats();
    assert_eq!((stats.evacuation_failures, stats.full_collections), (1, 1));
    assert_eq!(stats.used_bytes as u64, len * 24);
    churn(&heap, 10 << 20);
    assert_list(&heap, &head, len);
}

#[test]
fn an_eden_that_keeps_surviving_is_promoted_in_place() {
    let heap = ManualHeap::new("-Xmx64m -XX:G1HeapRegionSize=64k -XX:+VerifyAfterGC");
    // The tail is allocated first, so it is in a full region.
    let tail_address =
        |head: &NodeRoot| heap.scope(|cx| Gc::as_ptr(walk(head.get(cx)).last().unwrap()).addr());
    let lists = [(); 3].map(|()| {
        let head =
            heap.scope(|cx| cx.root((1..20_000).fold(node(cx, 0, None), |next, id| node(cx, id, next))));
        let born_at = tail_address(&head);
        heap.young();
        (head, born_at)
    });
    assert_eq!(lists.each_ref().map(|(head, born_at)| tail_address(head) == *born_at), [false, true, true]);
    lists.iter().for_each(|(head, _)| assert_list(&heap, head, 20_000));
}

#[test]
fn edens_that_all_survive_go_untraced_for_a_while_and_garbage_is_noticed() {
    let heap =
        ManualHeap::new("-Xmx64m -Xmn512k -XX:G1HeapRegionSize=16k -XX:InitiatingHeapOccupancyPercent=100");
    let head = list(&heap, 800_000);
    let (pauses, untraced) = (heap.stats().young_collections, heap.sightings().wholesale_promotions);
    assert!((pauses / 3..pauses * 7 / 8).contains(&(untraced as u64)), "{untraced} of {pauses}");

    let promoted = heap.stats().promoted_bytes;
    churn(&heap, 30 << 20);
    assert!(heap.stats().promoted_bytes - promoted < promoted / 6, "{}", heap.stats());
    heap.start_cycle();
    heap.finish_cycle();
    assert_list(&heap, &head, 800_000);
}

#[test]
fn workers_share_a_large_evacuation() {
    let heap = ManualHeap::new("-Xmx256m -Xmn128m -XX:ParallelGCThreads=4 -XX:+VerifyAfterGC");
    // Every node is reached twice, from places far apart, so that workers race for it.
    let tables = heap.scope(|cx| {
        let forward = cx.alloc_slice(300_000, |id| node(cx, id as u64, None));
        cx.root(cx.alloc([forward, cx.alloc_slice(forward.len(), |id| forward[forward.len() - 1 - id])]))
    });
    for _ in 0..3 {
        heap.young();
        heap.scope(|cx| {
            let [forward, backward] = *tables.get(cx);
            assert!(
                forward
                    .iter()
                    .zip(backward.iter().rev())
                    .zip(0..)
                    .all(|((&a, &b), id)| Gc::ptr_eq(a, b) && a.id == id)
            );
        });
    }
}

/// The tables list the same objects in the same order. A worker that only reads forwarding words soon catches up with
/// one that copies, and from then on they race for every object.
#[test]
fn workers_that_race_for_an_object_agree_on_one_copy() {
    for _ in 0..10 {
        let heap = ManualHeap::new("-Xmx64m -Xmn32m -XX:G1HeapRegionSize=4m -XX:ParallelGCThreads=4");
        let tables = heap.scope(|cx| {
            let objects: Vec<_> = (0..300_000u64).map(|id| cx.alloc(id)).collect();
            // One worker scans a whole `Vec` at once. The ballast between them makes it stop to share the others.
            let table = |_| (cx.alloc(objects.clone()), cx.alloc_slice(10_000, |id| cx.alloc(id)));
            cx.root(cx.alloc_slice(8, table))
        });
        heap.young();
        heap.scope(|cx| {
            let tables: Vec<_> = tables.get(cx).iter().map(|table| table.0).collect();
            for (id, &object) in tables[0].iter().enumerate() {
                assert!(*object == id as u64 && tables.iter().all(|table| Gc::ptr_eq(table[id], object)));
            }
        });
    }
}
