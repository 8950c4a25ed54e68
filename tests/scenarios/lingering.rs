//! Threads that stay in their scopes, and scopes that never all end at once.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Barrier, Mutex, RwLock, mpsc};
use std::thread;
use std::time::Duration;

use g1gc::{Heap, OutOfMemory};

use crate::common::*;

const NAME: &str = "a thread with a name of some length";

/// Runs `work` while another thread stays in a scope. It leaves when the argument of `work` is dropped.
fn with_laggard(heap: &Heap, work: impl FnOnce(mpsc::Sender<()>)) {
    let (entered, (release, is_released)) = (&Barrier::new(2), mpsc::channel());
    thread::scope(|threads| {
        let linger = move || heap.scope(|_| _ = (entered.wait(), is_released.recv()));
        thread::Builder::new().name(NAME.into()).spawn_scoped(threads, linger).unwrap();
        entered.wait();
        work(release);
    });
}

/// Allocates `total` bytes of garbage, `per_scope` in each scope.
fn try_churn(heap: &Heap, total: usize, per_scope: usize) -> Result<(), OutOfMemory> {
    let scope =
        || heap.scope(|cx| (0..per_scope / 1000).try_for_each(|_| cx.try_alloc([0u8; 992]).map(drop)));
    (0..total / per_scope).try_for_each(|_| scope())
}

#[test]
fn while_there_is_room_the_others_wait_for_a_laggard_only_once() {
    let heap = heap("-Xmx128m -XX:MaxGCPauseMillis=5");
    with_laggard(&heap, |_stays| {
        churn(&heap, 50 << 20);
        // That one object does not fit is no reason for anyone to wait.
        assert!(heap.scope(|cx| cx.try_alloc_slice(100 << 20, |_| 0u8).is_err()));
        churn(&heap, 50 << 20);
    });
    let stats = heap.stats();
    assert!(stats.abandoned_stops == 1 && stats.pauses == 0, "{stats}");
    assert!(stats.max_time_to_safepoint >= Duration::from_millis(5), "the wait was not counted: {stats}");
}

#[test]
fn with_no_room_they_wait_rather_than_fail() {
    // The large scopes take more than the reserve.
    for (threads, per_scope) in [(1, 1000), (4, 100_000), (1, 6_000_000)] {
        let heap = heap("-Xmx32m -XX:MaxScopeWaitMillis=120000");
        with_laggard(&heap, |release| {
            thread::scope(|scope| {
                (0..threads).for_each(|_| _ = scope.spawn(|| try_churn(&heap, 64 << 20, per_scope).unwrap()));
                // A wait that is still going on shows too.
                eventually("they waited", || {
                    heap.stats().total_time_to_safepoint > Duration::from_millis(200)
                });
                assert_eq!(heap.stats().pauses, 0);
                drop(release);
            });
        });
        assert_eq!(heap.stats().full_collections, 0);
    }
}

#[test]
fn a_thread_that_has_taken_nothing_is_let_in_after_the_others_have_used_up_their_rations() {
    let heap = heap("-Xmx64m -XX:MaxScopeWaitMillis=3000");
    with_laggard(&heap, |_stays| {
        // That leaves less than half of the reserve.
        try_churn(&heap, 61 << 20, 61 << 20).unwrap();
        thread::scope(|threads| _ = threads.spawn(|| (0..10).for_each(|_| heap.scope(|_| ()))));
        // The one request to stop has given up, and a wait for room would have too.
        assert_eq!(heap.stats().abandoned_stops, 1);
    });
}

#[test]
fn past_the_limit_they_fail_naming_the_thread_and_wait_no_more() {
    let heap = heap("-Xmx8m -XX:MaxScopeWaitMillis=300");
    for round in 1..=2 {
        with_laggard(&heap, |_stays| {
            let message = try_churn(&heap, 16 << 20, 1000).unwrap_err().to_string();
            assert!(message.contains(NAME) && message.contains("MaxScopeWaitMillis"), "{message}");
            let waited = heap.stats().total_time_to_safepoint;
            assert!(waited >= round * Duration::from_millis(300));
            assert!((0..1000).all(|_| try_churn(&heap, 1 << 20, 1 << 20).is_err()));
            assert_eq!(heap.stats().total_time_to_safepoint, waited);
        });
        try_churn(&heap, 16 << 20, 1000).unwrap();
    }
}

#[test]
fn what_dead_objects_own_counts_toward_running_out_of_room() {
    let (heap, made) = (heap("-Xmx32m -XX:MaxScopeWaitMillis=120000"), AtomicUsize::new(0));
    let make =
        || heap.scope(|cx| _ = (cx.alloc(Vec::<u8>::with_capacity(1 << 20)), made.fetch_add(1, SeqCst)));
    with_laggard(&heap, |release| {
        thread::scope(|threads| {
            threads.spawn(|| (0..2000).for_each(|_| make()));
            eventually("it waited", || heap.stats().total_time_to_safepoint > Duration::from_millis(200));
            assert!(made.load(SeqCst) < 300);
            drop(release);
        });
    });
}

/// Runs `work` while `count` threads repeat `scope`, which is given their number.
fn beside_threads(count: u64, scope: impl Fn(u64) + Sync, work: impl FnOnce()) {
    struct Finish<'a>(&'a AtomicBool);
    impl Drop for Finish<'_> {
        fn drop(&mut self) {
            self.0.store(true, SeqCst);
        }
    }
    let (is_done, started) = (AtomicBool::new(false), Barrier::new(count as usize + 1));
    thread::scope(|threads| {
        let _finish = Finish(&is_done);
        for number in 0..count {
            let (is_done, started, scope) = (&is_done, &started, &scope);
            threads.spawn(move || {
                started.wait();
                while !is_done.load(SeqCst) {
                    scope(number);
                }
            });
        }
        started.wait();
        work();
    });
}

