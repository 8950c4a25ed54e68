//! The free blocks of one page, which any thread adds to without a lock.
//!
//! A bit per block says that it is free, and a counter says how many blocks are *missing*. To free blocks, a
//! thread sets their bits, up to 64 at once, and then subtracts them from the counter. Until it has
//! subtracted them the page cannot count as empty, so it cannot be retired under that thread's hands.
//!
//! The counter alone gives the page's [`Standing`], and so says whether the page is on its shard's list. A
//! subtraction that keeps the standing is a compare-and-swap. One that would change it is handed back as a
//! [`Credit`], to be [settled](FreeSet::settle) under the lock of the list. So whoever has the lock finds
//! list and standing in agreement, and exactly one thread sees the page become empty.
//!
//! Only the thread that has the page's [`Hold`] clears bits. A hold counts as a great many missing blocks, so
//! a held page is `Busy` whatever is freed. Letting go is one more subtraction, of that number less the
//! blocks taken.
//!
//! This file depends on nothing but its parent's `atomic`, so that a model can build it on loom's.

use super::atomic::{AtomicU32, AtomicU64, Ordering};

/// The number of blocks to a word of the set.
pub(super) const WORD: usize = u64::BITS as usize;
/// The most blocks that a page can have: with more, the records of a region's pages would outgrow a slice.
pub(super) const MAX_BLOCKS: usize = 112 * WORD;

/// What a hold adds to the counter: more than can be freed while it lasts.
const HELD: u32 = 1 << 30;
/// A page is worth listing once one block in this many is free.
const OPEN_SHARE: usize = 8;

/// Where a page belongs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Standing {
    /// Held by a thread, or nearly full: on no list.
    Busy,
    /// On its shard's list.
    Open,
    /// Every block is free and nobody holds it: to be retired.
    Empty,
}

/// A subtraction that is still owed. The page stays alive until it is settled.
#[must_use]
pub(super) struct Credit(u32);

/// The sole right to take blocks from a set. It passes over the set once, from the lowest block up.
pub(super) struct Hold {
    /// The first block not yet passed.
    next: u32,
    taken: u32,
}

/// See the module's documentation. All fields are atomic, since the memory may be reused while the call that
/// made the last subtraction but one is still returning.
#[repr(C)]
pub(super) struct FreeSet {
    missing: AtomicU32,
    /// The page is open when at most this many blocks are missing. It never changes.
    open_at: AtomicU32,
    words: [AtomicU64; MAX_BLOCKS / WORD],
}

impl FreeSet {
    /// A set of `blocks` free blocks, held by the caller.
    #[inline]
    pub(super) fn new(blocks: usize) -> (FreeSet, Hold) {
        let word = |index: usize| match blocks.saturating_sub(index * WORD) {
            WORD.. => u64::MAX,
            rest => (1 << rest) - 1,
        };
        let set = FreeSet {
            missing: AtomicU32::new(HELD),
            open_at: AtomicU32::new((blocks - blocks.div_ceil(OPEN_SHARE)) as u32),
            words: std::array::from_fn(|index| AtomicU64::new(word(index))),
        };
        (set, Hold { next: 0, taken: 0 })
    }

    /// Frees the blocks `word * WORD + bit`, for each bit of `bits`.
    #[inline]
    pub(super) fn put(&self, word: usize, bits: u64) -> Option<Credit> {
        // Release: pairs with the Acquire in `take`, so the last use of a block precedes its next.
        self.words[word].fetch_or(bits, Ordering::Release);
        self.subtract(bits.count_ones())
    }

    /// Holds an open page, which becomes busy. The caller has the lock of the list.
    pub(super) fn hold(&self) -> Hold {
        // Acquire: pairs with the Release in `subtract` and `settle`, so every counted bit is visible.
        self.missing.fetch_add(HELD, Ordering::Acquire);
        Hold { next: 0, taken: 0 }
    }

