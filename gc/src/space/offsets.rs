//! The block offset table (BOT): for each card of an old region, where the object or filler that covers its first byte
//! starts.
//!
//! An entry is one byte. It counts the words back to that start, if that is [`NEAR`]. Further into a large object it
//! says to look again so many cards earlier, which is a power of two and at least half of the way.
//!
//! Entries are `Relaxed`. Pauses and scrubbing write them, and never run beside a reader of the same region. The walk of
//! an `unwalked` region may, but then writes only what is there already, and that region's flag publishes them.

use std::io;
use std::ops::Range;

use super::{Address, CARD_SIZE, Card, Geometry, Turn, WORD};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicU8;
use crate::sys::table::SparseTable;

/// Entries below this are words. The others are this plus the logarithm of the cards to skip.
const NEAR: u8 = 224;

/// The way back from each card's start.
pub(crate) struct BlockOffsetTable {
    geometry: Geometry,
    entries: SparseTable<AtomicU8>,
}

/// The entry of a card that starts so many bytes `into` an object.
#[inline(always)]
fn entry(into: usize) -> u8 {
    if into < usize::from(NEAR) * WORD {
        (into / WORD) as u8
    } else {
        NEAR + (into / CARD_SIZE).ilog2() as u8
    }
}

/// Where what covers `card` starts, in bytes from the first card.
#[inline(always)]
fn follow(mut card: usize, entry_of: impl Fn(usize) -> u8) -> usize {
    loop {
        match entry_of(card) {
            words @ ..NEAR => return card * CARD_SIZE - usize::from(words) * WORD,
            skip => card -= 1 << (skip - NEAR),
        }
    }
}

impl BlockOffsetTable {
    pub(super) fn new(geometry: Geometry, cards: usize) -> io::Result<BlockOffsetTable> {
        Ok(BlockOffsetTable { geometry, entries: SparseTable::reserved(cards)? })
    }

    /// Notes an object or filler at `start..end`, within one region.
    #[inline(always)]
    pub(crate) fn record(&self, _: Turn<'_>, start: Address, end: Address) {
        let mut into = start.addr().wrapping_neg() % CARD_SIZE;
        while start + into < end {
            self.entries[self.geometry.card_at(start + into).0].store(entry(into), Relaxed);
            into += CARD_SIZE;
        }
    }

    /// Where a walk must start to reach everything on `card`.
    #[inline]
    pub(crate) fn start_of(&self, card: Card) -> Address {
        self.geometry.card_start(Card(0)) + follow(card.0, |card| self.entries[card].load(Relaxed))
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

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn every_card_of_the_largest_filler_leads_to_its_start_in_a_few_steps() {
        for start in [0, WORD, CARD_SIZE - WORD] {
            for card in 1..(32 << 20) / CARD_SIZE {
                let steps = Cell::new(0);
                let entry_of = |card: usize| {
                    steps.set(steps.get() + 1);
                    entry(card * CARD_SIZE - start)
                };
                assert_eq!(follow(card, entry_of), start);
                assert!(steps.get() <= 16, "{steps:?} steps from {card}");
            }
        }
    }
}
