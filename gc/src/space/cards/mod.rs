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
//!    `Written` cards off the *retired* one. What must stay dirty goes on the active table, and so does a card that it
//!    cannot read now.
//! 3. An **evacuation** adds the remembered sets of its old regions and humongous objects, and takes all the dirty
//!    cards off both tables (`collect/evacuate/heap_roots.rs`). It scans them for roots, and records again each
//!    pointer that later pauses will need (`collect/evacuate/evacuator.rs`).
//!    A pause that promotes wholesale need not. If no region is tracked it drops the cards, and otherwise it leaves
//!    them to refinement. `ToYoung` then says no more than `Written`, so the next sweep of each table takes those too.
//! 4. A region is **tracked**, and so has a remembered set (`collect/remsets`), while it is a candidate for mixed
//!    pauses or holds a new humongous object. The rebuild (`collect/rebuild.rs`) finds a candidate's older pointers.
//!
//! # The table
//!
//! A `summary` says where the `Written` cards are, and another where the rest are, so refinement as a rule does not
//! look at those. Workers drain a table stripe by stripe, and a `line` at a time. All accesses are `Relaxed`: a stripe is drained only after a safepoint
//! or a handshake has put every writer behind it.

mod line;
mod summary;

use std::ops::{BitOr, Range};
use std::{io, mem};

use self::line::{Taken, ones};
pub(crate) use self::summary::Stripe;
use self::summary::{CHUNK, Chunks, Summary};
use super::Card;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicU8;
use crate::sys::table::{Origin, SparseTable};

/// Why a card is not clean. Each is a bit, so that the two tables can be laid over each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Dirt {
    /// It was written to, and nobody has looked yet.
    Written = 1,
    /// It points into the young generation. Until the next pause, refinement need not look.
    ToYoung = 2,
    /// It was clean until this pause merged a remembered set, so its pointers into other candidates are in their sets.
    Remembered = 4,
}

/// One of the heap's two card tables.
pub(crate) struct CardTable {
    cards: SparseTable<AtomicU8>,
    written: Summary,
    others: Summary,
}

impl CardTable {
    pub(super) fn new(cards: usize) -> io::Result<CardTable> {
        let (written, others) = (Summary::new(cards)?, Summary::new(cards)?);
        Ok(CardTable { cards: SparseTable::reserved(cards.next_multiple_of(CHUNK))?, written, others })
    }

    /// Lets `cards`, and all before them, be dirtied.
    pub(super) fn commit(&self, cards: Range<usize>) -> io::Result<()> {
        self.cards.commit(cards.start..cards.end.next_multiple_of(CHUNK))?;
        self.written.commit(cards.clone())?;
        self.others.commit(cards)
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
            if dirt == Dirt::Written { &self.written } else { &self.others }.note(card);
        }
        is_news
    }

    /// The stripes that may have `Written` cards, in order.
    pub(crate) fn written_stripes(&self) -> impl Iterator<Item = Stripe> {
        self.written.stripes()
    }

    /// Cleans the `Written` cards of `stripes`, and passes each to `each`, in order. It cleans those that are not `wanted`
    /// too, which must be the same for all the cards of a region, and leaves them out.
    ///
    /// # Safety
    /// No other thread may use these stripes of the table meanwhile. The cards of a free region, which nobody needs, may
    /// be released.
    pub(crate) unsafe fn drain_written(
        &self,
        stripes: &[Stripe],
        wanted: impl Fn(Card) -> bool,
        mut each: impl FnMut(Card),
    ) {
        let take = |stripe| {
            // SAFETY: the caller's promise.
            let chunks = unsafe { self.written.take(stripe) };
            chunks.for_each(|first| self.cards.prefetch(first.0));
            chunks
        };
        let mut clean = |first: Card| {
            // SAFETY: the caller's promise, and tables are aligned to words.
            let taken = unsafe { Taken::take(&self.cards[first.0..first.0 + CHUNK]) };
            if wanted(first) {
                for at in ones(taken.with(Dirt::ToYoung as u8)) {
                    self.cards[first.0 + at].store(Dirt::ToYoung as u8, Relaxed);
                }
                ones(taken.with(Dirt::Written as u8)).for_each(|at| each(Card(first.0 + at)));
            }
        };
        in_stages(
            stripes,
            |stripe| self.written.prefetch(stripe),
            take,
            |chunks| chunks.for_each(&mut clean),
        );
    }

    /// The stripes that may have dirty cards in any of the `tables`, in order.
    pub(crate) fn dirty_stripes(tables: &[CardTable]) -> Vec<Stripe> {
        let summaries = tables.iter().flat_map(|table| [&table.written, &table.others]);
        let mut stripes = Vec::from_iter(summaries.flat_map(Summary::stripes));
        stripes.sort();
        stripes.dedup();
        stripes
    }

    /// As [`CardTable::drain_written`], for all the dirty cards of the `tables`. It tells `each` whether a card was
    /// only `Remembered`.
    ///
    /// # Safety
    /// As for that, in each table.
    pub(crate) unsafe fn drain<const TABLES: usize>(
        tables: &[CardTable; TABLES],
        stripes: &[Stripe],
        wanted: impl Fn(Card) -> bool,
        mut each: impl FnMut(Card, bool),
    ) {
        let prefetch = |stripe| {
            tables.iter().flat_map(|table| [&table.written, &table.others]).for_each(|of| of.prefetch(stripe))
        };
        let take = |stripe| {
            tables.each_ref().map(|table| {
                // SAFETY: the caller's promise.
                let chunks = unsafe { table.written.take(stripe) | table.others.take(stripe) };
                chunks.for_each(|first| table.cards.prefetch(first.0));
                chunks
            })
        };
        let mut clean = |chunks: [Chunks; TABLES], first: Card| {
            let mut taken = Taken::default();
            for (table, _) in tables.iter().zip(chunks).filter(|(_, chunks)| chunks.has(first)) {
                // SAFETY: the caller's promise, and tables are aligned to words.
                taken = taken | unsafe { Taken::take(&table.cards[first.0..first.0 + CHUNK]) };
            }
            if wanted(first) {
                let dirtied = taken.with(Dirt::Written as u8 | Dirt::ToYoung as u8);
                for at in ones(dirtied | taken.with(Dirt::Remembered as u8)) {
                    each(Card(first.0 + at), dirtied >> at & 1 == 0);
                }
            }
        };
        in_stages(stripes, prefetch, take, |chunks| {
            chunks.into_iter().fold(chunks[0], Chunks::bitor).for_each(|first| clean(chunks, first))
        });
    }

    /// Gives back the memory of the cards of a free region.
    pub(super) fn release(&self, cards: Range<usize>) {
        self.cards.release(cards);
    }
}

