//! Chooses the addresses of segments, so that the system merges them into a few mappings.
//!
//! A process may have only so many mappings. Left to the system, segments would alternate with thread stacks and
//! large blocks, and each would count as one. So an *arena* is a row of places for segments, far from where the
//! system puts things, and a new segment takes the first vacant place. Nothing is reserved: a place is only a
//! hint, and if something else is there, the segment goes wherever the system likes.
//!
//! The two arenas lead away from one origin. Prefaulted segments have their own because they ask for huge pages
//! while they are paged in. A neighbour that was mapped and touched in that time could never merge with them.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};

use super::system;
use crate::sys::sync::TryChange;
use crate::sys::vm::{Density, MapAtError};

/// The size and alignment of a segment.
pub(super) const SEGMENT: usize = 4 << 20;

const WORD: usize = u64::BITS as usize;
/// The number of places in an arena: enough for 512 GiB, or for a quarter of a 32-bit address space.
const PLACES: usize = if usize::BITS < 64 { 1 << 8 } else { 1 << 17 };

/// Half the address of the first segment, which is as random as that. Zero until there is one.
static ORIGIN: AtomicUsize = AtomicUsize::new(0);

/// For segments that a request is waiting for. It leads up from the origin.
pub(super) static ON_DEMAND: Arena<true> = Arena::new();
/// For segments that are paged in ahead of need. It leads down.
pub(super) static PREFAULTED: Arena<false> = Arena::new();

pub(super) struct Arena<const UPWARD: bool> {
    /// A bit for each place that has a segment, or was found to hold something else.
    taken: [AtomicU64; PLACES / WORD],
}

impl<const UPWARD: bool> Arena<UPWARD> {
    const fn new() -> Self {
        Arena { taken: [const { AtomicU64::new(0) }; PLACES / WORD] }
    }

    /// Maps the memory of one segment.
    pub(super) fn map(&self) -> Option<NonNull<u8>> {
        let origin = ORIGIN.load(SeqCst);
        if origin != 0
            && let Some(place) = self.take_place()
        {
            let address = origin.wrapping_add(Self::oriented(place).wrapping_mul(SEGMENT));
            match system::map_at(address, SEGMENT, Density::Sparse) {
                Ok(start) => return Some(start),
                Err(MapAtError::Occupied) => {}
                Err(MapAtError::Refused) => {
                    self.vacate(address);
                    return None;
                }
            }
        }
        let start = system::map(SEGMENT, SEGMENT, Density::Sparse)?;
        _ = ORIGIN.compare_exchange(0, (start.addr().get() / 2).next_multiple_of(SEGMENT), SeqCst, SeqCst);
        Some(start)
    }

    fn take_place(&self) -> Option<usize> {
        self.taken.iter().enumerate().find_map(|(index, word)| {
            let set_lowest_clear_bit = |bits: u64| Some(bits | bits.checked_add(1)?);
            let before = word.try_change(SeqCst, SeqCst, set_lowest_clear_bit).ok()?;
            Some(index * WORD + before.trailing_ones() as usize)
        })
    }

    /// Frees the place at `address`, if this arena has one there.
    fn vacate(&self, address: usize) {
        let segments = address.wrapping_sub(ORIGIN.load(SeqCst)).cast_signed() / SEGMENT.cast_signed();
        let place = Self::oriented(segments.cast_unsigned());
        if let Some(word) = self.taken.get(place / WORD) {
            word.fetch_and(!(1 << (place % WORD)), SeqCst);
        }
    }

    /// Turns a place into its signed distance from the origin, in segments, and back. Downward, places 0, 1 and 2
    /// are at -1, -2 and -3.
    fn oriented(number: usize) -> usize {
        if UPWARD { number } else { !number }
    }
}

/// # Safety
/// `start` came from [`Arena::map`], and nothing may use the segment again.
pub(super) unsafe fn unmap(start: NonNull<u8>) {
    // SAFETY: the caller's promise.
    unsafe { system::unmap(start, SEGMENT) };
    ON_DEMAND.vacate(start.addr().get());
    PREFAULTED.vacate(start.addr().get());
}
