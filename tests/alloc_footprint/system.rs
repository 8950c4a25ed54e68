//! The allocator is a polite guest in the process.

use std::hint::black_box;
use std::{fs, io, iter, mem, thread};

use crate::common::process::{isolated, mib};
use crate::{KIB, MIB, filled, wait_until};

/// One size for each way that a block is served.
const SIZES: [usize; 4] = [24, 5000, 300_000, 3 * MIB];

/// Frees enough to start the background thread.
fn free_plenty() {
    drop(black_box(Vec::<u8>::with_capacity(64 * MIB)));
}

/// Lets the process have `more` bytes of writable memory than it has, as `ulimit -d` does.
fn limit_data(more: usize) {
    let bytes = (mib("VmData") * MIB + more) as libc::rlim_t;
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
    // SAFETY: the limit is valid for reads.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_DATA, &limit) }, 0);
}

fn try_block(size: usize) -> Option<Vec<u8>> {
    let mut block = Vec::new();
    block.try_reserve_exact(size).ok().map(|()| black_box(block))
}

#[test]
fn no_call_changes_errno() {
    fn keeping_errno<T>(call: impl FnOnce() -> T) -> T {
        // SAFETY: the location is this thread's.
        unsafe { *libc::__errno_location() = libc::EDOM };
        let result = black_box(call());
        assert_eq!(io::Error::last_os_error().raw_os_error(), Some(libc::EDOM));
        result
    }

    isolated(&[], || {
        // The small blocks come first. Amid the large ones they could start the thread that maps ahead, whose stack and
        // segments would take a share of the limit that depends on when it runs.
        let mut blocks = SIZES.map(filled);
        limit_data(61 * MIB);
        let [first, second] = [40, 20].map(|size| try_block(size * MIB).unwrap());
        // The background thread cannot be started.
        keeping_errno(|| drop(first));
        keeping_errno(|| drop(second));
        // The system refuses these until idle memory has gone back.
        drop(keeping_errno(|| vec![0u8; 50 * MIB]));
        blocks.iter_mut().for_each(|block| keeping_errno(|| block.reserve_exact(12 * MIB)));
    });
}

#[test]
fn a_limit_on_data_can_be_used_up_by_one_size_after_another() {
    isolated(&[], || {
        let mut blocks = Vec::with_capacity(MIB);
        limit_data(128 * MIB);
        for size in [KIB, 8 * MIB, 256 * KIB, 20 * KIB, KIB] {
            blocks.extend(iter::from_fn(|| try_block(size)));
            let total = blocks.drain(..).count() * size;
            assert!(total >= 64 * MIB, "{total} bytes in blocks of {size}");
        }
    });
}

#[test]
fn locked_memory_is_in_step_with_use_and_is_cleared() {
    isolated(&[], || {
        // SAFETY: both calls take plain values, and the first a limit that is valid for reads.
        let is_locked = unsafe {
            libc::setrlimit(libc::RLIMIT_MEMLOCK, &libc::rlimit { rlim_cur: !0, rlim_max: !0 });
            libc::mlockall(libc::MCL_CURRENT | libc::MCL_FUTURE) == 0
        };
        if !is_locked {
            return eprintln!("skipped: this process may not lock its memory");
        }
        let before = mib("VmRSS");
        let blocks = SIZES.map(filled);
        assert!(mib("VmRSS") <= before + 12, "{} MiB more", mib("VmRSS") - before);
        drop(blocks);
        for size in [64 * KIB, MIB, 16 * MIB, 48 * MIB] {
            for _ in 0..2 {
                let mut blocks = Vec::from_iter((0..48 * MIB / size).map(|_| black_box(vec![0u8; size])));
                assert!(blocks.iter().flat_map(|block| block.chunks(KIB)).all(|chunk| chunk == [0; KIB]));
                blocks.iter_mut().for_each(|block| black_box(block)[size / 2] = 1);
            }
        }
        // The allowance stays, and so do the stacks of the background threads.
        wait_until("the memory went back", || mib("VmRSS") < before + 64);
    });
}

/// A line of the status of a thread, given its folder.
fn status(task: &str, field: &str) -> Option<String> {
    let status = fs::read_to_string(format!("{task}/status")).ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix(field)?.trim().to_owned()))
}

fn niceness(thread: libc::id_t) -> i32 {
    // SAFETY: the call takes plain values.
    unsafe { libc::getpriority(libc::PRIO_PROCESS, thread) }
}

#[test]
#[cfg_attr(g1gc_posix, ignore = "POSIX cannot place a thread")]
fn the_background_thread_runs_as_the_process_does_and_takes_no_signals() {
    isolated(&[], || {
        let (cpus, nice) = (status("/proc/self", "Cpus_allowed:"), niceness(0));
        // SAFETY: the calls take plain values, and a set of processors that is valid for reads.
        let starter = thread::spawn(move || unsafe {
            let mut one = mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu() as usize, &mut one);
            libc::sched_setaffinity(0, size_of_val(&one), &one);
            libc::setpriority(libc::PRIO_PROCESS, 0, 19);
            free_plenty();
            let may_raise_priority = libc::setpriority(libc::PRIO_PROCESS, 0, nice) == 0;
            let mut seen = None;
            wait_until("the background thread was seen", || {
                free_plenty();
                let tasks = fs::read_dir("/proc/self/task").unwrap().flatten();
                let mut tasks = tasks.map(|task| task.path().display().to_string());
                seen = tasks.find(|task| status(task, "Name:").as_deref() == Some("g1alloc-purge")).and_then(
                    |task| {
                        let nice = niceness(status(&task, "Pid:")?.parse().unwrap());
                        Some((nice, status(&task, "SigBlk:")?, status(&task, "Cpus_allowed:")?))
                    },
                );
                seen.is_some()
            });
            (may_raise_priority, seen.unwrap())
        });
        let (may_raise_priority, (its_nice, blocked, its_cpus)) = starter.join().unwrap();
        assert_eq!(Some(its_cpus), cpus);
        assert!(its_nice == nice || !may_raise_priority);
        let blocked = u64::from_str_radix(&blocked, 16).unwrap();
        let signals =
            [libc::SIGINT, libc::SIGTERM, libc::SIGUSR1, libc::SIGALRM, libc::SIGCHLD, libc::SIGRTMIN()];
        assert!(signals.iter().all(|signal| blocked >> (signal - 1) & 1 == 1));
    });
}