/// Takes each of `stripes` through three stages, each of which starts loading what the next one needs. It comes to that
/// a few stripes later, since one may have too few dirty cards to hide a cache miss.
#[inline(always)]
fn in_stages<T: Copy>(
    stripes: &[Stripe],
    prefetch: impl Fn(Stripe),
    take: impl Fn(Stripe) -> T,
    mut clean: impl FnMut(T),
) {
    const APART: usize = 2;
    let mut taken = [None; APART];
    stripes.iter().take(APART).for_each(|&stripe| prefetch(stripe));
    for index in 0..stripes.len() + APART {
        stripes.get(index + APART).inspect(|&&later| prefetch(later));
        let next = stripes.get(index).map(|&stripe| take(stripe));
        if let Some(earlier) = mem::replace(&mut taken[index % APART], next) {
            clean(earlier);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{CARD_SIZE, SMALLEST_REGION};

    const CARDS: usize = 40_000;

    fn tables(dirty: [&[(usize, Dirt)]; 2]) -> [CardTable; 2] {
        dirty.map(|dirty| {
            let table = CardTable::new(CARDS).unwrap();
            table.commit(0..CARDS).unwrap();
            dirty.iter().rev().for_each(|&(card, dirt)| assert!(table.dirty(Card(card), dirt)));
            table
        })
    }

    fn drain_all(tables: &[CardTable; 2], wanted: impl Fn(Card) -> bool) -> Vec<(usize, bool)> {
        let mut seen = Vec::new();
        let stripes = CardTable::dirty_stripes(tables);
        // SAFETY: no other thread has the tables.
        unsafe { CardTable::drain(tables, &stripes, &wanted, |card, only| seen.push((card.0, only))) };
        assert!(CardTable::dirty_stripes(tables).is_empty());
        assert!(tables.iter().all(|table| (0..CARDS).all(|card| table.is_clean(Card(card)))));
        seen
    }

    #[test]
    fn drain_reports_the_cards_of_both_tables_once_and_in_order() {
        use Dirt::*;
        let tables = tables([
            &[(0, Written), (63, Remembered), (64, Remembered)],
            &[(64, Written), (39_999, ToYoung)],
        ]);
        assert!(!tables[0].dirty(Card(0), Written));
        assert_eq!(CardTable::dirty_stripes(&tables), [Stripe(0), Stripe(2)]);
        assert_eq!(drain_all(&tables, |_| true), [(0, false), (63, true), (64, false), (39_999, false)]);
    }

    #[test]
    fn refinement_leaves_the_cards_that_point_to_young_objects_to_the_pause() {
        use Dirt::*;
        let tables =
            tables([&[(1, ToYoung), (2, Written), (3, ToYoung), (20_000, ToYoung), (39_000, Written)], &[]]);
        let mut seen = Vec::new();
        let stripes = Vec::from_iter(tables[0].written_stripes());
        // SAFETY: no other thread has the table.
        unsafe { tables[0].drain_written(&stripes, |_| true, |card| seen.push(card.0)) };
        assert_eq!((seen, tables[0].written_stripes().count()), (vec![2, 39_000], 0));
        assert_eq!(drain_all(&tables, |_| true), [(1, false), (3, false), (20_000, false)]);
    }

    #[test]
    fn unwanted_regions_are_cleaned_and_hide_no_neighbour() {
        let per_region = SMALLEST_REGION / CARD_SIZE;
        let all = Vec::from_iter((0..CARDS).map(|card| (card, Dirt::Written)));
        let wanted = |card: Card| card.0 / per_region % 3 == 1;
        let seen = drain_all(&tables([&all, &[]]), wanted);
        assert!(seen.iter().map(|&(card, _)| card).eq((0..CARDS).filter(|&card| wanted(Card(card)))));
    }
}
