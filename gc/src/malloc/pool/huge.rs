//! Decides which fresh blocks ask for huge pages.
//!
//! A block that is written throughout is several times cheaper to fault in on huge pages, and quicker to write again.
//! A sparse one would become resident in full. So a block on ordinary pages serves as a *probe*. If the program has
//! filled it by the time it needs more fresh memory, that earns *credit* for some times as much on huge pages. Once
//! that is spent the next block is a probe again, since on huge pages a sparse block looks like a full one.
//!
//! Threads that race for the probe or the credit only spoil a guess.

use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU16, AtomicUsize, Ordering::SeqCst};

use super::segment::SLICE;
use crate::sys::sync::TryChange;
use crate::sys::vm::{self, HUGE_PAGE};

/// A shorter block has little room for huge pages.
const MIN_LEN: usize = 2 * HUGE_PAGE;
/// A wrong guess about a longer one costs too much.
pub(super) const MAX_LEN: usize = 32 << 20;
/// A full probe earns this many times its length.
const CREDIT_PER_PROBE: usize = 16;
/// How much of a probe is looked at, from its middle on.
const SURVEYED: usize = vm::MAX_SURVEYED;

/// The middle of the probe, or null. It may have been freed since: it is only ever passed to the system.
static PROBE: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
/// What the probe earns if it is full.
static AT_STAKE: AtomicUsize = AtomicUsize::new(0);
static CREDIT: AtomicUsize = AtomicUsize::new(0);
static IS_IN_USE: AtomicBool = AtomicBool::new(false);

fn suits(len: usize) -> bool {
    (MIN_LEN..=MAX_LEN).contains(&len)
}

/// The length of the extent for a block of `len` bytes, which are whole slices. It is rounded up to whole huge pages
/// if those were in use when that length was first asked for, so that freed neighbours merge and divide between them.
/// The answer for a length never changes: a block is freed with the extent that it was given.
pub(super) fn padded(len: usize) -> usize {
    /// For each length in slices, the answer in slices, or zero until there is one.
    static ANSWERS: [AtomicU16; MAX_LEN / SLICE + 1] = [const { AtomicU16::new(0) }; MAX_LEN / SLICE + 1];

    if !suits(len) {
        return len;
    }
    let answer = &ANSWERS[len / SLICE];
    if answer.load(SeqCst) == 0 {
        let padded = if is_in_use() { len.next_multiple_of(HUGE_PAGE) } else { len };
        _ = answer.compare_exchange(0, (padded / SLICE) as u16, SeqCst, SeqCst);
    }
    usize::from(answer.load(SeqCst)) * SLICE
}

/// Whether a fresh block of `len` bytes is to have huge pages.
pub(super) fn grant(len: usize) -> bool {
    if !suits(len) {
        return false;
    }
    if let Some(probe) = NonNull::new(PROBE.swap(ptr::null_mut(), SeqCst)) {
        let is_full = vm::resident_bytes(probe, SURVEYED) == SURVEYED;
        CREDIT.store(if is_full { AT_STAKE.load(SeqCst) } else { 0 }, SeqCst);
    }
    let is_granted = CREDIT.try_change(SeqCst, SeqCst, |credit| credit.checked_sub(len)).is_ok();
    IS_IN_USE.fetch_or(is_granted, SeqCst);
    is_granted
}

/// Follows the mapping of a fresh block on ordinary pages.
pub(super) fn probe(start: NonNull<u8>, len: usize) {
    if suits(len) {
        AT_STAKE.store(CREDIT_PER_PROBE * len, SeqCst);
        PROBE.store(start.as_ptr().wrapping_add(len / 2 / SURVEYED * SURVEYED), SeqCst);
    }
}

/// Whether idle extents may be on huge pages.
pub(super) fn is_in_use() -> bool {
    IS_IN_USE.load(SeqCst)
}