/// Checks that a few requests to stop are enough for each `collect`, and that allocation gets its pauses too.
fn assert_collects(heap: &Heap) {
    (0..5).for_each(|_| (thread::sleep(Duration::from_millis(20)), heap.collect()).1);
    assert!(heap.stats().abandoned_stops <= 5 * 12, "{}", heap.stats());
    try_churn(heap, 200 << 20, 10_000).unwrap();
}

#[test]
fn scopes_that_wait_for_new_threads_scopes_do_not_starve_pauses() {
    let heap = heap("-Xmx64m");
    let nested = |number| {
        heap.scope(|_| {
            for millis in [1, 2 + number] {
                thread::sleep(Duration::from_millis(millis));
                thread::scope(|threads| _ = threads.spawn(|| heap.scope(|cx| *cx.alloc(1))));
            }
        })
    };
    beside_threads(4, nested, || assert_collects(&heap));
}

#[test]
fn scopes_that_wait_for_a_pool_do_not_starve_pauses() {
    let (heap, (jobs, queue)) =
        (&heap("-Xmx64m -XX:MaxGCPauseMillis=5"), mpsc::channel::<mpsc::Sender<()>>());
    thread::scope(|threads| {
        let serve = |done: mpsc::Sender<()>| {
            heap.scope(|_| thread::sleep(Duration::from_micros(200)));
            done.send(()).unwrap();
        };
        threads.spawn(move || queue.into_iter().for_each(serve));
        let nested = move |_| {
            let (done, is_done) = mpsc::channel();
            heap.scope(|_| {
                (0..5).for_each(|_| (jobs.send(done.clone()).unwrap(), is_done.recv().unwrap()).1)
            });
        };
        beside_threads(4, nested, || assert_collects(heap));
    });
}

#[test]
fn long_scopes_that_always_overlap_do_not_make_the_heap_grow_to_its_maximum() {
    let heap = heap(&format!("{LARGE} -XX:MaxGCPauseMillis=1"));
    let long = |number: u64| {
        heap.scope(|cx| {
            (0..2000).for_each(|_| _ = cx.alloc([0u8; 1000]));
            thread::sleep(Duration::from_millis(15 + 7 * number));
        });
        assert!(heap.stats().used_bytes < 400 << 20, "{}", heap.stats());
    };
    beside_threads(3, long, || {
        eventually("much was allocated", || {
            thread::sleep(Duration::from_millis(10));
            heap.stats().allocated_bytes > 600 << 20
        })
    });
}

/// Has `count` threads each run `scopes` short scopes, with `rest` between them.
fn share_a_small_heap(count: usize, scopes: usize, rest: fn()) {
    let (heap, barrier) = (heap("-Xmx16m"), Barrier::new(count));
    let refused = AtomicUsize::new(0);
    thread::scope(|threads| {
        let work = || {
            barrier.wait();
            for _ in 0..scopes {
                refused.fetch_add(try_churn(&heap, 5000, 5000).is_err().into(), SeqCst);
                rest();
            }
            barrier.wait();
        };
        (0..count).for_each(|_| {
            _ = thread::Builder::new().stack_size(256 << 10).spawn_scoped(threads, work).unwrap()
        });
    });
    assert_eq!((refused.into_inner(), heap.stats().full_collections), (0, 0), "{}", heap.stats());
}

/// Together their scopes take many times the heap, and they all want to be in one while the lock is held.
#[test]
fn threads_that_queue_for_a_lock_in_their_scopes_do_not_overbook_the_heap() {
    for (count, per_scope) in [(1000, 40_000), (300, 200_000), (40, 1_000_000)] {
        let (heap, barrier, lock) = (heap("-Xmx16m"), Barrier::new(count + 1), RwLock::new(()));
        let refused = AtomicUsize::new(0);
        let work = || {
            let scope = || {
                heap.scope(|_| {
                    drop(lock.read());
                    refused.fetch_add(try_churn(&heap, per_scope, per_scope).is_err().into(), SeqCst);
                })
            };
            // One at a time, they all join the heap and show what their scopes take.
            for _ in 0..2 {
                let turn = TURN.lock();
                scope();
                drop(turn);
                barrier.wait();
            }
            barrier.wait();
            scope();
        };
        static TURN: Mutex<()> = Mutex::new(());
        thread::scope(|threads| {
            for _ in 0..count {
                thread::Builder::new().stack_size(256 << 10).spawn_scoped(threads, work).unwrap();
            }
            (0..2).for_each(|_| _ = barrier.wait());
            let _held = lock.write();
            barrier.wait();
            thread::sleep(Duration::from_millis(300));
        });
        assert_eq!(
            (refused.into_inner(), heap.stats().full_collections),
            (0, 0),
            "{count}: {}",
            heap.stats()
        );
    }
}

#[test]
fn a_crowd_that_allocates_nothing_can_all_be_in_their_scopes_at_once() {
    let (heap, barrier) = (heap("-Xmx8m -XX:MaxScopeWaitMillis=1000"), Barrier::new(1000));
    churn(&heap, 20 << 20);
    thread::scope(|threads| {
        for _ in 0..1000 {
            let work = || heap.scope(|_| _ = barrier.wait());
            thread::Builder::new().stack_size(256 << 10).spawn_scoped(threads, work).unwrap();
        }
    });
    assert_eq!(heap.stats().abandoned_stops, 0);
}

#[test]
fn many_threads_at_once_share_a_small_heap() {
    share_a_small_heap(1000, 20, thread::yield_now);
}

#[test]
fn threads_that_queued_for_a_scope_look_for_room_again() {
    share_a_small_heap(2000, 60, || thread::sleep(Duration::from_micros(100)));
}
