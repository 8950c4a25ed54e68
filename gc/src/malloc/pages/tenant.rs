//! Which shard last took blocks from each page: the page's *tenant*.
//!
//! Every free asks, so the answer is not in the page's record but in a dense table, by address. Pages that lie a
//! multiple of 4 GiB apart share an entry. It is only a hint: a wrong one costs time, and nothing else.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::shard::Shard;
use crate::malloc::pool::segment::SLICE;

const ENTRIES: usize = 1 << 16;

// Relaxed throughout: a hint, which orders nothing.
static TENANTS: [AtomicU32; ENTRIES] = [const { AtomicU32::new(0) }; ENTRIES];

#[inline(always)]
fn entry(block: NonNull<u8>) -> &'static AtomicU32 {
    &TENANTS[block.addr().get() / SLICE % ENTRIES]
}

/// The [bit](Shard::bit) of the tenant of a block's page, if that page is one slice long.
#[inline(always)]
pub(crate) fn of(block: NonNull<u8>) -> u32 {
    entry(block).load(Relaxed)
}

/// Makes `shard` the tenant of the page at `start`. It reads first, since all threads share the table's cache lines.
pub(super) fn set(start: NonNull<u8>, shard: Shard) {
    if of(start) != shard.bit() {
        entry(start).store(shard.bit(), Relaxed);
    }
}
