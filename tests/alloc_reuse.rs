//! Freed memory is reused by other threads, is counted rightly, and goes back to the system.

mod common;

use std::hint::black_box;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use g1gc::G1Alloc;

#[global_allocator]
static ALLOCATOR: G1Alloc = G1Alloc;

const MIB: usize = 1 << 20;
/// Room for the bins and held pages of a few threads, the test harness's among them.
const SLACK: usize = 8 * MIB;

/// The figures are the whole process's, so the tests take turns.
fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn used() -> usize {
    G1Alloc::stats().used_bytes
}

fn on_another_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| scope.spawn(work).join().unwrap())
}

/// Written blocks of many small sizes, `bytes` in all.
fn small_blocks(bytes: usize) -> Vec<Vec<u8>> {
    let sizes = (0..bytes / 512).map(|index| 8 + index * 37 % 1009);
    black_box(sizes.map(|size| vec![1; size]).collect())
}

/// Frees the blocks so that successive ones lie far apart.
fn free_scattered(mut blocks: Vec<Vec<u8>>) {
    const PRIME: u64 = 1_000_003;
    let count = blocks.len();
    (0..count).for_each(|index| blocks[(index as u64 * PRIME % count as u64) as usize] = Vec::new());
}

fn resident() -> usize {
    common::process::mib("VmRSS") * MIB
}

fn purging() -> bool {
    common::process::threads("g1alloc-purge") != 0
}

/// Waits for a condition. The bound only turns a hang into a failure.
fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..1200).any(|_| {
        thread::sleep(Duration::from_millis(50));
        condition()
    })
}

#[test]
fn used_bytes_follow_every_kind_of_block() {
    let _turn = alone();
    for size in [64, 4096, 65_536, MIB, 16 * MIB] {
        let before = used();
        let blocks = black_box(Vec::from_iter((0..64 * MIB / size).map(|_| Vec::<u8>::with_capacity(size))));
        let expected = before + 64 * MIB + size_of_val(&*blocks);
        assert!(used().abs_diff(expected) < SLACK, "{} bytes for {expected}, in blocks of {size}", used());
        drop(blocks);
        assert!(used() < before + SLACK);
    }
}

#[test]
fn used_bytes_follow_a_block_that_grows_and_shrinks() {
    let _turn = alone();
    let (before, mut block) = (used(), Vec::<u8>::new());
    for size in (1..400).chain((1..400).rev()).map(|step| step * MIB / 4) {
        block.reserve_exact(size);
        block.shrink_to(size);
        assert!(used().abs_diff(before + black_box(&block).capacity()) < SLACK);
    }
}

#[test]
fn blocks_freed_elsewhere_leave_use_while_their_allocator_is_idle() {
    let _turn = alone();
    let before = used();
    let blocks = small_blocks(64 * MIB);
    on_another_thread(|| {
        drop(blocks);
        assert!(used() < before + SLACK);
    });
}

#[test]
fn holes_in_the_pages_of_an_idle_thread_are_filled_by_another() {
    let _turn = alone();
    let mut blocks = small_blocks(64 * MIB);
    let full = used();
    let sizes = Vec::from_iter(blocks.iter().step_by(2).map(|block| block.len() as u16));
    on_another_thread(|| blocks.iter_mut().step_by(2).for_each(|block| *block = Vec::new()));
    on_another_thread(|| {
        blocks.iter_mut().step_by(2).zip(sizes).for_each(|(block, size)| *block = vec![2; size.into()])
    });
    assert!(used() < full + SLACK);
}

#[test]
fn threads_that_exit_leave_nothing_behind() {
    let _turn = alone();
    let before = used();
    for _ in 0..300 {
        let blocks = on_another_thread(|| small_blocks(MIB / 4));
        on_another_thread(|| drop(blocks));
    }
    assert!(used() < before + SLACK);
}

#[test]
#[cfg_attr(all(unix, not(target_os = "linux")), ignore = "POSIX cannot list threads")]
fn a_gibibyte_freed_in_no_order_goes_back_to_the_system() {
    let _turn = alone();
    let blocks = small_blocks(1024 * MIB);
    assert!(resident() > 1024 * MIB);
    // Both threads stay alive, with whatever they cache.
    on_another_thread(|| {
        free_scattered(blocks);
        assert!(eventually(|| resident() < 100 * MIB), "{} bytes are resident", resident());
    });
    assert!(eventually(|| !purging()));
}

#[test]
fn idle_memory_of_one_shape_makes_way_for_another() {
    let _turn = alone();
    drop(small_blocks(128 * MIB));
    let large = black_box(vec![0u8; 128 * MIB]);
    assert!(G1Alloc::stats().idle_bytes < 64 * MIB);
    drop(large);
    let _small = small_blocks(128 * MIB);
    assert!(G1Alloc::stats().idle_bytes < 64 * MIB);
}
