//! Remembered sets: for one region, the cards elsewhere in the old generation that may point into it.
//!
//! Workers add cards to a set's `log`. The one that finds it full puts a new log in its place, and moves the old one's
//! cards to the `packed` list, while the others go on with the new one. Some of them may still be looking at the old
//! log, so it is freed through crossbeam-epoch, once each has finished the batch that it was in.

mod log;
mod packed;

use std::collections::BTreeMap;
use std::mem;

use crossbeam_epoch::{Atomic, Collector, Guard, Owned, Shared};

use self::log::Log;
use self::packed::Packed;
use super::{BULKY, Card};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::plain::{AtomicUsize, Mutex};

/// Most sets stay small, so logs start small and double.
const SMALLEST_LOG: usize = 4;
const LARGEST_LOG: usize = 128;

/// What the remembered sets of one heap share.
#[derive(Default)]
pub(crate) struct RemSetMemory {
    epochs: Collector,
    /// What the sets take. Relaxed: a count for the policy.
    bytes: AtomicUsize,
}

impl RemSetMemory {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// Begins a batch of insertions.
    pub(crate) fn batch(&self) -> Batch<'_> {
        Batch { guard: self.epochs.register().pin(), memory: self }
    }

    /// Stops counting a set that is about to be dropped.
    pub(crate) fn forget(&self, set: &mut RememberedSet) {
        self.bytes.fetch_sub(set.settled.lock().size, Relaxed);
    }
}

/// While one lasts, no log that its worker has seen is freed.
pub(crate) struct Batch<'a> {
    guard: Guard,
    memory: &'a RemSetMemory,
}

/// The work of scanning a remembered set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RemSetSize {
    pub cards: usize,
    /// The pointers on those cards that have to be followed, as near as known, apart from the `bulk`.
    pub pointers: usize,
    /// The elements of the bulky units among them.
    pub bulk: usize,
}

/// The cards that may point into one region. An entry can be stale, even for a region that has since been freed.
#[derive(Default)]
pub(crate) struct RememberedSet {
    /// Null before the first card. It changes only under the lock.
    log: Atomic<Log>,
    /// The sum over all insertions. Relaxed: a count for the policy.
    pointers: AtomicUsize,
    settled: Mutex<Settled>,
}

#[derive(Default)]
struct Settled {
    packed: Packed,
    /// The insertions that went into it.
    insertions: usize,
    /// The cards with a bulky unit, and its elements.
    bulky: BTreeMap<Card, usize>,
    /// What this set has added to [`RemSetMemory::bytes`].
    size: usize,
}

impl RememberedSet {
    /// Adds a card on which a pause will have to follow so many `pointers`.
    ///
    /// # Safety
    /// All the batches that insert into one set must come from the same [`RemSetMemory`].
    #[inline]
    pub(crate) unsafe fn insert(&self, batch: &Batch<'_>, card: Card, pointers: usize) {
        if pointers >= BULKY {
            self.settled.lock().bulky.insert(card, pointers);
        } else {
            self.pointers.fetch_add(pointers, Relaxed);
        }
        loop {
            // Acquire pairs with the Release in `replace`.
            let log = self.log.load(Acquire, &batch.guard);
            // SAFETY: a log is freed only after the batches that began before it was replaced.
            if unsafe { log.as_ref() }.is_some_and(|log| log.push(card.0)) {
                return;
            }
            // SAFETY: it was loaded in this batch, and the caller's promise.
            unsafe { self.replace(batch, log) };
        }
    }

