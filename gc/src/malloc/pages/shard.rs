//! The lists of partial pages: those that have no owner, and enough free blocks to be worth allocating from.
//!
//! They are split into shards, and each thread has a home among them. That spreads the locks, and tends to
//! keep the blocks of one cache line with one thread. A thread whose home has no partial page of a class takes
//! another shard's before it makes a new one.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crossbeam_utils::CachePadded;

use super::class::{CLASSES, Class};
use super::free_set::{Deferred, Owner, State};
use super::page::Page;
use crate::malloc::base::list::List;
use crate::malloc::base::lock::Lock;
use crate::malloc::pool::shelf::Shelf;
use crate::sys::bare::RawMutex;

const SHARDS: usize = u32::BITS as usize;

type Lists = [List; CLASSES];

static LISTS: [CachePadded<Lock<Lists>>; SHARDS] =
    [const { CachePadded::new(Lock::new([const { List::new() }; CLASSES])) }; SHARDS];
/// For each class, a bit for each shard whose list has members. A bit changes under its shard's lock.
static NON_EMPTY: [AtomicU32; CLASSES] = [const { AtomicU32::new(0) }; CLASSES];
/// How many threads call each shard home.
static THREADS: [AtomicU32; SHARDS] = [const { AtomicU32::new(0) }; SHARDS];

/// One of the shards.
#[derive(Clone, Copy)]
pub(crate) struct Shard(u8);

pub(crate) fn mutexes() -> impl Iterator<Item = &'static RawMutex> {
    LISTS.iter().map(|lists| lists.mutex())
}

impl Shard {
    /// The home of threads that have joined none.
    pub(crate) const FIRST: Shard = Shard(0);

    /// Joins the first of the shards with the fewest threads. So a thread that replaces another inherits its
    /// pages.
    pub(crate) fn join() -> Shard {
        // Relaxed throughout: the counts only guide a choice, and any choice is correct.
        loop {
            let counts = THREADS.iter().map(|threads| threads.load(Relaxed));
            let (count, index) = counts.zip(0..).min().unwrap_or_default();
            // It fails for the second of two threads that start together, which would otherwise share a home.
            if THREADS[usize::from(index)].compare_exchange(count, count + 1, Relaxed, Relaxed).is_ok() {
                return Shard(index);
            }
        }
    }

    /// Undoes `join`.
    pub(crate) fn leave(self) {
        // Relaxed: as in `join`.
        THREADS[self.index()].fetch_sub(1, Relaxed);
    }

    /// The shard whose list has the page whenever it is partial.
    pub(super) fn of(page: Page) -> Shard {
        Shard(page.shard())
    }

    /// Its place in a set of shards.
    pub(crate) fn bit(self) -> u32 {
        1 << self.index()
    }

    /// Where its threads keep spans and extents.
    pub(crate) fn shelf(self) -> Shelf {
        Shelf::at(self.index())
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize % SHARDS
    }

    /// Adopts a partial page from this shard, or else from the next that has one.
    pub(super) fn adopt_page(self, class: Class) -> Option<(Page, Owner)> {
        // Relaxed: a hint, which is checked under the lock.
        let mut candidates = NON_EMPTY[class.index()].load(Relaxed).rotate_right(self.0.into());
        while candidates != 0 {
            let shard = Shard(self.0 + candidates.trailing_zeros() as u8);
            candidates &= candidates - 1;
            let list = &mut LISTS[shard.index()].lock()[class.index()];
            if let Some(link) = list.first() {
                // SAFETY: the link is on this list, whose lock is held.
                let page = unsafe { Page::from_link(link) };
                // SAFETY: the same.
                unsafe { shard.unlist(list, class, page) };
                return Some((page, page.free_set().adopt()));
            }
        }
        None
    }

    /// Adopts one of this shard's pages, if it is partial.
    pub(super) fn adopt_if_partial(self, page: Page) -> Option<Owner> {
        let list = &mut LISTS[self.index()].lock()[page.class().index()];
        page.free_set().is_partial().then(|| {
            // SAFETY: under the lock a page is listed exactly when it is partial.
            unsafe { self.unlist(list, page.class(), page) };
            page.free_set().adopt()
        })
    }

    /// Settles a deferred subtraction of one of this shard's pages, and lists or unlists the page to match its new
    /// state.
    pub(super) fn settle(self, page: Page, class: Class, deferred: Deferred) -> State {
        let list = &mut LISTS[self.index()].lock()[class.index()];
        let (before, after) = page.free_set().settle(deferred);
        match (before == State::Partial, after == State::Partial) {
            // SAFETY: under the lock a page is listed exactly when it is partial, and it is unlisted to be
            // retired.
            (false, true) => unsafe { self.enlist(list, class, page) },
            // SAFETY: the same.
            (true, false) => unsafe { self.unlist(list, class, page) },
            _ => {}
        }
        after
    }

    /// # Safety
    /// As for [`List::push`].
    unsafe fn enlist(self, list: &mut List, class: Class, page: Page) {
        if list.first().is_none() {
            // Relaxed: the shard's lock orders the changes of its bit.
            NON_EMPTY[class.index()].fetch_or(self.bit(), Relaxed);
        }
        // SAFETY: the caller's promise.
        unsafe { list.push(page.link()) };
    }

    /// # Safety
    /// As for [`List::remove`].
    unsafe fn unlist(self, list: &mut List, class: Class, page: Page) {
        // SAFETY: the caller's promise.
        unsafe { list.remove(page.link()) };
        if list.first().is_none() {
            // Relaxed: as in `enlist`.
            NON_EMPTY[class.index()].fetch_and(!self.bit(), Relaxed);
        }
    }
}
