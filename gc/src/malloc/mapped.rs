//! Blocks that have address space of their own. Every length here is a whole number of slices.
//!
//! A block grows in the cheapest way open to it: into the spare range that follows it; by a copy to spare
//! memory, where that saves touching enough fresh memory; or by having the system move its pages.

use std::ptr::NonNull;

use super::idle::Idle;
use super::lock::Lock;
use super::region::SLICE;
use super::spare::{Range, Spare};
use super::{Block, purge, stats};
use crate::sys::pthread::RawMutex;
use crate::sys::{footprint, vm};

/// A longer zeroed block always gets fresh memory: it may well be sparse, and clearing would touch all of it.
const MAX_CLEARED: usize = 32 << 20;
/// Copying this many bytes is cheaper than touching one fresh byte.
const COPIES_PER_TOUCH: usize = 4;

pub(super) static IDLE: Idle = Idle::new();
static SPARE: Lock<Spare> = Lock::new(Spare::new());

/// What a block is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Plain,
    Zeroed,
    /// To replace a smaller block.
    Growth,
}

pub(super) fn mutex() -> &'static RawMutex {
    SPARE.mutex()
}

pub(super) fn alloc(len: usize, align: usize, purpose: Purpose) -> Option<Block> {
    let reused = match purpose {
        Purpose::Zeroed if len > MAX_CLEARED => None,
        Purpose::Plain | Purpose::Zeroed => take_spare(|spare| spare.take(len, align)),
        Purpose::Growth => take_spare(|spare| spare.take_for_growth(len, align)),
    };
    let block = match reused {
        Some(Range { start, .. }) => Block { start, zero_from: len },
        None => {
            let start = purge::retrying(|| vm::map(len, align))?;
            note_fresh(len);
            Block { start, zero_from: 0 }
        }
    };
    footprint::note(len as isize);
    Some(block)
}

/// # Safety
/// The range is an allocated block or the tail of one, and the caller gives it up.
pub(super) unsafe fn free(range: Range) {
    footprint::note(-(range.len as isize));
    // SAFETY: the caller's promise.
    unsafe { put_spare(range) };
}

/// Changes the length of a block, and returns its start. `None` leaves the block as it was.
///
/// # Safety
/// The block is allocated with this alignment. On success the caller gives up the old range.
pub(super) unsafe fn resize(block: Range, len: usize, align: usize) -> Option<NonNull<u8>> {
    if len < block.len {
        // SAFETY: the caller gives up the tail.
        unsafe { free(block.split(len).1) };
    }
    if len <= block.len {
        return Some(block.start);
    }
    let mut spare = SPARE.lock();
    let extended = Range { len: block.len + spare.take_after(block, len - block.len), ..block };
    IDLE.subtract(extended.len - block.len);
    drop(spare);
    let start = if extended.len == len {
        Some(block.start)
    } else {
        // SAFETY: the extension is now this thread's as well.
        unsafe { relocate(extended, block.len, len, align) }
    };
    match start {
        Some(_) => footprint::note((len - block.len) as isize),
        // SAFETY: the extension holds nothing.
        None => unsafe { put_spare(extended.split(block.len).1) },
    }
    start
}

/// Moves the first `used` bytes of `from` to a longer range of `len` bytes.
///
/// # Safety
/// `from` is the caller's, who gives it up on success.
unsafe fn relocate(from: Range, used: usize, len: usize, align: usize) -> Option<NonNull<u8>> {
    let fresh = len - from.len;
    if used / COPIES_PER_TOUCH <= fresh
        && let Some(to) = take_spare(|spare| spare.take_for_growth(len, align))
    {
        // SAFETY: the ranges are distinct, and both are this thread's.
        unsafe {
            to.start.copy_from_nonoverlapping(from.start, used);
            put_spare(from);
        }
        return Some(to.start);
    }
    if align > vm::page_size() {
        return None;
    }
    // SAFETY: the caller's promise.
    let start = unsafe { vm::remap(from.start, from.len, len) }?;
    note_fresh(fresh);
    Some(start)
}

/// Gives `bytes` of spare ranges back to the system, or all there are. Returns how many it gave.
pub(super) fn release(bytes: usize) -> usize {
    let mut released = 0;
    while released < bytes
        && let Some(range) =
            take_spare(|spare| spare.take_shortest((bytes - released).next_multiple_of(SLICE)))
    {
        // SAFETY: the range was spare, and this thread took it.
        unsafe { unmap(range) };
        released += range.len;
    }
    released
}

/// Accounts for `len` bytes that were just mapped and are not yet touched.
fn note_fresh(len: usize) {
    stats::note_mapped(len as isize);
    purge::make_room(len);
}

fn take_spare(take: impl FnOnce(&mut Spare) -> Option<Range>) -> Option<Range> {
    let mut spare = SPARE.lock();
    take(&mut spare).inspect(|range| IDLE.subtract(range.len))
}

/// # Safety
/// The range is mapped, and the caller gives it up.
unsafe fn put_spare(range: Range) {
    let mut spare = SPARE.lock();
    IDLE.add(range.len);
    let evicted = spare.insert(range).inspect(|evicted| IDLE.subtract(evicted.len));
    drop(spare);
    if let Some(evicted) = evicted {
        // SAFETY: the range was spare, and is no longer in the table.
        unsafe { unmap(evicted) };
    }
    purge::after_free();
}

/// # Safety
/// As for [`put_spare`].
unsafe fn unmap(range: Range) {
    // SAFETY: the caller's promise.
    unsafe { vm::unmap(range.start, range.len) };
    stats::note_mapped(-(range.len as isize));
}