    /// Takes up to `most` of the set's `blocks` blocks, passing each index to `each` in rising order. It
    /// takes fewer only when the hold has reached the end.
    #[inline]
    pub(super) fn take(&self, hold: &mut Hold, blocks: usize, most: usize, mut each: impl FnMut(usize)) {
        let (mut next, mut left) = (hold.next as usize, most);
        while left > 0 && next < blocks {
            let (word, first) = (&self.words[next / WORD], next / WORD * WORD);
            // Relaxed: only the holder clears bits, and the Acquire below comes before any block is used.
            let found = word.load(Ordering::Relaxed) & (u64::MAX << (next % WORD));
            let mut rest = found;
            while rest != 0 && left > 0 {
                each(first + rest.trailing_zeros() as usize);
                rest &= rest - 1;
                left -= 1;
            }
            if found != 0 {
                // Acquire: pairs with the Release in `put`.
                word.fetch_and(!(found ^ rest), Ordering::Acquire);
            }
            next = first + rest.trailing_zeros() as usize;
        }
        hold.next = next as u32;
        hold.taken += (most - left) as u32;
    }

    /// Ends a hold.
    pub(super) fn let_go(&self, hold: Hold) -> Option<Credit> {
        self.subtract(HELD - hold.taken)
    }

    /// Makes an owed subtraction, and returns the standing before and after. The caller has the lock of the
    /// list.
    pub(super) fn settle(&self, credit: Credit) -> (Standing, Standing) {
        let open_at = self.open_at();
        // AcqRel: pairs with the Release here and in `subtract`, so every use of every block precedes
        // retirement, and with the Acquire in `hold`.
        let before = self.missing.fetch_sub(credit.0, Ordering::AcqRel);
        (standing(before, open_at), standing(before - credit.0, open_at))
    }

    #[inline]
    fn subtract(&self, count: u32) -> Option<Credit> {
        let open_at = self.open_at();
        let keep_standing = |before: u32| {
            let after = before - count;
            (standing(before, open_at) == standing(after, open_at)).then_some(after)
        };
        // Release: pairs with the Acquire in `hold` and `settle`. Relaxed: a failure publishes nothing.
        let outcome = self.missing.fetch_update(Ordering::Release, Ordering::Relaxed, keep_standing);
        outcome.is_err().then_some(Credit(count))
    }

    #[inline]
    fn open_at(&self) -> u32 {
        // Relaxed: written before the set was shared.
        self.open_at.load(Ordering::Relaxed)
    }
}

#[inline]
fn standing(missing: u32, open_at: u32) -> Standing {
    match missing {
        0 => Standing::Empty,
        _ if missing <= open_at => Standing::Open,
        _ => Standing::Busy,
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::Standing::{Busy, Empty, Open};
    use super::*;

    fn take(set: &FreeSet, hold: &mut Hold, most: usize) -> Vec<usize> {
        let mut taken = Vec::new();
        set.take(hold, 80, most, |index| taken.push(index));
        taken
    }

    #[test]
    fn a_hold_passes_each_block_once() {
        let (set, mut hold) = FreeSet::new(80);
        assert_eq!(take(&set, &mut hold, 3), [0, 1, 2]);
        assert!(set.put(0, 0b10).is_none());
        assert_eq!(take(&set, &mut hold, 99), Vec::from_iter(3..80));
        assert!(take(&set, &mut hold, 99).is_empty());
    }

    #[test]
    fn only_a_change_of_standing_needs_the_lock() {
        let (set, mut hold) = FreeSet::new(80);
        take(&set, &mut hold, 80);
        assert!(set.let_go(hold).is_none());
        assert!(set.put(1, 0x01ff).is_none());
        assert_eq!(set.settle(set.put(1, 0x0200).unwrap()), (Busy, Open));
        assert!(set.put(1, 0xfc00).is_none());
        assert_eq!(set.settle(set.put(0, u64::MAX).unwrap()), (Open, Empty));
    }

    #[test]
    fn an_unsettled_credit_keeps_the_page_from_being_empty() {
        let (set, mut hold) = FreeSet::new(80);
        take(&set, &mut hold, 80);
        assert!(set.let_go(hold).is_none());
        let (late, early) = (set.put(0, u64::MAX).unwrap(), set.put(1, 0xffff).unwrap());
        assert_eq!(set.settle(early), (Busy, Open));
        // The next holder may take blocks that are not counted yet.
        let mut hold = set.hold();
        assert_eq!(take(&set, &mut hold, 1), [0]);
        assert!(set.put(0, 1).is_none());
        assert_eq!(set.settle(set.let_go(hold).unwrap()), (Busy, Open));
        assert_eq!(set.settle(late), (Open, Empty));
    }
}
