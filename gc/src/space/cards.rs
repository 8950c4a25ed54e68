//! The card table: one byte per 128 of heap, which says that a pointer there may have to be looked at.
//!
//! # The life of a card
//!
//! A pause must find every pointer from an old object into its collection set, without walking the old generation.
//! So when an evacuation begins, each such pointer is on a dirty card, or in the remembered set of the region that it
//! points to, by its card or its slot. Young regions have no remembered sets: a card that points into one just stays dirty.
//!
//! ```text
//!            a store                 refinement, or a pause, scans it, and finds
//!   clean ────────────▶ Written ───┬─ nothing of interest ───────────────▶ clean
//!                                  ├─ a pointer to a young object ───────▶ ToYoung, until the next pause scans it
//!                    Remembered ───┴─ a pointer into a tracked region ───▶ clean, and in that region's remembered set
//!                          ▲                                                                    │
//!                          └────────── a pause that collects that region merges the set back ◀──┘
//! ```
//!
//! 1. The **card barrier** (`mutator/barrier.rs`) dirties the card of a store that crosses regions, in the *active* one
//!    of two tables. If it sees that the target is young, the card is `ToYoung` at once. It dirties young cards too,
//!    which everyone else ignores.
//! 2. When too many are dirty, **refinement** (`collect/refine.rs`) has the mutators swap tables, and sweeps the
//!    *retired* one. What must stay dirty goes on the active table, and so does a card that it cannot read now.
//! 3. An **evacuation** adds the remembered sets of its old regions and humongous objects, and takes all the dirty
//!    cards off both tables (`collect/evacuate/heap_roots.rs`). It scans them for roots, and records again each
//!    pointer that later pauses will need (`collect/evacuate/evacuator.rs`).
//! 4. A region is **tracked**, and so has a remembered set (`collect/remsets`), while it is a candidate for mixed
//!    pauses or holds a new humongous object. The rebuild (`collect/rebuild.rs`) finds a candidate's older pointers.
//!
//! # The table
//!
//! Two more levels have a byte for each *chunk* of cards and for each *stripe* of chunks, so that finding the dirty
//! ones costs next to nothing for the parts of the heap that nobody wrote to. Workers drain a table stripe by stripe.
//! All accesses are `Relaxed`: a stripe is drained only after a safepoint or a handshake has put every writer behind
//! it.

use std::io;
use std::ops::Range;

use super::{CARD_SIZE, Card, SMALLEST_REGION};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{AtomicU8, AtomicUsize};
use crate::sys::table::{Origin, SparseTable, Table};

/// Cards per byte of the second level. They lie in one region.
const CHUNK: usize = 64;
const _: () = assert!(CHUNK * CARD_SIZE <= SMALLEST_REGION);

/// Chunks per byte of the third level, which so stands for 2 MiB of heap.
const STRIPE: usize = 256;

/// A stripe's position in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stripe(usize);

/// Why a card is not clean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Dirt {
    /// It was written to, and nobody has looked yet.
    Written = 1,
    /// It points into the young generation. Only the next pause can clean it, so refinement need not look.
    ToYoung = 2,
    /// It was clean until this pause merged a remembered set, so its pointers into other candidates are in their sets.
    Remembered = 3,
}

/// One of the heap's two card tables.
pub(crate) struct CardTable {
    cards: SparseTable<AtomicU8>,
    chunks: Table<AtomicU8>,
    stripes: Table<AtomicU8>,
    /// No stripe from this one on has ever been committed. Relaxed: whoever dirties a card got its region afterwards.
    committed: AtomicUsize,
}

impl CardTable {
    pub(super) fn new(cards: usize) -> io::Result<CardTable> {
        let stripes = cards.div_ceil(STRIPE * CHUNK);
        Ok(CardTable {
            cards: SparseTable::reserved(stripes * STRIPE * CHUNK)?,
            chunks: Table::reserved(stripes * STRIPE)?,
            stripes: Table::reserved(stripes)?,
            committed: AtomicUsize::new(0),
        })
    }

    /// Lets `cards`, and all before them, be dirtied.
    pub(super) fn commit(&self, cards: Range<usize>) -> io::Result<()> {
        let stripes = cards.end.div_ceil(STRIPE * CHUNK);
        self.cards.commit(cards.start..cards.end.next_multiple_of(CHUNK))?;
        self.chunks.commit(0..stripes * STRIPE)?;
        self.stripes.commit(0..stripes)?;
        self.committed.fetch_max(stripes, Relaxed);
        Ok(())
    }

    /// The cards' bytes, for the write barrier to test. Zero is clean.
    pub(crate) fn origin(&self) -> Origin<AtomicU8> {
        self.cards.origin()
    }

    #[inline]
    pub(crate) fn is_clean(&self, card: Card) -> bool {
        self.cards[card.0].load(Relaxed) == 0
    }

    /// Says whether the card was anything else before. Of two threads that race, both may be told so.
    #[inline]
    pub(crate) fn dirty(&self, card: Card, dirt: Dirt) -> bool {
        let is_news = self.cards[card.0].load(Relaxed) != dirt as u8;
        if is_news {
            self.cards[card.0].store(dirt as u8, Relaxed);
            // Many threads share these cache lines, and mostly find the bytes set.
            for summary in [&self.chunks[card.0 / CHUNK], &self.stripes[card.0 / CHUNK / STRIPE]] {
                if summary.load(Relaxed) == 0 {
                    summary.store(1, Relaxed);
                }
            }
        }
        is_news
    }

