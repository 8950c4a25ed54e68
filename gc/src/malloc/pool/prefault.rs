//! Keeps a *stock* of resident segments ahead of a program whose small blocks take more and more memory.
//!
//! The first touch of memory costs more than filling it, and scattered blocks are quicker to reach on huge pages,
//! but getting one of those can take milliseconds. So a background [`JOB`] maps segments, pages them in, and adds
//! them to the pool as idle. From there on they are like any freed memory.
//!
//! Only the growth of pages calls for that. A larger block may never be touched, and costs nothing on fresh memory.
//! It draws on the stock all the same, so no more is prefaulted than twice what pages have grown by.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::arena::SEGMENT;
use super::segment::{Segment, USABLE};
use super::{purge, slices, system};
use crate::malloc::base::job::Job;
use crate::sys::footprint;
use crate::sys::sync::TryChange;

/// With less in use, the stock would be too large a share, and is not worth a thread.
const MIN_USED: usize = 8 * SEGMENT;
/// How much pages must grow for one segment to be prefaulted.
const GROWTH_PER_SEGMENT: usize = SEGMENT / 2;

/// Refilling the stock.
pub(crate) static JOB: Job = Job::new();

/// The growth of pages that no segment has been prefaulted for. It is capped, so that only recent growth counts.
static GROWTH: AtomicUsize = AtomicUsize::new(0);

/// Returns what it was before.
fn change_growth(change: impl Fn(usize) -> usize) -> usize {
    let (Ok(before) | Err(before)) = GROWTH.try_change(SeqCst, SeqCst, |growth| Some(change(growth)));
    before
}

/// Follows the making of every page.
pub(crate) fn after_new_page(bytes: usize) {
    let growth = change_growth(|growth| (growth + bytes).min(2 * GROWTH_PER_SEGMENT));
    if growth >= GROWTH_PER_SEGMENT && is_stock_under(SEGMENT) {
        JOB.request();
    }
}

/// Follows the end of every page.
pub(crate) fn after_retired_page(bytes: usize) {
    change_growth(|growth| growth.saturating_sub(bytes));
}

/// Does the job.
pub(crate) fn refill() {
    while is_stock_under(SEGMENT + SEGMENT / 2)
        && GROWTH.try_change(SeqCst, SeqCst, |growth| growth.checked_sub(GROWTH_PER_SEGMENT)).is_ok()
    {
        // This is where the memory is fresh: to the requests that get it, it will be idle.
        purge::make_room(SEGMENT);
        if let Some(segment) = Segment::map_resident() {
            // SAFETY: the segment is new.
            unsafe { slices::put(segment, USABLE) };
            purge::request_if_due();
        }
    }
}

/// Whether a stock is wanted, and has fewer than `bytes`.
fn is_stock_under(bytes: usize) -> bool {
    let used = footprint::total();
    // Requests prefer idle slices to free ones whose memory was given back. If new segments kept coming, the latter
    // would never be used again, and the address space would grow without end.
    let has_holes = system::mapped_bytes() > used + purge::idle_bytes() + used / 2;
    slices::IDLE.bytes() < bytes && used >= MIN_USED && !has_holes
}
