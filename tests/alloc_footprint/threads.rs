//! Memory follows live data, not the number of threads.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use crate::common::process::{isolated, mib, threads};
use crate::{KIB, MIB, filled, used, wait_until};

/// Runs `check` while `count` threads sleep, each with the result of `work`.
fn with_sleepers<T>(count: usize, work: impl Fn() -> T + Sync, check: impl FnOnce()) {
    let barrier = Barrier::new(count + 1);
    thread::scope(|scope| {
        for _ in 0..count {
            scope.spawn(|| (work(), barrier.wait(), barrier.wait()).1);
        }
        barrier.wait();
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(check));
        barrier.wait();
        outcome.unwrap();
    });
}

/// Uses every size class enough to fill its bin and to own a page.
fn busy_moment() {
    for size in (1..=14).flat_map(|shift| [5, 6, 7, 8].map(|steps| steps << shift)) {
        drop(Vec::from_iter((0..(256 * KIB / size).clamp(20, 1500)).map(|_| Vec::<u8>::with_capacity(size))));
    }
}

#[test]
fn threads_that_hold_little_cost_little() {
    const SIZES: [usize; 16] = [8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 2048, 4096];
    isolated(&[], || {
        for (count, each) in [(200, 1), (100, 10)] {
            let (before, live) = (used(), count * each * SIZES.iter().sum::<usize>());
            let work = || Vec::from_iter((0..each).map(|_| SIZES.map(filled)));
            with_sleepers(count, work, || {
                assert!(used() < before + 2 * live + 4 * MIB, "{} bytes in use for {live}", used() - before);
            });
        }
        assert!(mib("VmHWM") < 40, "{} MiB", mib("VmHWM"));
    });
}

#[test]
#[cfg_attr(
    any(g1gc_posix, all(unix, not(target_os = "linux"))),
    ignore = "scavenging takes a fence on all threads"
)]
fn threads_that_were_busy_keep_next_to_nothing_once_idle() {
    isolated(&[], || {
        // The allowance leaves two threads what they have. All of them would have 300 MiB.
        with_sleepers(40, busy_moment, || wait_until("the caches were scavenged", || used() < 24 * MIB));
        wait_until("the background thread ended", || threads("g1alloc") == 0);
    });
}

#[test]
#[cfg_attr(
    any(g1gc_posix, all(unix, not(target_os = "linux"))),
    ignore = "scavenging takes a fence on all threads"
)]
fn an_idle_thread_does_not_keep_a_page_resident_for_each_of_its_blocks() {
    /// Ends with one block of each size, amid many that it wrote and freed.
    struct Survivors([Vec<u8>; 8]);

    impl Drop for Survivors {
        fn drop(&mut self) {
            assert!(self.0.iter().flatten().all(|&byte| byte == 1));
        }
    }

    isolated(&[], || {
        let work = || {
            Survivors([200, 300, 400, 500, 700, 1000, 1500, 3000].map(|size| {
                drop(Vec::from_iter((0..400).map(|_| filled(size))));
                filled(size)
            }))
        };
        // Their pages come to 75 MiB.
        with_sleepers(150, work, || wait_until("the pages were trimmed", || mib("VmRSS") < 40));
    });
}

#[test]
#[cfg_attr(all(unix, not(target_os = "linux")), ignore = "POSIX cannot list threads")]
fn one_busy_thread_starts_no_other() {
    isolated(&[], || {
        let before = threads("");
        busy_moment();
        assert_eq!(threads(""), before);
    });
}

#[test]
fn a_thread_that_is_scavenged_as_it_runs_keeps_its_blocks_apart() {
    /// Stays on the fast path, and so looks idle.
    fn churn(id: u64, done: &AtomicBool) {
        let mut round = id << 56;
        while !done.load(SeqCst) {
            round += 1;
            let blocks = [0, 1, 2].map(|index| std::hint::black_box(Box::new([round + index; 5])));
            assert!(blocks.iter().zip(0..).all(|(block, index)| **block == [round + index; 5]));
        }
    }

    isolated(&[], || {
        let done = &AtomicBool::new(false);
        thread::scope(|scope| {
            (0..3).for_each(|id| _ = scope.spawn(move || churn(id, done)));
            for round in 0..30u64 {
                // This keeps the background thread running, and takes the blocks that it scavenged.
                drop(std::hint::black_box(Vec::<u8>::with_capacity(64 * MIB)));
                let blocks = Vec::from_iter((0..2000).map(|_| Box::new([round; 5])));
                thread::sleep(Duration::from_millis(100));
                if blocks.iter().any(|block| **block != [round; 5]) {
                    std::process::abort();
                }
            }
            done.store(true, SeqCst);
        });
    });
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(g1gc_posix, ignore = "scavenging takes a fence on all threads")]
fn a_thread_may_end_without_its_exit_hook() {
    use std::ffi::c_void;
    use std::ptr;
    use std::sync::atomic::AtomicUsize;

    const LAST_ROUND: usize = 4;
    static KEY: AtomicUsize = AtomicUsize::new(0);

    /// Allocates for the first time when no more destructors will run. The value is the number of the round.
    unsafe extern "C" fn destructor(round: *mut c_void) {
        if round.addr() < LAST_ROUND {
            start(round.wrapping_byte_add(1));
        } else {
            busy_moment();
        }
    }

    extern "C" fn start(round: *mut c_void) -> *mut c_void {
        // SAFETY: the key exists.
        unsafe { libc::pthread_setspecific(KEY.load(SeqCst) as _, round) };
        ptr::null_mut()
    }

    isolated(&[], || {
        let (mut key, mut attributes) = (0, std::mem::MaybeUninit::uninit());
        // SAFETY: each value is written before it is read. The C library unmaps a stack this large, and the
        // thread-locals on it, when its thread has been joined.
        unsafe {
            let mut thread = std::mem::zeroed();
            libc::pthread_key_create(&mut key, Some(destructor));
            KEY.store(key as usize, SeqCst);
            libc::pthread_attr_init(attributes.as_mut_ptr());
            libc::pthread_attr_setstacksize(attributes.as_mut_ptr(), 256 * MIB);
            for _ in 0..20 {
                let first = ptr::without_provenance_mut(1);
                assert_eq!(libc::pthread_create(&mut thread, attributes.as_ptr(), start, first), 0);
                libc::pthread_join(thread, ptr::null_mut());
            }
        }
        wait_until("their caches were scavenged", || used() < 24 * MIB);
    });
}

#[test]
fn threads_that_meet_at_the_pools_keep_their_blocks_apart_and_leave_no_more_than_the_allowance() {
    const SIZES: [usize; 6] = [100 * KIB, 200 * KIB, 700 * KIB, 1900 * KIB, 2 * MIB, 5 * MIB];

    fn replace_blocks(id: usize) {
        let mut blocks = [const { Vec::new() }; 5];
        for round in 0..40_000 {
            let mut block = Vec::with_capacity(SIZES[(round * round / 7 + id) % SIZES.len()] / 16);
            block.push([id as u64, round as u64]);
            let old = std::mem::replace(&mut blocks[round % 5], std::hint::black_box(block));
            assert!(old.iter().all(|&mark| mark == [id as u64, round as u64 - 5]));
        }
    }

    isolated(&[], || {
        let before = used();
        thread::scope(|scope| (0..12).for_each(|id| _ = scope.spawn(move || replace_blocks(id))));
        wait_until("the memory went back", || {
            let stats = g1gc::G1Alloc::stats();
            stats.used_bytes < before + MIB && stats.idle_bytes <= 32 * MIB
        });
    });
}