    /// The stripes that may have dirty cards, in order.
    pub(crate) fn dirty_stripes(&self) -> impl Iterator<Item = Stripe> {
        let stripes = self.stripes[..self.committed.load(Relaxed)].iter().enumerate();
        stripes.filter(|(_, byte)| byte.load(Relaxed) != 0).map(|(stripe, _)| Stripe(stripe))
    }

    /// Cleans the cards of `stripe`, and passes each one that was dirty to `each`, in order. It may leave out those
    /// that are not `wanted`, which must be the same for all the cards of a region.
    ///
    /// # Safety
    /// No other thread may use this stripe of the table meanwhile. The system may zero the cards of a free region,
    /// which nobody needs.
    pub(crate) unsafe fn drain(
        &self,
        Stripe(stripe): Stripe,
        wanted: impl Fn(Card) -> bool,
        mut each: impl FnMut(Card, Dirt),
    ) {
        if self.stripes[stripe].load(Relaxed) == 0 {
            return;
        }
        self.stripes[stripe].store(0, Relaxed);
        let drain_chunk = |chunk: usize, _| {
            let first = (stripe * STRIPE + chunk) * CHUNK;
            let cards = &self.cards[first..first + CHUNK];
            if !wanted(Card(first)) {
                // SAFETY: the caller's promise, and atomics may be written through a shared reference.
                return unsafe { cards.as_ptr().cast_mut().write_bytes(0, CHUNK) };
            }
            // SAFETY: the caller's promise.
            unsafe {
                drain_bytes(cards, |card, byte| {
                    let dirt = [Dirt::Written, Dirt::ToYoung, Dirt::Remembered][usize::from(byte) - 1];
                    each(Card(first + card), dirt);
                });
            }
        };
        // SAFETY: the caller's promise.
        unsafe { drain_bytes(&self.chunks[stripe * STRIPE..][..STRIPE], drain_chunk) };
    }

    /// Gives back the memory of the cards of a free region.
    pub(super) fn release(&self, cards: Range<usize>) {
        self.cards.release(cards);
    }
}

/// Zeroes `bytes`, eight at a time, and reports those that were not zero.
///
/// # Safety
/// `bytes` must be whole aligned words that no other thread writes to.
#[inline]
unsafe fn drain_bytes(bytes: &[AtomicU8], mut each: impl FnMut(usize, u8)) {
    for (index, word) in bytes.chunks_exact(8).enumerate() {
        let word = word.as_ptr().cast::<u64>().cast_mut();
        // SAFETY: the caller's promise, and atomics may be written through a shared reference.
        let old = unsafe { word.read() };
        if old != 0 {
            // SAFETY: as above.
            unsafe { word.write(0) };
            let mut rest = old.to_le();
            while rest != 0 {
                let offset = rest.trailing_zeros() as usize / 8;
                each(index * 8 + offset, (rest >> (offset * 8)) as u8);
                rest &= !(0xff << (offset * 8));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain_all(table: &CardTable, wanted: impl Fn(Card) -> bool, mut each: impl FnMut(Card, Dirt)) {
        // SAFETY: no other thread has the table.
        table.dirty_stripes().for_each(|stripe| unsafe { table.drain(stripe, &wanted, &mut each) });
        assert_eq!(table.dirty_stripes().count(), 0);
    }

    #[test]
    fn drain_reports_in_order_and_cleans() {
        let table = CardTable::new(40_000).unwrap();
        table.commit(0..40_000).unwrap();
        let dirty = [(0, Dirt::Written), (63, Dirt::ToYoung), (64, Dirt::Written), (39_999, Dirt::ToYoung)];
        dirty.iter().rev().for_each(|&(card, dirt)| assert!(table.dirty(Card(card), dirt)));
        assert!(!table.dirty(Card(0), Dirt::Written));
        assert!(table.dirty_stripes().eq([Stripe(0), Stripe(2)]));
        for expected in [&dirty[..], &[]] {
            let mut seen = Vec::new();
            drain_all(&table, |_| true, |card, dirt| seen.push((card.0, dirt)));
            assert_eq!(seen, expected);
        }
    }

    #[test]
    fn unwanted_regions_are_cleaned_in_bulk_and_hide_no_neighbour() {
        let (table, per_region) = (CardTable::new(10_000).unwrap(), SMALLEST_REGION / CARD_SIZE);
        let (end, wanted) = (Card(7 * per_region), |card: Card| [1, 4].contains(&(card.0 / per_region)));
        table.commit(0..end.0).unwrap();
        (0..end.0).for_each(|card| _ = table.dirty(Card(card), Dirt::Written));
        let mut regions = Vec::new();
        drain_all(&table, wanted, |card, _| regions.push(card.0 / per_region));
        assert_eq!(regions, [1, 4].map(|region| vec![region; per_region]).concat());
        assert!((0..end.0).all(|card| table.is_clean(Card(card))));
    }
}
