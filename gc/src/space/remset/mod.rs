//! Remembered sets: for one region, the places elsewhere in the old generation that may point into it. Each is an
//! *entry*, a number that `collect/remsets` gives its meaning.
//!
//! Workers add entries to a set's `log`. The one that finds it full puts a new log in its place, and moves the old one's
//! entries to the `packed` list, while the others go on with the new one. Some of them may still be looking at the old
//! log, so it is freed through crossbeam-epoch, once each has finished the batch that it was in.

mod log;
mod packed;

use std::collections::BTreeMap;
use std::mem;

use crossbeam_epoch::{Atomic, Collector, Guard, Owned, Shared};

use self::log::Log;
use self::packed::Packed;
use super::BULKY;
use crate::sys::prefetch;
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
    pub entries: usize,
    /// The pointers there that have to be followed, as near as known, apart from the `bulk`.
    pub pointers: usize,
    /// The elements of the bulky units among them.
    pub bulk: usize,
}

/// The entries for one region. One can be stale, even for a place in a region that has since been freed.
#[derive(Default)]
#[repr(C, align(16))]
pub(crate) struct RememberedSet {
    /// Null before the first entry. It changes only under the lock.
    log: Atomic<Log>,
    /// The sum over all insertions, beyond one for each. Relaxed: a count for the policy.
    more_pointers: AtomicUsize,
    settled: Mutex<Settled>,
}

#[derive(Default)]
struct Settled {
    packed: Packed,
    /// The insertions that went into it.
    insertions: usize,
    /// The entries with a bulky unit, and its elements.
    bulky: BTreeMap<u64, usize>,
    /// What this set has added to [`RemSetMemory::bytes`].
    size: usize,
}

impl RememberedSet {
    /// Starts loading the log.
    #[inline]
    pub(crate) fn prefetch_log(&self, batch: &Batch<'_>) {
        // Relaxed: nothing is read through it.
        prefetch(self.log.load(Relaxed, &batch.guard).as_raw().cast());
    }

    /// Starts loading the place for the next entry.
    ///
    /// # Safety
    /// As for [`RememberedSet::insert`].
    #[inline]
    pub(crate) unsafe fn prefetch_place(&self, batch: &Batch<'_>) {
        // SAFETY: as in `insert`.
        unsafe { self.log.load(Acquire, &batch.guard).as_ref() }.inspect(|log| log.prefetch_place());
    }

    /// Adds an entry for which a pause will have to follow so many `pointers`.
    ///
    /// # Safety
    /// All the batches that insert into one set must come from the same [`RemSetMemory`].
    #[inline]
    pub(crate) unsafe fn insert(&self, batch: &Batch<'_>, entry: u64, pointers: usize) {
        if pointers >= BULKY {
            self.settled.lock().bulky.insert(entry, pointers);
        } else if pointers > 1 {
            self.more_pointers.fetch_add(pointers - 1, Relaxed);
        }
        loop {
            // Acquire pairs with the Release in `replace`.
            let log = self.log.load(Acquire, &batch.guard);
            // SAFETY: a log is freed only after the batches that began before it was replaced.
            if unsafe { log.as_ref() }.is_some_and(|log| log.push(entry)) {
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
            settled.packed.extend(old.entries().collect());
            // SAFETY: no batch that begins from now on can find it, and only this worker has taken it out.
            unsafe { guard.defer_destroy(full) };
        }
        let size = settled.packed.size() + capacity * size_of::<u64>();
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
            let entries = packed.len() + logged;
            let more = self.more_pointers.load(Relaxed) as f64 / (insertions + logged).max(1) as f64;
            RemSetSize {
                entries,
                pointers: (entries as f64 * (1.0 + more)) as usize,
                bulk: bulky.values().sum(),
            }
        })
    }

    /// Passes each entry to `each`, some of them more than once.
    pub(crate) fn for_each(&self, each: impl FnMut(u64)) {
        self.read(|log, settled| {
            let logged = log.into_iter().flat_map(Log::entries);
            settled.packed.runs().flatten().chain(logged).for_each(each);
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

    fn insert(set: &RememberedSet, memory: &RemSetMemory, cards: impl Iterator<Item = (u64, usize)>) {
        for cards in Vec::from_iter(cards).chunks(50) {
            let batch = memory.batch();
            // SAFETY: each test has one `memory`.
            cards.iter().for_each(|&(card, pointers)| unsafe { set.insert(&batch, card, pointers) });
        }
    }

    #[test]
    fn no_card_is_lost_while_many_workers_fill_and_replace_the_log() {
        let (mut set, memory) = <(RememberedSet, RemSetMemory)>::default();
        let cards_of = |worker: u64| (0..40_000).map(move |step| (step * 8 + worker) * 3);
        thread::scope(|threads| {
            let (set, memory) = (&set, &memory);
            for worker in 0..8 {
                threads.spawn(move || insert(set, memory, cards_of(worker).map(|card| (card, 1))));
            }
        });
        let mut listed = BTreeSet::new();
        set.for_each(|card| assert!(listed.insert(card)));
        assert_eq!(listed, (0..8).flat_map(cards_of).collect());
        assert!((listed.len()..3 * listed.len()).contains(&memory.bytes()));
        memory.forget(&mut set);
        assert_eq!(memory.bytes(), 0);
    }

    #[test]
    fn its_size_counts_the_pointers_of_a_card_once_however_often_that_is_added() {
        let (set, memory) = <(RememberedSet, RemSetMemory)>::default();
        insert(&set, &memory, (0..100_000).map(|step| (step % 1000 * 2, 64)).chain([(7, BULKY); 3]));
        let RemSetSize { entries: cards, pointers, bulk } = set.size();
        assert!((1000..2200).contains(&cards) && pointers / cards == 63 && bulk == BULKY, "{:?}", set.size());
    }
}
