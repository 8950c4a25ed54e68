//! The allocator leaves the process's mappings, of which there can be only so many, to others.

use std::alloc::{self, Layout};
use std::hint::black_box;
use std::time::Duration;
use std::{fs, thread};

use crate::common::process::{isolated, mib};
use crate::{KIB, MIB, filled, used};

fn mappings() -> usize {
    fs::read_to_string("/proc/self/maps").unwrap().lines().count()
}

#[test]
#[cfg_attr(target_pointer_width = "32", ignore = "the blocks span 32 GiB")]
fn aligned_blocks_share_mappings() {
    const BLOCKS: usize = 500;
    isolated(&[], || {
        for align in [128 * KIB, 512 * KIB, 2 * MIB, 4 * MIB, 64 * MIB] {
            for size in [1, 200 * KIB, 3 * MIB + 1] {
                let layout = Layout::from_size_align(size, align).unwrap();
                let before = (mappings(), used());
                // SAFETY: the size is not zero.
                let blocks = [(); BLOCKS].map(|()| black_box(unsafe { alloc::alloc(layout) }));
                assert!(blocks.iter().all(|block| !block.is_null() && block.addr().is_multiple_of(align)));
                assert!(mappings() < before.0 + BLOCKS / 10, "{} mappings for {layout:?}", mappings());
                assert!(used() < before.1 + BLOCKS * (size + 64 * KIB) + MIB, "the padding counts as used");
                // SAFETY: each block has this layout.
                blocks.into_iter().for_each(|block| unsafe { alloc::dealloc(block, layout) });
            }
        }
        assert!(mib("VmHWM") < 40, "{} MiB", mib("VmHWM"));
    });
}

#[test]
fn a_growing_heap_adds_few_mappings() {
    isolated(&[], || {
        let (before, mut small, mut large) = (mappings(), Vec::new(), Vec::new());
        for round in 0..80 {
            small.extend((0..1024).map(|_| filled(4 * KIB)));
            large.push(black_box(Vec::<u8>::with_capacity(4 * MIB)));
            // Every other round gives the stock time to be refilled, and the rest outrun it.
            thread::sleep(Duration::from_millis(round % 2 * 10));
        }
        assert!(mappings() < before + 20, "{} more mappings", mappings() - before);
    });
}
