//! Keeps a thread from reusing a block that shares a cache line with the blocks of other threads.
//!
//! A stack hands out first what was freed last. A thread that frees one block of another's and then works in
//! short-lived blocks would get that one every time, and fight over its cache line with whoever has its neighbours.
//! This is Hoard's *passive false sharing*. So a small block passes the filter and goes on the stack only if
//!
//! - the thread's shard is the [`tenant`] of its page, which the fast path checks, or
//! - it lies in the whole cache lines of the thread's last loan. Threads that keep no page take the tenancy from each
//!   other all the time, and would otherwise use up their blocks until each had a page.
//!
//! Any other block is a *stray*, and goes straight back to its page. That is slow for a thread that frees the blocks
//! of others in bulk, and needless, since it dwells on none of them. So a quick [`RUN`] of strays *lifts* the filter of
//! their class, until a miss of that class comes after a lull.

use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

use crate::malloc::pages::class::{CLASSES, Class, LINE_SHARING_CLASSES};
use crate::malloc::pages::shard::Shard;
use crate::malloc::pages::tenant;
use crate::sys::CACHE_LINE;

/// The filter is lifted by this many strays
const RUN: u8 = 64;
/// within this many microseconds. A longer time between two misses is a lull.
const QUICK_MICROS: u32 = 500;

/// For each class, the tenants whose blocks do not pass. Accesses are Relaxed: only one thread makes them.
pub(super) struct Refused([AtomicU32; CLASSES]);

impl Refused {
    pub(super) const fn none() -> Refused {
        Refused([const { AtomicU32::new(0) }; CLASSES])
    }

    /// Every tenant but `home`, in the classes whose blocks share cache lines.
    pub(super) fn all_but(home: Shard) -> Refused {
        Refused(std::array::from_fn(|index| {
            AtomicU32::new(if Class::at(index).shares_lines() { !home.bit() } else { 0 })
        }))
    }

    #[inline(always)]
    pub(super) fn passes(&self, class: Class, block: NonNull<u8>) -> bool {
        self.0[class.index()].load(Relaxed) & tenant::of(block) == 0
    }
}

/// What a thread remembers of one class.
#[derive(Default)]
struct History {
    /// The address and length of the whole cache lines of the last loan.
    lent_start: Cell<usize>,
    lent_len: Cell<u16>,
    strays: Cell<u8>,
    /// When the first of those strays came or, while the filter is lifted, the last miss.
    since: Cell<u32>,
}

impl History {
    /// Whether `since` is only a short while ago. It becomes `now`.
    fn lap_is_quick(&self, now: u32) -> bool {
        now.wrapping_sub(self.since.replace(now)) < QUICK_MICROS
    }
}

/// What the slow paths remember. Only the cache's owner uses it.
#[derive(Default)]
pub(super) struct Histories([History; LINE_SHARING_CLASSES]);

/// One thread's filter for one class.
#[derive(Clone, Copy)]
pub(super) struct Filter<'a> {
    class: Class,
    home: Shard,
    refused: &'a AtomicU32,
    history: &'a History,
}

impl<'a> Filter<'a> {
    /// `None` for a class that needs no filter.
    #[inline]
    pub(super) fn of(
        class: Class,
        home: Shard,
        refused: &'a Refused,
        histories: &'a Histories,
    ) -> Option<Self> {
        let history = histories.0.get(class.index()).filter(|_| class.shares_lines())?;
        Some(Filter { class, home, refused: &refused.0[class.index()], history })
    }

    /// Whether a block lies in the whole cache lines of the last loan.
    #[inline]
    pub(super) fn was_lent(self, block: NonNull<u8>) -> bool {
        let offset = block.addr().get().wrapping_sub(self.history.lent_start.get());
        offset.saturating_add(self.class.size()) <= self.history.lent_len.get().into()
    }

    /// Records a loan of `blocks`, from the highest address down. Only those count that follow the first without a gap.
    pub(super) fn note_loan(self, blocks: &[NonNull<u8>]) {
        let (Some(highest), size) = (blocks.first(), self.class.size()) else { return };
        let end = highest.addr().get() + size;
        let run = blocks.iter().zip(1..).take_while(|&(block, rank)| block.addr().get() + rank * size == end);
        let start = (end - run.count() * size).next_multiple_of(CACHE_LINE);
        self.history.lent_start.set(start);
        self.history.lent_len.set((end - end % CACHE_LINE).saturating_sub(start) as u16);
    }

    /// Counts a stray. `now` reads the clock.
    pub(super) fn note_stray(self, now: impl Fn() -> u32) {
        let strays = self.history.strays.get() + 1;
        self.history.strays.set(strays % RUN);
        if strays == 1 {
            self.history.since.set(now());
        } else if strays == RUN && self.history.lap_is_quick(now()) {
            self.refused.store(0, Relaxed);
        }
    }

    /// Restores a lifted filter, if this miss comes after a lull.
    #[inline]
    pub(super) fn note_miss(self, now: impl Fn() -> u32) {
        if self.refused.load(Relaxed) == 0 && !self.history.lap_is_quick(now()) {
            self.refused.store(!self.home.bit(), Relaxed);
        }
    }
}

/// Microseconds, wrapping. The system's clock needs no origin to be set up, and a jump of it misjudges only one lap.
pub(super) fn micros() -> u32 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_micros() as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_filter(size: usize, test: impl FnOnce(Filter)) {
        let (refused, histories) = (Refused::all_but(Shard::FIRST), Histories::default());
        test(Filter::of(Class::of(size), Shard::FIRST, &refused, &histories).unwrap());
    }

    #[test]
    fn only_whole_lines_without_a_gap_count_as_lent() {
        with_filter(24, |filter| {
            let block = |index: usize| NonNull::dangling().with_addr((4096 + 24 * index).try_into().unwrap());
            let lent = |loan: &[usize]| {
                filter.note_loan(&Vec::from_iter(loan.iter().copied().map(block)));
                Vec::from_iter((0..20).filter(|&index| filter.was_lent(block(index))))
            };
            assert_eq!(lent(&[8, 7, 6, 5, 4, 3, 2, 0]), [3, 4, 5, 6, 7]);
            assert!(lent(&[5, 4, 3]).is_empty());
            assert!(lent(&[1]).is_empty());
        });
    }

    #[test]
    fn a_quick_run_of_strays_lifts_the_filter_until_a_lull() {
        with_filter(8, |filter| {
            let is_lifted = || filter.refused.load(Relaxed) == 0;
            (0..10 * u32::from(RUN)).for_each(|stray| filter.note_stray(|| stray * QUICK_MICROS / 50));
            assert!(!is_lifted());
            (0..RUN).for_each(|_| filter.note_stray(|| u32::MAX));
            (0..10).for_each(|miss| filter.note_miss(|| miss * QUICK_MICROS / 2));
            assert!(is_lifted());
            filter.note_miss(|| 6 * QUICK_MICROS);
            assert!(!is_lifted());
        });
    }
}
