//! Two levels above a card table, with a byte for each *chunk* of cards and for each *stripe* of chunks. With them,
//! finding the dirty cards costs next to nothing for the parts of the heap that nobody wrote to.

use std::io;
use std::ops::{BitOr, Range};

use super::line::{Taken, ones};
use crate::space::{CARD_SIZE, Card, SMALLEST_REGION};
use crate::sys::CACHE_LINE;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{AtomicU8, AtomicUsize};
use crate::sys::table::{SparseTable, Table};

/// Cards per chunk. They fill one cache line of the table, and lie in one region.
pub(super) const CHUNK: usize = 64;
const _: () = assert!(CHUNK * CARD_SIZE <= SMALLEST_REGION);

/// Chunks per stripe, which so stands for 2 MiB of heap.
const STRIPE: usize = 256;

/// A stripe's position in the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stripe(pub(super) usize);

/// Some chunks of one stripe.
#[derive(Clone, Copy)]
pub(super) struct Chunks {
    stripe: Stripe,
    bits: [u64; STRIPE / 64],
}

impl Chunks {
    /// Whether it has the chunk of `card`, which is in its stripe.
    #[inline]
    pub(super) fn has(&self, card: Card) -> bool {
        let chunk = card.0 / CHUNK % STRIPE;
        self.bits[chunk / 64] >> (chunk % 64) & 1 != 0
    }

    /// The first card of each, in order.
    #[inline]
    pub(super) fn for_each(self, mut each: impl FnMut(Card)) {
        for (word, bits) in self.bits.into_iter().enumerate() {
            for bit in ones(bits) {
                each(Card((self.stripe.0 * STRIPE + word * 64 + bit) * CHUNK));
            }
        }
    }
}

impl BitOr for Chunks {
    type Output = Chunks;

    fn bitor(self, other: Chunks) -> Chunks {
        Chunks { bits: std::array::from_fn(|word| self.bits[word] | other.bits[word]), ..self }
    }
}

/// Where some kind of dirty cards may be.
pub(super) struct Summary {
    chunks: SparseTable<AtomicU8>,
    stripes: Table<AtomicU8>,
    /// No stripe from this one on has ever been committed. Relaxed: whoever dirties a card got its region afterwards.
    committed: AtomicUsize,
}

impl Summary {
    pub(super) fn new(cards: usize) -> io::Result<Summary> {
        let stripes = cards.div_ceil(STRIPE * CHUNK);
        Ok(Summary {
            chunks: SparseTable::reserved(stripes * STRIPE)?,
            stripes: Table::reserved(stripes)?,
            committed: AtomicUsize::new(0),
        })
    }

    /// Lets `cards`, and all before them, be noted.
    pub(super) fn commit(&self, cards: Range<usize>) -> io::Result<()> {
        let stripes = cards.start / (STRIPE * CHUNK)..cards.end.div_ceil(STRIPE * CHUNK);
        self.chunks.commit(stripes.start * STRIPE..stripes.end * STRIPE)?;
        self.stripes.commit(0..stripes.end)?;
        self.committed.fetch_max(stripes.end, Relaxed);
        Ok(())
    }

    #[inline]
    pub(super) fn note(&self, card: Card) {
        // Many threads share these cache lines, and mostly find the bytes set.
        for byte in [&self.chunks[card.0 / CHUNK], &self.stripes[card.0 / CHUNK / STRIPE]] {
            if byte.load(Relaxed) == 0 {
                byte.store(1, Relaxed);
            }
        }
    }

    /// The stripes with anything noted, in order.
    pub(super) fn stripes(&self) -> impl Iterator<Item = Stripe> {
        let stripes = self.stripes[..self.committed.load(Relaxed)].iter().enumerate();
        stripes.filter(|(_, byte)| byte.load(Relaxed) != 0).map(|(stripe, _)| Stripe(stripe))
    }

    /// Starts loading what [`Summary::take`] reads.
    #[inline]
    pub(super) fn prefetch(&self, stripe: Stripe) {
        if self.stripes[stripe.0].load(Relaxed) != 0 {
            (0..STRIPE).step_by(CACHE_LINE).for_each(|chunk| self.chunks.prefetch(stripe.0 * STRIPE + chunk));
        }
    }

    /// Forgets what was noted in `stripe`, and returns it.
    ///
    /// # Safety
    /// No other thread may use that stripe of it meanwhile.
    #[inline]
    pub(super) unsafe fn take(&self, stripe: Stripe) -> Chunks {
        let mut chunks = Chunks { stripe, bits: Default::default() };
        if self.stripes[stripe.0].load(Relaxed) != 0 {
            self.stripes[stripe.0].store(0, Relaxed);
            let bytes = &self.chunks[stripe.0 * STRIPE..(stripe.0 + 1) * STRIPE];
            // SAFETY: the caller's promise, and tables are aligned to words.
            chunks.bits = std::array::from_fn(|word| unsafe { Taken::take(&bytes[64 * word..]) }.with(1));
        }
        chunks
    }
}
