//! The *open* regions, from which buffers are cut without a lock (HotSpot's allocation regions).
//!
//! There is at most one each of eden, survivor and old. The word that holds a region's top also has a bit that says
//! that it is open, so one compare-exchange both checks that and moves the top:
//!
//! ```text
//! any thread                           under the pool's lock
//! read which region is open            open: set the region up, set the bit, name the region as the open one
//! cut: if the bit is set, raise top    close: clear the bit
//! give back: the same, and lower it
//! ```
//!
//! A thread that read the name of a region which has since been closed fails to cut, and takes the lock. So the top of
//! a closed region stands still, and may be counted and trimmed. The region cannot have been opened again meanwhile:
//! it would have to be freed first, and a pause does that only while nobody is allocating.

use std::ops::Range;

use crossbeam_utils::CachePadded;

use super::{Address, Kind, RegionIndex};
use crate::sys::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sys::sync::TryChange;
use crate::sys::sync::plain::{AtomicPtr, AtomicU32};

/// A top is a multiple of the word size, which leaves this bit free.
const OPEN: usize = 1;

/// A region's top, and whether the region is open.
#[repr(transparent)]
pub(super) struct Top(AtomicPtr<u8>);

fn address_in(word: *mut u8) -> Address {
    Address::of(word.map_addr(|bits| bits & !OPEN))
}

fn open_at(top: Address) -> *mut u8 {
    top.as_ptr().map_addr(|bits| bits | OPEN)
}

// Relaxed: a top publishes no objects, and its bit changes only under the pool's lock. The two updates are AcqRel and
// pair with each other, since a worker may have written to the part of a buffer that it gives back.
impl Top {
    #[inline(always)]
    pub(super) fn get(&self) -> Address {
        address_in(self.0.load(Relaxed))
    }

    pub(super) fn is_open(&self) -> bool {
        self.0.load(Relaxed).addr() & OPEN != 0
    }

    /// For a closed region.
    pub(super) fn set(&self, top: Address) {
        debug_assert!(!self.is_open());
        self.0.store(top.as_ptr(), Relaxed);
    }

    pub(super) fn open(&self, top: Address) {
        self.0.store(open_at(top), Relaxed);
    }

    /// Acquire pairs with `give_back`, as the room above the top may go back to the system next.
    pub(super) fn close(&self) {
        _ = self.0.try_change(Acquire, Relaxed, |word| Some(address_in(word).as_ptr()));
    }

    /// Takes `want` bytes, or at least `need`, if the region is open and has them before its `end`.
    pub(super) fn cut(&self, end: Address, need: usize, want: usize) -> Option<Range<Address>> {
        let piece = |word| address_in(word)..end.min(address_in(word) + want);
        let raise = |word: *mut u8| {
            (word.addr() & OPEN != 0 && end - address_in(word) >= need).then(|| open_at(piece(word).end))
        };
        self.0.try_change(AcqRel, Relaxed, raise).ok().map(piece)
    }

    /// Takes the `rest` of a piece back, if the region is open and nothing was cut after it. Says whether it did.
    pub(super) fn give_back(&self, rest: &Range<Address>) -> bool {
        self.0.compare_exchange(open_at(rest.end), open_at(rest.start), AcqRel, Relaxed).is_ok()
    }
}

/// Which regions are open. Each entry is one more than an index, or zero, and changes only under the pool's lock.
#[derive(Default)]
pub(super) struct OpenRegions(CachePadded<[AtomicU32; 3]>);

impl OpenRegions {
    fn entry(&self, kind: Kind) -> &AtomicU32 {
        &self.0[kind as usize - Kind::Eden as usize]
    }

    pub(super) fn get(&self, kind: Kind) -> Option<RegionIndex> {
        // Acquire pairs with the Release of `set`, which comes after the region is set up.
        self.entry(kind).load(Acquire).checked_sub(1).map(RegionIndex)
    }

    pub(super) fn set(&self, kind: Kind, region: Option<RegionIndex>) {
        self.entry(kind).store(region.map_or(0, |region| region.0 + 1), Release);
    }

    pub(super) fn contains(&self, region: RegionIndex) -> bool {
        [Kind::Eden, Kind::Survivor, Kind::Old].into_iter().any(|kind| self.get(kind) == Some(region))
    }
}
