//! The collector's scenarios again, with `G1Alloc` as the global allocator, and what the two do together.

mod common;
#[path = "host/owned_memory.rs"]
mod owned_memory;
#[path = "scenarios"]
mod scenarios {
    mod destructors;
    mod evacuation;
    mod graph_under_stress;
    mod lingering;
    mod marking;
    mod moving;
    mod out_of_memory;
    mod panics;
    mod pins;
    mod safepoints;
    mod shapes;
}

use std::hint::black_box;
use std::sync::Mutex;

use g1gc::{G1Alloc, GcLock};

use self::common::process::{isolated, mib};
use self::common::*;

#[global_allocator]
static ALLOCATOR: G1Alloc = G1Alloc;

const MIB: usize = 1 << 20;

#[test]
fn young_objects_that_grow_behind_a_lock_are_collected_in_time() {
    isolated(&[], || {
        let heap = heap("-Xmx256m");
        for _ in 0..10_000 {
            heap.scope(|cx| cx.alloc(GcLock::new(Vec::new())).write(cx).resize(MIB, 1u8));
        }
        assert!(mib("VmHWM") < 600, "{} MiB: {}", mib("VmHWM"), heap.stats());
    });
}

#[test]
fn old_objects_that_grow_behind_a_mutex_are_collected_in_time() {
    isolated(&[], || {
        let (heap, drops) = (heap("-Xmx256m"), Drops::default());
        let make = |_| heap.scope(|cx| cx.root(cx.alloc((Mutex::new(Vec::new()), drops.token()))));
        let roots: Vec<_> = (0..10_000).map(make).collect();
        heap.collect();
        for root in roots {
            heap.scope(|cx| root.get(cx).0.lock().unwrap().resize(MIB, 1u8));
        }
        assert!(mib("VmHWM") < 600, "{} MiB: {}", mib("VmHWM"), heap.stats());
        assert_eq!(heap.stats().full_collections, 1);
    });
}

#[test]
fn young_objects_with_destructors_of_their_own_are_collected_in_time() {
    isolated(&[], || {
        let (heap, drops) = (heap("-Xmx256m"), Drops::default());
        for _ in 0..100_000 {
            heap.scope(|cx| {
                cx.alloc((GcLock::new(Vec::<u8>::new()), drops.token())).0.write(cx).reserve(MIB)
            });
            assert!(G1Alloc::stats().used_bytes < 600 * MIB, "{}", heap.stats());
        }
    });
}

#[test]
#[cfg_attr(target_pointer_width = "32", ignore = "it keeps 4000 MiB of addresses")]
fn memory_that_has_nothing_to_do_with_the_heap_causes_next_to_no_collection() {
    isolated(&[], || {
        let (heap, mut kept) = (heap("-Xmx256m"), Vec::new());
        let buffer = || black_box(Vec::<u8>::with_capacity(MIB));
        // With no object that can own memory, growth is never theirs.
        (0..1000).for_each(|_| heap.scope(|_| kept.push(buffer())));
        let _owner = heap.scope(|cx| cx.root(cx.alloc(String::new())));
        // Nor is growth outside scopes, scratch space within one, or a result that is freed outside it.
        (0..1000).for_each(|_| (kept.push(buffer()), heap.scope(|_| drop(buffer()))).1);
        kept.clear();
        (0..1000).for_each(|_| drop(heap.scope(|_| buffer())));
        assert_eq!(heap.stats().pauses, 0, "{}", heap.stats());
        // Lasting growth within scopes may be, so the collector looks, but ever more rarely.
        (0..4000).for_each(|_| heap.scope(|_| kept.push(buffer())));
        assert!(heap.stats().young_collections < 30, "{}", heap.stats());
    });
}

#[test]
fn the_allocator_pages_in_ahead_of_small_blocks_and_not_of_large_ones() {
    isolated(&[], || {
        let idle = || G1Alloc::stats().idle_bytes >> 20;
        let mut untouched = Vec::with_capacity(210);
        for _ in 0..70 {
            let large = [(); 3].map(|()| Vec::<u8>::with_capacity(21 << 16));
            untouched.push(black_box((large, [(); 64].map(|()| Box::new([1u8; 1024])))));
            // A thread that was called for gets its chance.
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        assert!(mib("VmRSS") < 40, "{}", mib("VmRSS"));

        let mut blocks = Vec::with_capacity(1 << 20);
        eventually("there was a stock", || {
            blocks.extend((0..64).map(|_| Box::new([1u8; 1024])));
            idle() >= 4
        });
        assert!(idle() <= 10 && black_box(&blocks).iter().all(|block| block[1023] == 1));
    });
}

#[test]
fn collect_waits_for_a_large_batch_that_was_left_to_the_background() {
    isolated(&[], || {
        let (heap, shared) = (heap("-Xmx256m"), std::sync::Arc::<str>::from("shared"));
        for _ in 0..20 {
            heap.scope(|cx| (0..100_000).for_each(|_| _ = cx.alloc(shared.clone())));
            heap.collect();
            assert_eq!(std::sync::Arc::strong_count(&shared), 1);
        }
        heap.scope(|cx| (0..100_000).for_each(|_| _ = cx.alloc(shared.clone())));
        drop(heap);
        assert_eq!(std::sync::Arc::strong_count(&shared), 1);
    });
}
