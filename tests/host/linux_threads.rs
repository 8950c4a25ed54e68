//! The collector's threads, and hosts that refuse threads or system calls, or that fork.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::{fs, thread};

use g1gc::Heap;

use crate::common::process::*;
use crate::common::*;

/// Gives each of the collector's three kinds of thread something to do.
fn use_all_threads(heap: &Heap) {
    let (cycles, _head) = (heap.stats().marking_cycles, list(heap, 500_000));
    heap.scope(|cx| _ = cx.alloc(Drops::default().token()));
    eventually("a cycle ended", || (churn(heap, 1 << 20), heap.stats().marking_cycles > cycles).1);
    heap.collect();
}

const BUSY: &str =
    "-Xmx64m -XX:ParallelGCThreads=2 -XX:InitiatingHeapOccupancyPercent=0 -XX:-G1UseAdaptiveIHOP";

/// Waits until the collector has its three threads, and `is_right` holds for the id of each.
#[track_caller]
fn assert_threads(is_right: impl Fn(i32) -> bool) {
    eventually("all three were right", || {
        let ids = fs::read_dir("/proc/self/task").unwrap().filter_map(|task| {
            let path = task.ok()?.path();
            fs::read_to_string(path.join("comm")).ok().filter(|name| name.starts_with("g1gc-"))?;
            path.file_name()?.to_str()?.parse().ok()
        });
        Vec::from_iter(ids.map(&is_right)) == [true; 3]
    });
}

fn status(thread: i32, field: &str) -> Option<String> {
    let status = fs::read_to_string(format!("/proc/self/task/{thread}/status")).ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix(field)?.trim().to_owned()))
}

fn niceness(thread: i32) -> i32 {
    // SAFETY: the call takes no pointers.
    unsafe { libc::getpriority(libc::PRIO_PROCESS, thread as _) }
}

/// Runs `work` on a thread that has one processor and the lowest priority.
fn handicapped(work: impl FnOnce() + Send) {
    let run = || {
        // SAFETY: zeroes are an empty set, which is valid for the calls.
        unsafe {
            let mut one = std::mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu() as usize, &mut one);
            assert_eq!(libc::sched_setaffinity(0, size_of_val(&one), &one), 0);
            assert_eq!(libc::setpriority(libc::PRIO_PROCESS, 0, 19), 0);
        }
        work();
    };
    thread::scope(|threads| threads.spawn(run).join().unwrap());
}

#[test]
fn they_block_the_programs_signals_but_not_a_stack_overflows() {
    isolated(&[], || {
        let heap = heap(BUSY);
        use_all_threads(&heap);
        assert_threads(|thread| {
            let mask = status(thread, "SigBlk:").map_or(0, |mask| u64::from_str_radix(&mask, 16).unwrap());
            let signals = [libc::SIGTERM, libc::SIGINT, libc::SIGCHLD, libc::SIGRTMAX(), libc::SIGSEGV];
            signals.map(|signal| mask >> (signal - 1) & 1) == [1, 1, 1, 1, 0]
        });
    });
}

#[test]
#[cfg_attr(g1gc_posix, ignore = "POSIX cannot place a thread")]
fn they_do_not_keep_the_processor_or_the_niceness_of_the_thread_that_needed_them() {
    isolated(&[], || {
        // SAFETY: the call takes no pointers. Without privileges, a thread cannot lower its own niceness.
        unsafe { libc::setuid(65534) };
        let (heap, main) = (heap(BUSY), std::process::id() as i32);
        handicapped(|| use_all_threads(&heap));
        assert_threads(|thread| status(thread, "Cpus_allowed:") == status(main, "Cpus_allowed:"));
        use_all_threads(&heap);
        assert_threads(|thread| niceness(thread) == niceness(main));
    });
}