    /// # Safety
    /// As for [`RememberedSet::insert`], and `full` must have been this set's log during the batch.
    #[cold]
    unsafe fn replace(&self, Batch { guard, memory }: &Batch<'_>, full: Shared<'_, Log>) {
        let settled = &mut *self.settled.lock();
        // Relaxed: guarded by the lock.
        if self.log.load(Relaxed, guard) != full {
            return;
        }
        // SAFETY: the caller's promise.
        let old = unsafe { full.as_ref() };
        let capacity = old.map_or(SMALLEST_LOG, |old| LARGEST_LOG.min(2 * old.capacity()));
        self.log.store(Owned::new(Log::new(capacity)), Release);
        if let Some(old) = old {
            settled.insertions += old.len();
            settled.packed.extend(old.cards());
            // SAFETY: no batch that begins from now on can find it, and only this worker has taken it out.
            unsafe { guard.defer_destroy(full) };
        }
        let size = settled.packed.size() + capacity * size_of::<Card>();
        memory.bytes.fetch_add(size.wrapping_sub(mem::replace(&mut settled.size, size)), Relaxed);
    }

    /// Looks at the log and the rest, as they are at one moment.
    fn read<R>(&self, look: impl FnOnce(Option<&Log>, &Settled) -> R) -> R {
        let settled = self.settled.lock();
        // SAFETY: the lock keeps the log from being replaced, and so from being freed. It also orders the load.
        look(unsafe { self.log.load(Relaxed, crossbeam_epoch::unprotected()).as_ref() }, &settled)
    }

    pub(crate) fn size(&self) -> RemSetSize {
        self.read(|log, Settled { packed, insertions, bulky, .. }| {
            let logged = log.map_or(0, Log::len);
            let (cards, per_card) = (
                packed.len() + logged,
                self.pointers.load(Relaxed) as f64 / (insertions + logged).max(1) as f64,
            );
            RemSetSize { cards, pointers: (cards as f64 * per_card) as usize, bulk: bulky.values().sum() }
        })
    }

    /// Passes each card to `each`, some of them more than once.
    pub(crate) fn for_each(&self, each: impl FnMut(Card)) {
        self.read(|log, settled| {
            let logged = log.into_iter().flat_map(Log::cards);
            settled.packed.runs().flatten().chain(logged).map(Card).for_each(each);
        });
    }
}

impl Drop for RememberedSet {
    fn drop(&mut self) {
        // SAFETY: nobody else has the set, and a reference to its log never outlives one to the set.
        drop(unsafe { mem::take(&mut self.log).try_into_owned() });
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::collections::BTreeSet;
    use std::thread;

    use super::*;

    fn insert(set: &RememberedSet, memory: &RemSetMemory, cards: impl Iterator<Item = (usize, usize)>) {
        for cards in Vec::from_iter(cards).chunks(50) {
            let batch = memory.batch();
            // SAFETY: each test has one `memory`.
            cards.iter().for_each(|&(card, pointers)| unsafe { set.insert(&batch, Card(card), pointers) });
        }
    }

    #[test]
    fn no_card_is_lost_while_many_workers_fill_and_replace_the_log() {
        let (mut set, memory) = <(RememberedSet, RemSetMemory)>::default();
        let cards_of = |worker: usize| (0..40_000).map(move |step| (step * 8 + worker) * 3);
        thread::scope(|threads| {
            let (set, memory) = (&set, &memory);
            for worker in 0..8 {
                threads.spawn(move || insert(set, memory, cards_of(worker).map(|card| (card, 1))));
            }
        });
        let mut listed = BTreeSet::new();
        set.for_each(|card| assert!(listed.insert(card.0)));
        assert_eq!(listed, (0..8).flat_map(cards_of).collect());
        assert!((listed.len()..3 * listed.len()).contains(&memory.bytes()));
        memory.forget(&mut set);
        assert_eq!(memory.bytes(), 0);
    }

    #[test]
    fn its_size_counts_the_pointers_of_a_card_once_however_often_that_is_added() {
        let (set, memory) = <(RememberedSet, RemSetMemory)>::default();
        insert(&set, &memory, (0..100_000).map(|step| (step % 1000 * 2, 64)).chain([(7, BULKY); 3]));
        let RemSetSize { cards, pointers, bulk } = set.size();
        assert!((1000..2200).contains(&cards) && pointers / cards == 63 && bulk == BULKY, "{:?}", set.size());
    }
}
