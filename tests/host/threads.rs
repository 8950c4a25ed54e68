//! The collector and the program's threads, on any system.

use std::cell::RefCell;
use std::thread;

use g1gc::Heap;

use crate::common::*;

/// On Windows no thread can begin or end while this one drops its thread-locals.
#[test]
fn a_thread_local_may_hold_the_last_handle_of_a_heap_that_has_threads() {
    thread_local!(static HEAP: RefCell<Option<Heap>> = const { RefCell::new(None) });

    for has_started_them in [true, false, true] {
        let drops = Drops::default();
        let work = || {
            let heap = heap("-Xmx64m -XX:ParallelGCThreads=2 -XX:InitiatingHeapOccupancyPercent=0");
            heap.scope(|cx| _ = cx.alloc(drops.token()));
            if has_started_them {
                let _head = list(&heap, 500_000);
                heap.collect();
            }
            heap.scope(|cx| _ = cx.alloc(drops.token()));
            HEAP.set(Some(heap));
        };
        thread::scope(|threads| threads.spawn(work).join().unwrap());
        assert_eq!(drops.count(), 2);
    }
}
