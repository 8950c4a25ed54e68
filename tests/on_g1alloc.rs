//! The collector's scenarios again, with `G1Alloc` as the global allocator, and what the two do together.

mod common;
#[path = "scenarios"]
mod scenarios {
    mod destructors;
    mod evacuation;
    mod graph_under_stress;
    mod marking;
    mod moving;
    mod out_of_memory;
    mod panics;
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
