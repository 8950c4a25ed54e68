//! Serves large zeroed blocks from idle memory.
//!
//! If the program will write all of a block, it is several times cheaper to overwrite resident memory with zeros
//! than to fault in fresh pages. If the block is a sparse table, fresh pages cost next to nothing, and overwriting
//! touches them all. What the memory's last user did is the best guess, so each chunk that was used is
//! overwritten, and the others go back to the system.
//!
//! A wrong guess leaves a sparse block resident. Above [`ALWAYS_USUAL`] that costs enough to want more evidence:
//!
//! - The program has asked for a zeroed block at least that large since idle extents last decayed. This is
//!   like glibc's dynamic `mmap` threshold, and gives fresh pages to a table that is made once.
//! - A sample of the chunk is not zero. Without that, memory that was overwritten once would look used for ever.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::sys::vm;

const ALWAYS_USUAL: usize = 32 << 20;
const CHUNK: usize = vm::MAX_SURVEYED;
/// Overwriting this many bytes costs about as much as faulting in one.
const WRITES_PER_FAULT: usize = 8;
/// Once this many more bytes were found unused than used, the rest is taken to be unused too.
const MAX_UNUSED_LEAD: usize = 8 * CHUNK;
const SAMPLE: usize = 4096;

/// The size of the largest zeroed block since [`forget_requests`].
static LARGEST_REQUEST: AtomicUsize = AtomicUsize::new(0);

/// Makes the first `old` bytes of a new zeroed block of `size` read as zero. A block of an unusual size gets fresh
/// pages.
///
/// # Safety
/// Those bytes are whole slices, and the caller's to write.
pub(super) unsafe fn clear(start: NonNull<u8>, old: usize, size: usize) {
    let is_small = size <= ALWAYS_USUAL;
    // SAFETY: the caller's promise.
    unsafe {
        if is_small || size <= LARGEST_REQUEST.fetch_max(size, SeqCst) {
            clear_as_used(start, old, !is_small);
        } else if old > 0 {
            vm::clear(start, old);
        }
    }
}

/// Lets the next large zeroed block have fresh pages.
pub(super) fn forget_requests() {
    LARGEST_REQUEST.store(0, SeqCst);
}

/// Makes `size` bytes read as zero, and keeps those chunks resident that were used.
///
/// # Safety
/// They are whole slices, and the caller's to write.
unsafe fn clear_as_used(start: NonNull<u8>, size: usize, wants_sample: bool) {
    // All bytes below `run` are zero, and those from there to `done` were used. Those from there to `offset` are
    // unused, and go back in one call.
    let (mut run, mut done, mut offset, mut used) = (0, 0, 0, 0);
    // SAFETY: every range is made of whole slices within the caller's.
    unsafe {
        let give_back = |from: usize, to: usize| (from < to).then(|| vm::clear(start.add(from), to - from));
        // From the last chunk down, so that the program finds the first ones in the processor's cache.
        let overwrite = |from: usize, to: usize| {
            (from..to).step_by(CHUNK).rev().for_each(|at| start.add(at).write_bytes(0, CHUNK.min(to - at)));
        };
        while offset < size && offset - used <= used + MAX_UNUSED_LEAD {
            let (chunk, len) = (start.add(offset), CHUNK.min(size - offset));
            let was_used = vm::resident_bytes(chunk, len) >= len / WRITES_PER_FAULT
                && (!wants_sample || !vm::is_zero(chunk.add(sample_offset(offset, len)), SAMPLE));
            if was_used {
                if done < offset {
                    overwrite(run, done);
                    give_back(done, offset);
                    run = offset;
                }
                (done, used) = (offset + len, used + len);
            }
            offset += len;
        }
        give_back(done, size);
        overwrite(run, done);
    }
}

/// Where to sample the chunk of `len` bytes at `offset`. It differs from chunk to chunk, so that writes at a
/// regular stride do not look dense.
fn sample_offset(offset: usize, len: usize) -> usize {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    (((offset / CHUNK + 1) as u64).wrapping_mul(GOLDEN_RATIO) >> 32) as usize % (len / SAMPLE) * SAMPLE
}
