//! Serves a block from an idle extent that is too short for it, by having the system move and lengthen that.
//!
//! Blocks of many sizes leave gaps that the next block does not fit. Fresh memory for it would be paid for by giving
//! the gaps back, and so the same amount would be faulted in over and over. Moving a page costs far less than a fault.
//!
//! The system moves only what it keeps as one mapping, and an extent that has merged from moved blocks is several.
//! The seams are not recorded, so shorter and shorter parts are tried, from either end. They are cut
//! between huge pages, which would otherwise be split.

use std::ptr::NonNull;

use super::{huge, spare, system};
use crate::sys::vm::{self, HUGE_PAGE};

/// An extent is not stretched to more than this many times its length. It would save little, and may fit another block.
const MAX_FACTOR: usize = 4;
/// Each try leaves out one more of at most this many parts of the extent.
const PARTS: usize = 8;

/// Returns the start of `len` bytes, and how many of them, from the first, were idle. Those are fewer than `len`, and
/// a whole number of slices. The rest is fresh.
pub(super) fn to(len: usize, align: usize) -> Option<(NonNull<u8>, usize)> {
    // What is added to huge pages gets huge pages too.
    if align > vm::page_size() || huge::is_in_use() && len > huge::MAX_LEN {
        return None;
    }
    let extent = spare::take(|pool| pool.take_longest(len / MAX_FACTOR..len))?;
    let step = (extent.len / PARTS).next_multiple_of(HUGE_PAGE);
    let cuts = (step..extent.len - extent.len / MAX_FACTOR).step_by(step);
    let parts = cuts.flat_map(|cut| {
        let (before, back) = extent.split(cut);
        [(back, before), extent.split(extent.len - cut)]
    });
    for (moved, rest) in [extent.split(extent.len)].into_iter().chain(parts) {
        // SAFETY: this thread took the extent, and uses neither of its two parts again once one has moved.
        unsafe {
            if let Some(start) = system::remap(moved.start, moved.len, len) {
                if rest.len > 0 {
                    spare::put(rest);
                }
                return Some((start, moved.len));
            }
        }
    }
    // SAFETY: this thread took the extent, and each failure left it as it was.
    unsafe { spare::put(extent) };
    None
}
