//! The free blocks of one page, which any thread adds to without a lock.
//!
//! A bit per block says that it is free, and a counter says how many blocks are *missing*. To free blocks, a
//! thread sets their bits, up to 64 at once, and then subtracts them from the counter. Until it has
//! subtracted them the page cannot count as empty, so it cannot be retired while that thread uses it.
//!
//! The counter alone gives the page's [`State`], and so says whether the page is on its shard's list. A
//! subtraction that keeps the state is a compare-and-swap. One that would change it is handed back as
//! [`Deferred`], to be [settled](FreeSet::settle) under the lock of the list. So whoever has the lock finds
//! list and state in agreement, and exactly one thread sees the page become empty.
//!
//! Only the page's [`Owner`] clears bits. An owner counts as a great many missing blocks, so its page is
//! `Unlisted` whatever is freed. Abandoning the page is one more subtraction, of that number less the blocks
//! taken.
//!
//! This file depends on nothing but its parent's `atomic`, so that a model can build it on loom's.

use super::atomic::{AtomicU32, AtomicU64, Ordering};

/// The number of blocks to a word of the set.
pub(crate) const WORD: usize = u64::BITS as usize;
/// The most blocks that a page can have: with more, the records of a segment's pages would outgrow a slice.
pub(crate) const MAX_BLOCKS: usize = 112 * WORD;

/// What an owner adds to the counter: more than can be freed before it abandons the page.
const OWNED: u32 = 1 << 30;
/// A page is worth listing once one block in this many is free.
const PARTIAL_SHARE: usize = 8;

/// Where a page belongs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum State {
    /// Owned by a thread, or nearly full: on no list.
    Unlisted,
    /// Worth allocating from: on its shard's list.
    Partial,
    /// Every block is free and nobody owns it: to be retired.
    Empty,
}

/// A subtraction that has to be made under the lock. The page stays alive until it is settled.
#[must_use]
pub(crate) struct Deferred(u32);

/// The sole right to take blocks from a set. It passes over the set once, from the lowest block up.
pub(crate) struct Owner {
    /// The first block not yet passed.
    next: u32,
    taken: u32,
}

impl Owner {
    /// How many blocks, from the lowest, the owner has taken or skipped.
    pub(crate) fn passed(&self) -> usize {
        self.next as usize
    }
}

/// See the module's documentation. All fields are atomic: once a thread has made its subtraction, another may
/// retire the page and reuse this memory, while the first is still in a method that borrows it.
#[repr(C)]
pub(crate) struct FreeSet {
    missing: AtomicU32,
    /// The page is partial when at most this many blocks are missing. It never changes.
    partial_at: AtomicU32,
    words: [AtomicU64; MAX_BLOCKS / WORD],
}

impl FreeSet {
    /// A set of `blocks` free blocks, owned by the caller.
    #[inline]
    pub(crate) fn new(blocks: usize) -> (FreeSet, Owner) {
        let word = |index: usize| match blocks.saturating_sub(index * WORD) {
            WORD.. => u64::MAX,
            rest => (1 << rest) - 1,
        };
        let set = FreeSet {
            missing: AtomicU32::new(OWNED),
            partial_at: AtomicU32::new((blocks - blocks.div_ceil(PARTIAL_SHARE)) as u32),
            words: std::array::from_fn(|index| AtomicU64::new(word(index))),
        };
        (set, Owner { next: 0, taken: 0 })
    }

    /// Frees the blocks `word * WORD + bit`, for each bit of `bits`.
    #[inline]
    pub(crate) fn put(&self, word: usize, bits: u64) -> Option<Deferred> {
        // Release: pairs with the Acquire in `take`, so the last use of a block precedes its next.
        self.words[word].fetch_or(bits, Ordering::Release);
        self.subtract(bits.count_ones())
    }

    /// Makes the caller the owner of a partial page. The caller has the lock of the list.
    pub(crate) fn adopt(&self) -> Owner {
        // Acquire: pairs with the Release in `subtract` and `settle`, so every counted bit is visible.
        self.missing.fetch_add(OWNED, Ordering::Acquire);
        Owner { next: 0, taken: 0 }
    }

