//! Spans: neighbouring slices of one segment, for a page or for one block.

use std::ptr::NonNull;

use super::extents::Extent;
use super::segment::{SLICE, SLICES, Segment};
use super::shelf::{Shelf, Source};
use super::{Block, purge, slices};
use crate::sys::footprint;

/// The longest span that can be asked for. Two of them fit a segment.
pub(crate) const MAX_SLICES: usize = (SLICES - 1) / 2;
/// The largest alignment that can be asked for. The longest span fits between it and the end of a segment.
pub(crate) const MAX_ALIGN: usize = SLICES / 2 * SLICE;

/// Allocates `count` slices, from 1 to [`MAX_SLICES`], at a multiple of `align`, up to [`MAX_ALIGN`].
pub(crate) fn alloc(count: usize, align: usize, shelf: Shelf) -> Option<Block> {
    let step = align.div_ceil(SLICE);
    let block = shelf
        .take(Source::Slices, count * SLICE, align)
        .map(|start| Block { start, zero_from: count * SLICE })
        .or_else(|| slices::take(count, step, || shelf.note_wait()))
        .or_else(|| Some(slices::take_from_new(purge::retrying(Segment::map)?, count, step)))?;
    footprint::note((count * SLICE) as isize);
    if block.zero_from < count * SLICE {
        purge::make_room(count * SLICE - block.zero_from);
    }
    Some(block)
}

/// Frees `count` slices.
///
/// # Safety
/// They are allocated, and the caller gives them up.
pub(crate) unsafe fn free(start: NonNull<u8>, count: usize, shelf: Shelf) {
    // SAFETY: the caller's promise.
    unsafe { shelf.put(Source::Slices, Extent { start, len: count * SLICE }) };
    footprint::note(-((count * SLICE) as isize));
    purge::request_if_due();
}

/// Makes a span of `old` slices `new` slices long without moving it, if there is room.
///
/// # Safety
/// The span is allocated, and the caller gives up what lies past `new` slices. `new` is from 1 to [`MAX_SLICES`].
pub(crate) unsafe fn resize(start: NonNull<u8>, old: usize, new: usize, shelf: Shelf) -> bool {
    // SAFETY: the span keeps its segment mapped.
    let (segment, first) = unsafe { Segment::around(start) };
    if new < old {
        // SAFETY: the caller gives up the tail.
        unsafe { free(segment.slice(first + new), old - new, shelf) };
    } else if new > old {
        let Some(fresh) = slices::take_at(segment, first + old, new - old) else { return false };
        footprint::note(((new - old) * SLICE) as isize);
        purge::make_room(fresh);
    }
    true
}
