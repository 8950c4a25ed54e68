//! The collector and the program's threads, on any system.

use std::cell::RefCell;
use std::sync::mpsc;
use std::time::Duration;
use std::{process, thread};

use g1gc::Heap;

use crate::common::process::in_child;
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

/// Has the calling thread run `work` while it drops its thread-locals.
fn at_exit(work: impl FnOnce() + 'static) {
    struct Last(Option<Box<dyn FnOnce()>>);
    impl Drop for Last {
        fn drop(&mut self) {
            self.0.take().unwrap()();
        }
    }
    thread_local!(static LAST: RefCell<Option<Last>> = const { RefCell::new(None) });
    LAST.set(Some(Last(Some(Box::new(work)))));
}

/// On Windows that thread cannot begin, nor can the one that it replaces end, until the destructor has returned.
#[test]
fn a_thread_local_may_collect_or_drop_a_heap_whose_destructor_thread_has_just_been_started() {
    let cases = [false, true].map(|collects| [false, true].map(|replaces| (collects, replaces)));
    for (collects, replaces) in cases.concat() {
        let (heap, drops) = (heap("-Xmx16m"), Drops::default());
        if replaces {
            heap.scope(|cx| _ = cx.alloc(drops.token()));
            heap.collect();
        }
        let ((has_begun_to_exit, exiting), (hand_over, handed)) = (mpsc::channel(), mpsc::channel::<Heap>());
        let (report, reported) = mpsc::channel();
        let counted = drops.clone();
        let last = move || {
            has_begun_to_exit.send(()).unwrap();
            let heap = handed.recv().unwrap();
            if collects {
                heap.collect()
            } else {
                drop(heap)
            }
            report.send(counted.count()).unwrap();
        };
        // Its stack is the deepest yet, which calls for a new destructor thread.
        let work = move || {
            heap.scope(|cx| _ = cx.alloc(drops.token()));
            let leaver = thread::spawn(|| at_exit(last));
            exiting.recv().unwrap();
            churn(&heap, 32 << 20);
            hand_over.send(heap).unwrap();
            let count = reported.recv_timeout(Duration::from_secs(120)).unwrap_or_else(|_| process::abort());
            leaver.join().unwrap();
            count
        };
        let count = thread::scope(|threads| {
            thread::Builder::new().stack_size(64 << 20).spawn_scoped(threads, work).unwrap().join().unwrap()
        });
        assert_eq!(count, 1 + usize::from(replaces), "collects: {collects}, replaces: {replaces}");
    }
}

/// Windows has killed the destructor thread by then.
#[test]
fn a_thread_local_may_collect_and_drop_a_heap_as_the_process_exits() {
    let output = in_child(&[], || {
        let (heap, drops) = (heap("-Xmx16m"), Drops::default());
        heap.scope(|cx| _ = cx.alloc(drops.token()));
        heap.collect();
        heap.scope(|cx| _ = cx.alloc(drops.token()));
        at_exit(move || {
            heap.collect();
            drop(heap);
            eprintln!("the destructor has returned");
        });
    });
    let stderr = String::from_utf8_lossy(&output.stderr);
    // Only some C libraries drop thread-locals in `exit`.
    let is_dropped = cfg!(any(windows, target_env = "gnu"));
    assert!(output.status.success() && (!is_dropped || stderr.contains("has returned")), "{stderr}");
}
