//! `G1Alloc` in forked children: beside allocating threads, and with limits that only a child should have.

// Windows has no `fork`, and these use Linux's limits and constructors.
#![cfg(target_os = "linux")]

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;
use std::{fs, iter, panic, thread};

use g1gc::G1Alloc;

#[global_allocator]
static ALLOCATOR: G1Alloc = G1Alloc;

const MIB: usize = 1 << 20;

/// Runs `test` in a child, and asserts that it returns true. A child that hangs is ended by its own alarm.
fn assert_in_child(test: fn() -> bool) {
    // SAFETY: the child uses only the allocator and system calls, and leaves without running exit handlers.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(120);
            libc::_exit(if panic::catch_unwind(test).unwrap_or(false) { 0 } else { 1 });
        }
        let mut status = 0;
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
        assert_eq!(status, 0, "the child failed");
    }
}

/// Takes every kind of lock in the allocator. Returns whether the blocks kept their marks.
fn exercise() -> bool {
    let sizes = iter::repeat_n(1000, 300).chain(iter::repeat_n(40_000, 20)).chain([300_000, 3 * MIB]);
    let mark = |(index, size)| {
        let mut block = Vec::with_capacity(size / size_of::<usize>());
        block.push(index);
        block
    };
    let blocks: Vec<Vec<usize>> = black_box(sizes.enumerate().map(mark).collect());
    blocks.iter().enumerate().all(|(index, block)| block[0] == index)
}

static INTACT_IN_HANDLERS: AtomicUsize = AtomicUsize::new(0);

/// Installs handlers ahead of the allocator's, so they run while the forking thread has all its locks.
#[used]
#[unsafe(link_section = ".init_array")]
static INSTALL_HANDLERS: extern "C" fn() = {
    extern "C" fn handler() {
        INTACT_IN_HANDLERS.fetch_add(exercise().into(), SeqCst);
    }
    extern "C" fn install() {
        // SAFETY: the handler is a safe function.
        unsafe { libc::pthread_atfork(Some(handler), Some(handler), Some(handler)) };
    }
    install
};

#[test]
fn children_can_allocate_whatever_other_threads_were_doing() {
    const FORKS: usize = 200;
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                while !done.load(SeqCst) {
                    assert!(exercise());
                }
            });
        }
        let outcome = scope.spawn(|| (0..FORKS).for_each(|_| assert_in_child(exercise))).join();
        done.store(true, SeqCst);
        outcome.unwrap();
    });
    assert!(INTACT_IN_HANDLERS.load(SeqCst) >= 2 * FORKS);
}

#[test]
fn a_child_gives_memory_back_although_the_purging_thread_stayed_behind() {
    fn free_plenty() {
        drop(black_box(Vec::<u8>::with_capacity(200 * MIB)));
    }

    free_plenty();
    assert_in_child(|| {
        free_plenty();
        while G1Alloc::stats().idle_bytes > 32 * MIB {
            thread::sleep(Duration::from_millis(20));
        }
        true
    });
}

#[test]
#[cfg(target_env = "gnu")]
fn without_a_thread_memory_goes_back_at_once() {
    unsafe extern "C" {
        fn pthread_setattr_default_np(attributes: *const libc::pthread_attr_t) -> libc::c_int;
    }

    assert_in_child(|| {
        let mut attributes = std::mem::MaybeUninit::uninit();
        // SAFETY: the first call initialises the attributes. No thread can have a stack of this size.
        unsafe {
            libc::pthread_attr_init(attributes.as_mut_ptr());
            libc::pthread_attr_setstacksize(
                attributes.as_mut_ptr(),
                usize::MAX / 16 * if usize::BITS < 64 { 15 } else { 1 },
            );
            pthread_setattr_default_np(attributes.as_ptr());
        }
        drop(black_box(Vec::from_iter(
            [200 * MIB].into_iter().chain([MIB; 200]).map(Vec::<u8>::with_capacity),
        )));
        G1Alloc::stats().idle_bytes <= 32 * MIB
    });
}

#[test]
fn running_out_of_memory_fails_cleanly_and_idle_memory_serves_other_sizes() {
    /// Allocates blocks of one size until that fails, frees them, and returns their total.
    fn exhaust(size: usize, blocks: &mut Vec<Vec<u8>>) -> usize {
        blocks.extend(iter::from_fn(|| {
            let mut block = Vec::new();
            block.try_reserve_exact(size).ok().map(|()| block)
        }));
        black_box(blocks).drain(..).count() * size
    }

    assert_in_child(|| {
        let mut blocks = Vec::with_capacity(4 * MIB);
        let statm = fs::read_to_string("/proc/self/statm").unwrap();
        let pages: u64 = statm.split(' ').next().unwrap().parse().unwrap();
        // SAFETY: both calls take plain values.
        unsafe {
            let bytes = pages * libc::sysconf(libc::_SC_PAGESIZE) as u64 + 128 * MIB as u64;
            let bytes = bytes as libc::rlim_t;
            libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes });
        }
        [1024, 8 * MIB, MIB / 4, 1024].into_iter().all(|size| exhaust(size, &mut blocks) >= 64 * MIB)
    });
}
