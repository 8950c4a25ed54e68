//! Collections that one thread has had to itself, and so locks without an exchange, until another comes.

use std::sync::Barrier;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use g1gc::{GcMap, GcVec, Heap, Root};

use crate::common::*;

/// More than a thread writes before it gets a bias.
const WARM_UP: u64 = 1000;

type Counter = Root<GcMap<'static, (), u64>>;

/// A counter at zero, which is biased to the calling thread.
fn counter(heap: &Heap) -> Counter {
    heap.scope(|cx| {
        GcVec::from_iter(cx, 0..WARM_UP);
        cx.root(cx.alloc(GcMap::from_iter(cx, [((), 0u64)])))
    })
}

/// Returns the count from before.
fn add(heap: &Heap, counter: &Counter, times: u64) -> u64 {
    heap.scope(|cx| {
        let before = counter.get(cx).get(&()).unwrap();
        (0..times).for_each(|_| _ = counter.get(cx).update(cx, (), |count| count + 1));
        before
    })
}

#[test]
fn a_thread_that_comes_in_the_middle_of_writes_loses_none() {
    process::not_in_wasm("it needs threads");
    let heap = heap(TINY);
    for _ in 0..100 {
        let is_done = AtomicBool::new(false);
        // A new thread each time, since one that has lost its bias often waits ever longer for the next.
        let round = || {
            let (counter, mut total) = (counter(&heap), 100);
            thread::scope(|threads| {
                threads.spawn(|| {
                    add(&heap, &counter, 100);
                    is_done.store(true, SeqCst);
                });
                while !is_done.load(SeqCst) {
                    add(&heap, &counter, 1000);
                    total += 1000;
                }
            });
            assert_eq!(add(&heap, &counter, 0), total);
        };
        thread::scope(|threads| _ = threads.spawn(round));
    }
}

/// The second time round, threads inherit the biases of the first, and with them the counters.
#[test]
fn there_may_be_more_threads_than_biases() {
    const THREADS: usize = 260;
    process::not_in_wasm("it needs threads");
    let (heap, all_there) = (heap("-Xmx64m -XX:G1HeapRegionSize=16k"), Barrier::new(THREADS));
    let generation = |earlier: &[Counter]| {
        let work = || {
            let own = counter(&heap);
            all_there.wait();
            earlier.iter().for_each(|counter| _ = add(&heap, counter, 2));
            own
        };
        thread::scope(|threads| {
            let spawn = |_| thread::Builder::new().stack_size(256 << 10).spawn_scoped(threads, work).unwrap();
            Vec::from_iter(
                Vec::from_iter((0..THREADS).map(spawn)).into_iter().map(|thread| thread.join().unwrap()),
            )
        })
    };
    let first = generation(&[]);
    generation(&first);
    assert!(first.iter().all(|counter| add(&heap, counter, 0) == 2 * THREADS as u64));
}

#[test]
fn a_reader_that_takes_the_lock_is_no_write() {
    process::not_in_wasm("it needs threads");
    let (heap, has_run) = (heap(TINY), AtomicBool::new(false));
    let counter = counter(&heap);
    heap.scope(|cx| {
        let (map, shared) = (counter.get(cx), cx.share());
        map.update(cx, (), |count| {
            assert!(!has_run.swap(true, SeqCst), "the closure ran again");
            let show = || shared.join(|_| assert_eq!(format!("{map:?}"), "{(): 0}"));
            thread::scope(|threads| _ = threads.spawn(show));
            count + 1
        });
        assert_eq!(map.get(&()), Some(1));
    });
}
