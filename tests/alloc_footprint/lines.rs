//! Threads that work in small blocks do so in cache lines of their own, without a page for each.

use std::hint::black_box;
use std::sync::{Barrier, Mutex};
use std::thread;
use std::time::Duration;

use crate::common::process::isolated;
use crate::{MIB, filled, used};

const LINE: usize = 64;

/// The first and the last cache line of a block.
fn lines(block: &[u8]) -> [usize; 2] {
    [0, block.len() - 1].map(|offset| (block.as_ptr().addr() + offset) / LINE)
}

fn share_a_line(a: [usize; 2], b: [usize; 2]) -> bool {
    a[0] <= b[1] && b[0] <= a[1]
}

/// Two threads each allocate `earlier` blocks, and then free one of two neighbours that this one allocated. Returns the
/// lines in which they come to have their short-lived blocks.
fn lines_of_scratch(size: usize, earlier: usize) -> [[usize; 2]; 2] {
    let mut blocks = Vec::from_iter((0..40).map(|_| filled(size)));
    let first = blocks.windows(2).position(|pair| share_a_line(lines(&pair[0]), lines(&pair[1]))).unwrap();
    let neighbours = [(); 2].map(|()| blocks.remove(first));
    let (barrier, turn) = (Barrier::new(2), Mutex::new(()));
    let work = |given: Vec<u8>| {
        let _kept = Vec::from_iter((0..earlier).map(|_| filled(size)));
        barrier.wait();
        drop(given);
        let settle = |_| {
            let turn = turn.lock().unwrap();
            let last = [(); 30].map(|()| lines(&filled(size)))[29];
            drop(turn);
            // Without a lull, this would look like freeing in bulk.
            thread::sleep(Duration::from_millis(1));
            barrier.wait();
            last
        };
        [(); 12].map(settle)[11]
    };
    thread::scope(|scope| neighbours.map(|given| scope.spawn(|| work(given))).map(|one| one.join().unwrap()))
}

#[test]
fn threads_that_free_neighbouring_blocks_do_not_go_on_to_share_their_line() {
    isolated(&[], || {
        for size in [8, 24, 40, 96, 160] {
            for earlier in [0, 3, 2000] {
                let [a, b] = lines_of_scratch(size, earlier);
                assert!(!share_a_line(a, b), "blocks of {size} bytes, after {earlier} others");
            }
        }
    });
}

#[test]
fn threads_that_reuse_a_few_blocks_get_no_pages_of_their_own() {
    const THREADS: usize = 50;
    const SIZES: [usize; 8] = [8, 16, 24, 32, 48, 80, 112, 160];
    isolated(&[], || {
        let (before, barrier) = (used(), Barrier::new(THREADS));
        let work = || {
            let round = |_| {
                (0..100).for_each(|_| drop(black_box([SIZES, SIZES].map(|sizes| sizes.map(filled)))));
                barrier.wait();
                used()
            };
            (0..40).map(round).max().unwrap()
        };
        let most =
            thread::scope(|scope| [(); THREADS].map(|()| scope.spawn(work)).map(|one| one.join().unwrap()));
        // A page of each size for each thread would be 25 MiB.
        assert!(most.iter().all(|&most| most < before + 4 * MIB), "{most:?}");
    });
}