#[test]
fn a_threads_first_scope_may_be_in_its_last_exit_hook() {
    static KEY: AtomicU32 = AtomicU32::new(0);
    static SCOPES: AtomicU32 = AtomicU32::new(0);
    extern "C" fn hook(rounds_left: *mut libc::c_void) {
        if rounds_left.addr() > 1 {
            // SAFETY: the key is never deleted.
            unsafe { libc::pthread_setspecific(KEY.load(SeqCst), rounds_left.wrapping_byte_sub(1)) };
        } else {
            let own = heap(TINY);
            own.scope(|cx| _ = cx.alloc(Drops::default().token()));
            g1gc::scope(|cx| SCOPES.fetch_add(*cx.alloc(1), SeqCst));
            own.collect();
        }
    }
    let stderr = isolated(&[], || {
        let mut key = 0;
        // SAFETY: `key` is writable.
        unsafe { libc::pthread_key_create(&mut key, Some(hook)) };
        KEY.store(key, SeqCst);
        for rounds in 1..=3 {
            // SAFETY: as in the hook.
            let arm = move || unsafe { libc::pthread_setspecific(key, std::ptr::without_provenance(rounds)) };
            assert_eq!(thread::spawn(arm).join().unwrap(), 0);
        }
        Heap::global().collect();
        assert_eq!(SCOPES.load(SeqCst), 3);
    });
    assert_eq!(stderr, "");
}

#[test]
fn with_no_threads_to_be_had_the_mutator_does_everything() {
    // No thread can have a stack of this size.
    let variables = [("RUST_MIN_STACK", if usize::BITS < 64 { "4200000000" } else { "1000000000000000000" })];
    let stderr = isolated(&variables, || {
        let (heap, drops, mut rng) =
            (heap("-Xmx64m -XX:ParallelGCThreads=4 -Xlog:gc"), Drops::default(), Rng::new(4));
        let mut lists: Vec<_> = (0..2000).map(|_| list(&heap, 200)).collect();
        eventually("a cycle ran to its mixed pauses", || {
            lists[rng.below(2000)] = list(&heap, 200);
            rng.below(100) == 0 && heap.stats().mixed_collections > 0
        });
        assert_eq!(heap.stats().full_collections, 0);
        heap.scope(|cx| _ = cx.alloc(drops.token()));
        heap.collect();
        lists.iter().for_each(|head| assert_list(&heap, head, 200));
        assert_eq!((drops.count(), threads("g1gc")), (1, 0));
    });
    assert_eq!(stderr.matches("[warning]").count(), 1, "{stderr}");
}

/// Makes `membarrier` fail from now on, in this thread and those that it starts.
fn refuse_membarrier() {
    let step = |code: u32, jf, k| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = [
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ, 1, libc::SYS_membarrier as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
    ];
    let program = libc::sock_fprog { len: 4, filter: filter.as_mut_ptr() };
    // SAFETY: the program is valid, and only makes one call of this process fail.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program), 0);
        assert_eq!(libc::syscall(libc::SYS_membarrier, 0, 0, 0), -1);
    }
}

#[test]
fn without_membarrier_scopes_fence_for_themselves_even_if_it_goes_later() {
    isolated(&[], || {
        let options = format!("{TINY} -Xmn128k");
        let earlier = heap(&options);
        thread::scope(|threads| (0..2).for_each(|_| _ = threads.spawn(|| churn(&earlier, 4 << 20))));
        refuse_membarrier();
        for heap in [earlier, heap(&options)] {
            let before = heap.stats().young_collections;
            assert!(graph::rewire(heap, 3, 20_000).young_collections > before);
        }
    });
}

#[test]
fn a_forked_child_gets_a_clear_panic_from_the_old_heap_and_can_make_a_new_one() {
    isolated(&[], || {
        let (old, is_done) = (heap("-Xmx64m -XX:GCStressInterval=20"), AtomicBool::new(false));
        let root = list(&old, 1000);
        std::panic::set_hook(Box::new(|_| {}));
        thread::scope(|threads| {
            threads.spawn(|| {
                while !is_done.load(SeqCst) {
                    list(&old, 1000);
                }
            });
            let child = || {
                for message in [panic_message(|| old.scope(|_| ())), panic_message(|| old.collect())] {
                    assert!(message.contains("before `fork`"), "{message}");
                }
                drop(root.clone());
                let new = heap("-Xmx16m");
                let head = list(&new, 300_000);
                new.collect();
                assert_list(&new, &head, 300_000);
            };
            // SAFETY: the child leaves through `_exit`, and `alarm` ends it if it hangs.
            let statuses = [(); 20].map(|()| unsafe {
                let (pid, mut status) = (libc::fork(), -1);
                if pid == 0 {
                    libc::alarm(100);
                    libc::_exit(std::panic::catch_unwind(child).is_err().into());
                }
                libc::waitpid(pid, &mut status, 0);
                status
            });
            is_done.store(true, SeqCst);
            drop(std::panic::take_hook());
            assert_eq!(statuses, [0; 20]);
        });
    });
}
