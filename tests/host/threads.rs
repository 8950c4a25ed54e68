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
    assert_returned(&output);
}

#[track_caller]
fn assert_returned(output: &process::Output) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    // Only some C libraries drop thread-locals in `exit`.
    let is_dropped = cfg!(any(windows, target_env = "gnu"));
    assert!(output.status.success() && (!is_dropped || stderr.contains("has returned")), "{stderr}");
}

/// A pause would wait for its workers, which Windows has killed.
#[test]
fn a_thread_local_may_enter_scopes_as_the_process_exits() {
    let output = in_child(&[], || {
        let heap = heap("-Xmx64m -Xmn4m -XX:ParallelGCThreads=2");
        let head = list(&heap, 200_000);
        heap.collect();
        at_exit(move || {
            let other = list(&heap, 200_000);
            churn(&heap, 16 << 20);
            [head, other].iter().for_each(|head| assert_list(&heap, head, 200_000));
            // Where no pause runs, this uses up the heap.
            _ = (0..2000).all(|_| heap.scope(|cx| (0..200).all(|_| cx.try_alloc([0u64; 31]).is_ok())));
            heap.scope(|_| eprintln!("the destructor has returned"));
        });
    });
    assert_returned(&output);
}

/// The heap is half moved, and stays so.
#[test]
#[cfg(windows)]
fn a_scope_that_would_wait_for_a_killed_thread_aborts() {
    use std::marker::PhantomData;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use g1gc::{Gc, Trace, Tracer, TracerMut};

    static IS_IN_PAUSE: AtomicBool = AtomicBool::new(false);
    struct Endless<'gc>(PhantomData<Gc<'gc, u64>>);
    // SAFETY: there is no pointer or destructor, and the only lifetime is the brand.
    unsafe impl<'gc> Trace<'gc> for Endless<'gc> {
        fn trace(&self, _: &mut Tracer<'_>) {
            IS_IN_PAUSE.store(true, SeqCst);
            thread::sleep(Duration::MAX);
        }

        fn trace_mut(&mut self, _: &mut TracerMut<'_>) {
            IS_IN_PAUSE.store(true, SeqCst);
            thread::sleep(Duration::MAX);
        }
    }
    #[derive(Trace)]
    struct Holder<'gc>(u64, Endless<'gc>);

    let output = in_child(&[], || {
        let heap = heap("-Xmx16m");
        let (root, collected) =
            (heap.scope(|cx| cx.root(cx.alloc(Holder(0, Endless(PhantomData))))), heap.clone());
        std::mem::forget(root);
        thread::spawn(move || collected.collect());
        eventually("the pause began", || IS_IN_PAUSE.load(SeqCst));
        at_exit(move || heap.scope(|_| eprintln!("it got in")));
    });
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && stderr.contains("that the ending process has killed"), "{stderr}");
}
