//! The block offset table (BOT): for each card of an old region, where the object or filler that covers its first byte
//! starts.
//!
//! Entries are `Relaxed`: they are written in pauses and by scrubbing, which never run beside a reader of the same
//! card.

use std::io;
use std::ops::Range;

use super::{Address, CARD_SIZE, Card, Geometry, Turn};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicU32;
use crate::sys::table::SparseTable;

/// Bytes back from each card's start.
pub(crate) struct BlockOffsetTable {
    geometry: Geometry,
    entries: SparseTable<AtomicU32>,
}

impl BlockOffsetTable {
    pub(super) fn new(geometry: Geometry, cards: usize) -> io::Result<BlockOffsetTable> {
        Ok(BlockOffsetTable { geometry, entries: SparseTable::reserved(cards)? })
    }

    /// Notes an object or filler at `start..end`, within one region.
    #[inline(always)]
    pub(crate) fn record(&self, _: Turn<'_>, start: Address, end: Address) {
        let mut back = start.addr().wrapping_neg() % CARD_SIZE;
        while start + back < end {
            self.entries[self.geometry.card_at(start + back).0].store(back as u32, Relaxed);
            back += CARD_SIZE;
        }
    }

    /// Where a walk must start to reach everything on `card`.
    #[inline]
    pub(crate) fn start_of(&self, card: Card) -> Address {
        self.geometry.card_start(card) - self.entries[card.0].load(Relaxed) as usize
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, card: Card) {
        self.entries.prefetch(card.0);
    }

    pub(super) fn commit(&self, cards: Range<usize>) -> io::Result<()> {
        self.entries.commit(cards)
    }

    pub(super) fn release(&self, cards: Range<usize>) {
        self.entries.release(cards);
    }
}
