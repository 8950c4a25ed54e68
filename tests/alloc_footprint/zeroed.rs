//! A large zeroed block reuses memory if it is going to be written, and stays cheap if it is not.

use std::hint::black_box;

use crate::common::process::{isolated, mib};
use crate::{KIB, MIB, filled};

const PAGE: usize = 4 * KIB;

/// The page faults of the calling thread so far.
#[cfg(target_os = "linux")]
fn faults() -> usize {
    // SAFETY: zeros are a valid `rusage`, which the call overwrites.
    unsafe {
        let mut usage = std::mem::zeroed::<libc::rusage>();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage.ru_minflt as usize
    }
}

/// A zeroed block, in which one byte in `stride` is checked and then written.
fn written(bytes: usize, stride: usize) -> Vec<u8> {
    let mut block = black_box(vec![0u8; bytes]);
    block.iter_mut().step_by(stride).for_each(|byte| assert_eq!(std::mem::replace(byte, 1), 0));
    black_box(block)
}

/// Keeps a system that hands out huge pages unasked from making a sparse block dense.
fn refuse_huge_pages() {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes plain values.
    unsafe {
        libc::prctl(libc::PR_SET_THP_DISABLE, 1, 0, 0, 0)
    };
}

#[test]
#[cfg(target_os = "linux")]
fn a_loop_of_written_blocks_faults_them_in_once() {
    isolated(&[], || {
        for bytes in [3 * MIB, 33 * MIB, 70 * MIB + 1] {
            drop(written(bytes, PAGE));
            let before = faults();
            (0..20).for_each(|_| drop(written(bytes, PAGE)));
            // Fresh memory would take 40 for each page. The background thread may take it away once or twice.
            assert!(faults() - before < 8 * bytes / PAGE, "{} faults for {bytes} bytes", faults() - before);
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(g1gc_posix, ignore = "POSIX cannot move pages")]
fn a_block_that_outgrows_the_last_one_faults_in_only_the_difference() {
    isolated(&[], || {
        refuse_huge_pages();
        let before = faults();
        // Nothing here leaves more idle than the allowance, so the background thread takes no part.
        (4..=30).step_by(2).for_each(|size| drop(written(size * MIB, PAGE)));
        // A fresh page takes two, as it is read first.
        assert!(faults() - before < 2 * 40 * MIB / PAGE, "{} faults", faults() - before);
    });
}

#[test]
fn blocks_of_many_sizes_that_replace_each_other_are_zero_and_apart() {
    isolated(&[], || {
        let mut blocks = [const { Vec::new() }; 7];
        for round in 0..200 {
            let block = written(2 * MIB + round * round * 7919 % (12 * KIB) * KIB, PAGE);
            let old = std::mem::replace(&mut blocks[round * round % 11 % 7], block);
            assert!(old.iter().step_by(PAGE).all(|&byte| byte == 1));
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(g1gc_posix, ignore = "POSIX cannot ask for huge pages")]
fn only_blocks_that_follow_a_full_one_ask_for_huge_pages() {
    /// Whether the mapping around a block has the flag of `MADV_HUGEPAGE`.
    fn asks(block: &[u8]) -> bool {
        let holds_block = |line: &str| {
            let (from, to) = line.split(' ').next()?.split_once('-')?;
            let range = usize::from_str_radix(from, 16).ok()?..usize::from_str_radix(to, 16).ok()?;
            Some(range.contains(&block.as_ptr().addr()))
        };
        let mappings = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let mut lines = mappings.lines().skip_while(|line| holds_block(line) != Some(true));
        lines.find(|line| line.starts_with("VmFlags")).unwrap().contains(" hg")
    }

    isolated(&[], || {
        if !std::path::Path::new("/sys/kernel/mm/transparent_hugepage").exists() {
            return eprintln!("skipped: this system has no transparent huge pages");
        }
        refuse_huge_pages();
        let sparse = [(); 4].map(|()| written(6 * MIB, 64 * KIB));
        let full = [(); 2].map(|()| written(4 * MIB, PAGE));
        let too_long = written(40 * MIB, MIB);
        let later = [(); 8].map(|()| written(20 * MIB, MIB));
        assert!(!sparse.iter().chain([&full[0], &too_long]).any(|block| asks(block)));
        assert!(asks(&full[1]));
        // The full block earned 64 MiB.
        assert_eq!(
            later.each_ref().map(|block| asks(block)),
            [true, true, true, false, false, false, false, false]
        );
    });
}

#[test]
fn blocks_keep_their_contents_as_they_are_resized_across_padded_and_unpadded_sizes() {
    isolated(&[], || {
        // The sizes that come before any block is filled stay unpadded.
        let sizes = [4200, 4300, 6000, 4400, 9000, 6100, 8300, 4200, 6000].map(|size| size * KIB);
        sizes.iter().step_by(2).for_each(|&size| drop(black_box(Vec::<u8>::with_capacity(size))));
        let mut blocks = [(); 8].map(|()| filled(5 * MIB));
        for size in sizes {
            for (block, mark) in blocks.iter_mut().zip(2..) {
                block.fill(mark);
                block.reserve_exact(size.saturating_sub(block.len()));
                block.resize(size, mark);
                block.shrink_to_fit();
            }
            for (block, mark) in blocks.iter().zip(2..) {
                assert!(block.chunks(KIB).all(|chunk| chunk == [mark; KIB]));
            }
        }
    });
}

#[test]
fn a_loop_of_sparse_blocks_touches_little() {
    isolated(&[], || {
        refuse_huge_pages();
        for bytes in [30 * MIB, 1024 * MIB] {
            (0..10).for_each(|_| drop(written(bytes, MIB)));
        }
        assert!(mib("VmHWM") < 24, "{} MiB", mib("VmHWM"));
    });
}

#[test]
fn sparse_blocks_shed_what_a_written_one_left_resident() {
    isolated(&[], || {
        refuse_huge_pages();
        drop(filled(64 * MIB));
        let first = written(64 * MIB, MIB);
        assert!(mib("VmRSS") < 56, "{} MiB", mib("VmRSS"));
        drop(first);

        (0..3).for_each(|_| drop(written(128 * MIB, PAGE)));
        (0..4).for_each(|_| drop(written(128 * MIB, MIB)));
        assert!(mib("VmRSS") < 64, "{} MiB", mib("VmRSS"));
    });
}

#[test]
fn reused_memory_is_zero_whichever_parts_were_written() {
    const BYTES: usize = 40 * MIB;
    isolated(&[], || {
        for bytes in [BYTES / 2, BYTES] {
            for part in
                [0..bytes, 1..2, bytes - 1..bytes, 0..bytes / 3, 3 * MIB + 1..7 * MIB, 15 * MIB..bytes, 0..0]
            {
                let mut block = black_box(vec![0u8; bytes]);
                assert!(block.chunks(PAGE).all(|page| page == [0; PAGE]));
                black_box(&mut block)[part].fill(1);
                black_box(block);
            }
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
fn zeroed_blocks_of_a_shared_page_are_not_touched() {
    isolated(&[], || {
        let before = faults();
        let blocks = black_box([(); 12].map(|()| vec![0u8; 128 * KIB]));
        assert!(faults() - before < blocks.len() * 4, "{} faults", faults() - before);
    });
}
