//! The steps, and the record of live blocks that checks each of them. The fuzzer builds this file too.

use std::alloc::{GlobalAlloc, Layout};
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::{slice, thread};

use g1gc::G1Alloc;

/// How many bytes a burst may allocate.
const BURST_BYTES: usize = 256 << 10;

#[derive(Clone, Debug)]
pub enum Step {
    /// Allocates up to `count` blocks.
    Alloc {
        layout: Layout,
        zeroed: bool,
        count: usize,
    },
    Realloc {
        pick: usize,
        size: usize,
    },
    /// Frees `count` blocks that lie `stride` apart in the pool.
    Free {
        pick: usize,
        stride: usize,
        count: usize,
    },
}

/// A live block, every byte of which is `fill`.
struct Block {
    start: *mut u8,
    layout: Layout,
    fill: u8,
}

// SAFETY: a block is plain memory with one owner.
unsafe impl Send for Block {}

/// # Safety
/// The bytes are the caller's, and initialised.
unsafe fn assert_filled(start: *const u8, len: usize, fill: u8) {
    // SAFETY: the caller's promise.
    let bytes = unsafe { slice::from_raw_parts(start, len) };
    assert!(
        bytes[0] == fill && bytes[1..] == bytes[..len - 1],
        "{len} bytes at {start:?} are not all {fill}"
    );
}

/// What the threads share, so that a block is mostly freed by another thread than allocated it.
#[derive(Default)]
struct Model {
    /// The end of each live block, by its start.
    extents: Mutex<BTreeMap<usize, usize>>,
    pool: Mutex<Vec<Block>>,
}

impl Model {
    /// Checks and fills a block that the allocator just returned.
    fn admit(&self, start: *mut u8, layout: Layout) -> Block {
        assert!(!start.is_null() && start.addr().is_multiple_of(layout.align()), "{start:?} for {layout:?}");
        let end = start.addr() + layout.size();
        let mut extents = self.extents.lock().unwrap();
        let before = extents.range(..end).next_back();
        assert!(before.is_none_or(|(_, &last)| last <= start.addr()), "{start:?} overlaps {before:x?}");
        extents.insert(start.addr(), end);
        let fill = (extents.len() % 255 + 1) as u8;
        drop(extents);
        // SAFETY: the block is this thread's.
        unsafe { start.write_bytes(fill, layout.size()) };
        Block { start, layout, fill }
    }

    /// Checks a block that is about to go back to the allocator.
    fn dismiss(&self, block: &Block) {
        // SAFETY: the block is this thread's, and `admit` filled it.
        unsafe { assert_filled(block.start, block.layout.size(), block.fill) };
        self.extents.lock().unwrap().remove(&block.start.addr());
    }

    /// Takes a block from the pool. An odd `pick` favours large ones, which are few.
    fn pick(&self, pick: usize) -> Option<Block> {
        let mut pool = self.pool.lock().unwrap();
        let index = pick.checked_rem(pool.len())?;
        let large =
            pool[index..].iter().position(|block| pick.is_multiple_of(2) || block.layout.size() > 1 << 16);
        Some(pool.swap_remove(index + large.unwrap_or(0)))
    }

    fn alloc(&self, layout: Layout, zeroed: bool) -> Block {
        // SAFETY: the size is not zero, and a zeroed block is initialised.
        let start = unsafe {
            let start = if zeroed { G1Alloc.alloc_zeroed(layout) } else { G1Alloc.alloc(layout) };
            if zeroed && !start.is_null() {
                assert_filled(start, layout.size(), 0);
            }
            start
        };
        self.admit(start, layout)
    }

    fn realloc(&self, block: Block, size: usize) -> Block {
        self.dismiss(&block);
        // SAFETY: the block has this layout, and the bytes that it keeps were filled.
        let start = unsafe {
            let start = G1Alloc.realloc(block.start, block.layout, size);
            assert!(!start.is_null());
            assert_filled(start, size.min(block.layout.size()), block.fill);
            start
        };
        self.admit(start, Layout::from_size_align(size, block.layout.align()).unwrap())
    }

    fn free(&self, block: Block) {
        self.dismiss(&block);
        // SAFETY: the block has this layout.
        unsafe { G1Alloc.dealloc(block.start, block.layout) };
    }

    fn run(&self, step: &Step) {
        let new: Vec<Block> = match *step {
            Step::Alloc { layout, zeroed, count } => {
                let count = count.min(BURST_BYTES.div_ceil(layout.pad_to_align().size()));
                (0..count).map(|_| self.alloc(layout, zeroed)).collect()
            }
            Step::Realloc { pick, size } => {
                Vec::from_iter(self.pick(pick).map(|block| self.realloc(block, size)))
            }
            Step::Free { pick, stride, count } => {
                (0..count).filter_map(|n| self.pick(pick + n * stride)).for_each(|block| self.free(block));
                Vec::new()
            }
        };
        self.pool.lock().unwrap().extend(new);
    }
}

/// Runs generations of threads, each thread with its own steps. Blocks outlive the threads of their generation.
pub fn run(generations: &[Vec<Vec<Step>>]) {
    let model = &Model::default();
    for threads in generations {
        thread::scope(|scope| {
            let start = |steps| scope.spawn(move || <[Step]>::iter(steps).for_each(|step| model.run(step)));
            // The scope alone would not wait for the threads to exit, which is when they give back their caches.
            for thread in threads.iter().map(Vec::as_slice).map(start).collect::<Vec<_>>() {
                thread.join().unwrap();
            }
        });
    }
    std::iter::from_fn(|| model.pick(0)).for_each(|block| model.free(block));
}