    /// Takes up to `most` of the set's `blocks` blocks, passing each index to `each` in rising order. It
    /// takes fewer only when the owner has reached the end.
    #[inline]
    pub(crate) fn take(&self, owner: &mut Owner, blocks: usize, most: usize, mut each: impl FnMut(usize)) {
        let (mut next, mut left) = (owner.next as usize, most);
        while left > 0 && next < blocks {
            let (word, first) = (&self.words[next / WORD], next / WORD * WORD);
            // Relaxed: only the owner clears bits, and the Acquire below comes before any block is used.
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
        owner.next = next as u32;
        owner.taken += (most - left) as u32;
    }

    /// Whether a block is free. It then stays so until the owner takes it.
    pub(crate) fn is_free(&self, _owner: &Owner, index: usize) -> bool {
        // Acquire: pairs with the Release in `put`, so the last use of the block precedes what the owner does to it.
        self.words[index / WORD].load(Ordering::Acquire) >> (index % WORD) & 1 == 1
    }

    /// Whether the page is partial. The caller has the lock of the list.
    pub(crate) fn is_partial(&self) -> bool {
        // Relaxed: the lock orders every change of state.
        state(self.missing.load(Ordering::Relaxed), self.partial_at()) == State::Partial
    }

    /// Leaves the page without an owner.
    pub(crate) fn abandon(&self, owner: Owner) -> Option<Deferred> {
        self.subtract(OWNED - owner.taken)
    }

    /// Makes a deferred subtraction, and returns the state before and after. The caller has the lock of the
    /// list.
    pub(crate) fn settle(&self, deferred: Deferred) -> (State, State) {
        let partial_at = self.partial_at();
        // AcqRel: pairs with the Release here and in `subtract`, so every use of every block precedes
        // retirement, and with the Acquire in `adopt`.
        let before = self.missing.fetch_sub(deferred.0, Ordering::AcqRel);
        (state(before, partial_at), state(before - deferred.0, partial_at))
    }

    #[inline]
    #[allow(
        deprecated,
        reason = "neither loom nor the oldest supported compiler has the new name of `fetch_update`"
    )]
    fn subtract(&self, count: u32) -> Option<Deferred> {
        let partial_at = self.partial_at();
        let keep_state = |before: u32| {
            let after = before - count;
            (state(before, partial_at) == state(after, partial_at)).then_some(after)
        };
        // Release: pairs with the Acquire in `adopt` and `settle`. Relaxed: a failure publishes nothing.
        let outcome = self.missing.fetch_update(Ordering::Release, Ordering::Relaxed, keep_state);
        outcome.is_err().then_some(Deferred(count))
    }

    #[inline]
    fn partial_at(&self) -> u32 {
        // Relaxed: written before the set was shared.
        self.partial_at.load(Ordering::Relaxed)
    }
}

#[inline]
fn state(missing: u32, partial_at: u32) -> State {
    match missing {
        0 => State::Empty,
        _ if missing <= partial_at => State::Partial,
        _ => State::Unlisted,
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::State::{Empty, Partial, Unlisted};
    use super::*;

    fn take(set: &FreeSet, owner: &mut Owner, most: usize) -> Vec<usize> {
        let mut taken = Vec::new();
        set.take(owner, 80, most, |index| taken.push(index));
        taken
    }

    #[test]
    fn an_owner_passes_each_block_once() {
        let (set, mut owner) = FreeSet::new(80);
        assert_eq!(take(&set, &mut owner, 3), [0, 1, 2]);
        assert!(set.put(0, 0b10).is_none());
        assert_eq!(take(&set, &mut owner, 99), Vec::from_iter(3..80));
        assert!(take(&set, &mut owner, 99).is_empty());
    }

    #[test]
    fn only_a_change_of_state_needs_the_lock() {
        let (set, mut owner) = FreeSet::new(80);
        take(&set, &mut owner, 80);
        assert!(set.abandon(owner).is_none());
        assert!(set.put(1, 0x01ff).is_none());
        assert_eq!(set.settle(set.put(1, 0x0200).unwrap()), (Unlisted, Partial));
        assert!(set.put(1, 0xfc00).is_none());
        assert_eq!(set.settle(set.put(0, u64::MAX).unwrap()), (Partial, Empty));
    }

    #[test]
    fn a_deferred_subtraction_keeps_the_page_from_being_empty() {
        let (set, mut owner) = FreeSet::new(80);
        take(&set, &mut owner, 80);
        assert!(set.abandon(owner).is_none());
        let (late, early) = (set.put(0, u64::MAX).unwrap(), set.put(1, 0xffff).unwrap());
        assert_eq!(set.settle(early), (Unlisted, Partial));
        // The next owner may take blocks that are not counted yet.
        let mut owner = set.adopt();
        assert_eq!(take(&set, &mut owner, 1), [0]);
        assert!(set.put(0, 1).is_none());
        assert_eq!(set.settle(set.abandon(owner).unwrap()), (Unlisted, Partial));
        assert_eq!(set.settle(late), (Partial, Empty));
    }
}
