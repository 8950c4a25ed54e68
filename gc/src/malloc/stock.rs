//! Keeps a few regions resident ahead of a program whose small blocks take more and more memory.
//!
//! The reasons are the heap's: the first touch of a page costs more than filling it, scattered blocks are quicker to
//! reach on huge pages, and getting one of those can take milliseconds. So a short-lived thread maps regions, pages
//! them in, and adds them to the pool as idle. From there on they are like any freed memory.
//!
//! A larger block may never be touched, and then costs nothing, but it draws on idle memory like any other. So the
//! stock is *earned* by the growth of the pages of small blocks, and is never more than twice that.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use super::region::{REGION, Region};
use super::{AllocStats, fork, purge, slices};
use crate::sys::pthread;

/// With less in use, the stock would be too large a share, and is not worth a thread.
const FEWEST_BYTES: usize = 8 * REGION;

/// Whether the thread is running or about to. It stays set if the system has no thread to give.
static RUNNING: AtomicBool = AtomicBool::new(false);

/// The growth of pages that no region has been stocked for. It is capped, so that it is recent.
static EARNED: AtomicUsize = AtomicUsize::new(0);

/// What one region takes of that.
const PRICE: usize = REGION / 2;

/// Follows the making of every page.
pub(super) fn after_new_page(bytes: usize) {
    let earned = EARNED.update(SeqCst, SeqCst, |earned| (earned + bytes).min(2 * PRICE));
    let is_due = earned >= PRICE && is_under(REGION) && !fork::has_all_locks();
    if is_due && !RUNNING.load(SeqCst) && !RUNNING.swap(true, SeqCst) {
        pthread::spawn_detached(run);
    }
}

/// Follows the end of every page.
pub(super) fn after_retired_page(bytes: usize) {
    EARNED.update(SeqCst, SeqCst, |earned| earned.saturating_sub(bytes));
}

/// Records that the thread was left behind by a fork.
pub(super) fn forget_thread() {
    RUNNING.store(false, SeqCst);
}

/// Whether a stock is wanted, and has fewer than `bytes`.
fn is_under(bytes: usize) -> bool {
    let AllocStats { used_bytes, idle_bytes, mapped_bytes } = AllocStats::now();
    // Slices that were given back must be used again some time, or the address space would grow without end.
    let has_holes = mapped_bytes > used_bytes + idle_bytes + used_bytes / 2;
    slices::IDLE.bytes() < bytes && used_bytes >= FEWEST_BYTES && !has_holes
}

fn run() {
    pthread::set_name(c"g1alloc-stock");
    while is_under(REGION + REGION / 2)
        && EARNED.fetch_update(SeqCst, SeqCst, |earned| earned.checked_sub(PRICE)).is_ok()
    {
        // The requests that this serves will not count as fresh memory.
        purge::make_room(REGION);
        Region::map_resident().into_iter().for_each(slices::add_idle);
    }
    RUNNING.store(false, SeqCst);
}
