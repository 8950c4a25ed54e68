//! Blocks that have an extent of their own. Every length here is a whole number of slices.
//!
//! A block grows in the cheapest way open to it: into the idle extent that follows it; by a copy to idle
//! memory, where that saves touching enough fresh memory; or by having the system move its pages.

use std::alloc::Layout;
use std::ptr::NonNull;

use super::extents::Extent;
use super::segment::SLICE;
use super::shelf::{Shelf, Source};
use super::{Block, huge, purge, spare, stretch, system, zero};
use crate::sys::footprint;
use crate::sys::vm::{self, Density, HUGE_PAGE};

/// Copying this many bytes is cheaper than touching one fresh byte.
const COPIES_PER_TOUCH: usize = 4;

/// What a block is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Plain,
    Zeroed,
    /// To replace a smaller block.
    Growth,
}

/// The measures of a block.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The part that the program may touch.
    size: usize,
    /// The length of the extent, which reaches to the next multiple of the alignment. A gap after each block would
    /// keep the system from merging their mappings, of which a process may have only so many. It may also be
    /// [padded](huge::padded) for huge pages.
    len: usize,
    align: usize,
}

impl Shape {
    #[inline]
    pub(crate) fn of(layout: Layout) -> Shape {
        let [size, len] = [layout, layout.pad_to_align()].map(|layout| layout.size().next_multiple_of(SLICE));
        Shape { size, len: huge::padded(len), align: layout.align() }
    }

    fn density(self) -> Density {
        if self.size <= self.len / 2 { Density::Sparse } else { Density::Dense }
    }
}

pub(crate) fn alloc(shape: Shape, purpose: Purpose, shelf: Shelf) -> Option<Block> {
    let Shape { size, len, align } = shape;
    let reused = match purpose {
        Purpose::Plain | Purpose::Zeroed => shelf.take(Source::Spare, len, align).or_else(|| {
            spare::take_noting(|| shelf.note_wait(), |pool| pool.take(len, align)).map(|extent| extent.start)
        }),
        Purpose::Growth => spare::take(|pool| pool.take_for_growth(len, align)).map(|extent| extent.start),
    };
    // The block's first `old` bytes were idle, and the rest is fresh.
    let (start, old) = match reused {
        Some(start) => (start, size),
        None => {
            let (start, old) = stretch::to(len, align).or_else(|| Some((map(shape)?, 0)))?;
            purge::make_room(size.saturating_sub(old));
            (start, old.min(size))
        }
    };
    if purpose == Purpose::Zeroed {
        // SAFETY: this thread has just taken the extent, and `old` is a whole number of its slices.
        unsafe { zero::clear(start, old, size) };
    }
    footprint::note(size as isize);
    Some(Block { start, zero_from: if purpose == Purpose::Zeroed { 0 } else { old } })
}

/// Maps fresh memory for a block.
fn map(shape: Shape) -> Option<NonNull<u8>> {
    let Shape { len, align, .. } = shape;
    // Aligning takes more address space for a moment, so the system may refuse this and yet grant the other.
    if align <= HUGE_PAGE
        && huge::grant(len)
        && let Some(start) = system::map(len, HUGE_PAGE, Density::Full)
    {
        return Some(start);
    }
    purge::retrying(|| system::map(len, align, shape.density())).inspect(|&start| huge::probe(start, len))
}

/// # Safety
/// The block is allocated with this shape, and the caller gives it up.
pub(crate) unsafe fn free(start: NonNull<u8>, shape: Shape, shelf: Shelf) {
    footprint::note(-(shape.size as isize));
    // SAFETY: the caller's promise.
    unsafe { shelf.put(Source::Spare, Extent { start, len: shape.len }) };
    purge::request_if_due();
}

/// Changes the size of a block, and returns its start. `None` leaves the block as it was.
///
/// # Safety
/// The block is allocated with `old`, and `new` has the same alignment. On success the caller gives up the old
/// extent.
pub(crate) unsafe fn resize(start: NonNull<u8>, old: Shape, new: Shape) -> Option<NonNull<u8>> {
    let extent = Extent { start, len: old.len };
    // SAFETY: the caller gives up the tail of a block that shrinks, and all of one that moves.
    let start = unsafe {
        if new.len < old.len {
            give_up(extent.split(new.len).1);
        }
        if new.len <= old.len { start } else { grow(extent, old.size, new)? }
    };
    footprint::note(new.size as isize - old.size as isize);
    Some(start)
}

/// Gives the `used` bytes at the start of `extent` the longer extent of `new`.
///
/// # Safety
/// The extent is the caller's, who gives it up on success.
unsafe fn grow(extent: Extent, used: usize, new: Shape) -> Option<NonNull<u8>> {
    let after = spare::take(|pool| pool.take_after(extent, new.len - extent.len));
    let extended = Extent { len: extent.len + after.map_or(0, |after| after.len), ..extent };
    if extended.len == new.len {
        return Some(extent.start);
    }
    // SAFETY: what came after the extent is now this thread's as well, and holds nothing.
    unsafe {
        let start = relocate(extended, used, new);
        if let (None, Some(after)) = (start, after) {
            give_up(after);
        }
        start
    }
}

/// As [`grow`], where the extent cannot be lengthened from the pool.
///
/// # Safety
/// As for that.
unsafe fn relocate(from: Extent, used: usize, new: Shape) -> Option<NonNull<u8>> {
    let fresh = new.len - from.len;
    if used / COPIES_PER_TOUCH <= fresh
        && let Some(to) = spare::take(|pool| pool.take_for_growth(new.len, new.align))
    {
        // SAFETY: the extents are distinct, and both are this thread's.
        unsafe {
            to.start.copy_from_nonoverlapping(from.start, used);
            give_up(from);
        }
        return Some(to.start);
    }
    if new.align > vm::page_size() {
        return None;
    }
    // SAFETY: the caller's promise.
    let start = unsafe { system::remap(from.start, from.len, new.len) }?;
    purge::make_room(fresh);
    Some(start)
}

/// # Safety
/// As for [`spare::put`].
unsafe fn give_up(extent: Extent) {
    // SAFETY: the caller's promise.
    unsafe { spare::put(extent) };
    purge::request_if_due();
}
