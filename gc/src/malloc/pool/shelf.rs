//! Keeps the threads that use the pools at the same time away from the pools' locks.
//!
//! A *shelf* holds the spans and extents that the threads of one shard freed last, and hands them out again for
//! requests of the same length. What lies there cannot merge with its neighbours or serve other threads, so a shelf
//! stays closed until its requests have had to wait for a pool a few times. Its contents are idle memory: all shelves
//! are closed, and emptied into the pools, when that decays or more must go back to the system than the pools have.
//!
//! A shelf's bit in [`OPEN`] may be set at any time. It is cleared only under the shelf's lock, as the shelf is
//! emptied, and things are added only under that lock with the bit set. So a closed shelf is empty.

use std::mem;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};

use crossbeam_utils::CachePadded;

use super::extents::Extent;
use super::{slices, spare};
use crate::malloc::base::lock::Lock;
use crate::sys::bare::RawMutex;

/// One for each shard.
const SHELVES: usize = u32::BITS as usize;
/// A shelf holds at most this many bytes,
const MAX_BYTES: usize = 8 << 20;
/// in at most this many items.
const MAX_ITEMS: usize = 32;
/// A single wait may be chance, or the work of a background thread.
const WAITS_TO_OPEN: u32 = 8;

/// A bit for each shelf that is open.
static OPEN: AtomicU32 = AtomicU32::new(0);
static STATES: [CachePadded<State>; SHELVES] = [const { CachePadded::new(State::new()) }; SHELVES];

/// The pool that an item belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Slices,
    Spare,
}

#[derive(Clone, Copy)]
struct Item(Source, Extent);

impl Item {
    /// # Safety
    /// The memory came from that source, and the caller gives it up.
    unsafe fn return_to_pool(self) {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Item(Source::Slices, span) => slices::put_span(span.start, span.len),
                Item(Source::Spare, extent) => spare::put(extent),
            }
        }
    }
}

/// The first `len` places hold items, from the oldest.
struct Items {
    places: [Option<Item>; MAX_ITEMS],
    len: usize,
}

// SAFETY: the items are unused memory, which is tied to no thread.
unsafe impl Send for Items {}

impl Items {
    const NONE: Items = Items { places: [None; MAX_ITEMS], len: 0 };

    fn remove(&mut self, index: usize) -> Option<Item> {
        let item = self.places[index].take()?;
        self.places[index..self.len].rotate_left(1);
        self.len -= 1;
        Some(item)
    }
}

struct State {
    items: Lock<Items>,
    /// The bytes of the items. They change under the lock, and can be read without it.
    bytes: AtomicUsize,
    /// How often its requests have waited for a pool since it was last closed.
    waits: AtomicU32,
}

impl State {
    const fn new() -> State {
        State { items: Lock::new(Items::NONE), bytes: AtomicUsize::new(0), waits: AtomicU32::new(0) }
    }
}

/// One of the shelves.
#[derive(Clone, Copy)]
pub(crate) struct Shelf(usize);

impl Shelf {
    pub(crate) fn at(index: usize) -> Shelf {
        Shelf(index % SHELVES)
    }

    fn state(self) -> &'static State {
        &STATES[self.0]
    }

    fn is_open(self) -> bool {
        OPEN.load(SeqCst) >> self.0 & 1 == 1
    }

    /// Records that a request of this shelf's has to wait for a pool.
    pub(super) fn note_wait(self) {
        if !self.is_open() && self.state().waits.fetch_add(1, SeqCst) >= WAITS_TO_OPEN - 1 {
            OPEN.fetch_or(1 << self.0, SeqCst);
        }
    }

    /// Takes the newest item that has exactly `len` bytes, at a multiple of `align`.
    pub(super) fn take(self, source: Source, len: usize, align: usize) -> Option<NonNull<u8>> {
        if !self.is_open() {
            return None;
        }
        let fits = |Item(its_source, extent): Item| {
            its_source == source && extent.len == len && extent.start.addr().get().is_multiple_of(align)
        };
        let mut items = self.state().items.lock();
        let index = items.places[..items.len].iter().rposition(|place| place.is_some_and(fits))?;
        self.state().bytes.fetch_sub(len, SeqCst);
        items.remove(index).map(|Item(_, extent)| extent.start)
    }

    /// Makes memory idle: on the shelf, whose oldest items make way for it, or else in its pool.
    ///
    /// # Safety
    /// The memory came from `source`, and the caller gives it up.
    pub(super) unsafe fn put(self, source: Source, extent: Extent) {
        let State { items, bytes, .. } = self.state();
        while extent.len <= MAX_BYTES && self.is_open() {
            let mut items = items.lock();
            if !self.is_open() {
                break;
            }
            let len = items.len;
            if len < MAX_ITEMS && bytes.load(SeqCst) + extent.len <= MAX_BYTES {
                (items.places[len], items.len) = (Some(Item(source, extent)), len + 1);
                bytes.fetch_add(extent.len, SeqCst);
                return;
            }
            let Some(oldest) = items.remove(0) else { break };
            bytes.fetch_sub(oldest.1.len, SeqCst);
            drop(items);
            // SAFETY: an earlier caller gave it up, and it is no longer on the shelf.
            unsafe { oldest.return_to_pool() };
        }
        // SAFETY: the caller's promise.
        unsafe { Item(source, extent).return_to_pool() };
    }

    fn close(self) {
        let State { items, bytes, waits } = self.state();
        let mut items = items.lock();
        OPEN.fetch_and(!(1 << self.0), SeqCst);
        waits.store(0, SeqCst);
        bytes.store(0, SeqCst);
        let Items { places, .. } = mem::replace(&mut *items, Items::NONE);
        drop(items);
        // SAFETY: each was given up by a caller of `put`, and is no longer on the shelf.
        places.into_iter().flatten().for_each(|item| unsafe { item.return_to_pool() });
    }
}

fn open_shelves() -> impl Iterator<Item = Shelf> {
    let open = OPEN.load(SeqCst);
    (0..SHELVES - open.leading_zeros() as usize).filter(move |index| open >> index & 1 == 1).map(Shelf)
}

pub(super) fn mutexes() -> impl Iterator<Item = &'static RawMutex> {
    STATES.iter().map(|state| state.items.mutex())
}

/// The bytes on all shelves.
pub(super) fn bytes() -> usize {
    open_shelves().map(|shelf| shelf.state().bytes.load(SeqCst)).sum()
}

/// The most that the open shelves can hold. Unlike [`bytes`], it reads nothing that their threads keep writing.
pub(super) fn capacity() -> usize {
    OPEN.load(SeqCst).count_ones() as usize * MAX_BYTES
}

/// Closes every shelf, and returns its items to the pools.
pub(super) fn close_all() {
    open_shelves().for_each(Shelf::close);
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::super::segment::SLICE;
    use super::super::span;
    use super::*;

    #[test]
    fn a_shelf_opens_after_waits_keeps_the_newest_and_is_emptied_as_it_closes() {
        // No other test has so many threads as to reach it.
        let shelf = Shelf::at(SHELVES - 1);
        let put_spans = |spans: usize, slices: usize| {
            let closed = Shelf::at(SHELVES - 2);
            let starts = Vec::from_iter((0..spans).map(|_| span::alloc(slices, 1, closed).unwrap().start));
            // SAFETY: each span has just been allocated, with this length.
            starts.iter().for_each(|&start| unsafe { span::free(start, slices, shelf) });
            starts
        };
        let held = || shelf.state().bytes.load(SeqCst);

        (1..WAITS_TO_OPEN).for_each(|_| shelf.note_wait());
        put_spans(1, 1);
        assert_eq!(held(), 0);

        shelf.note_wait();
        put_spans(MAX_ITEMS + 3, 1);
        assert_eq!(held(), MAX_ITEMS * SLICE);
        let long = put_spans(9, 16);
        assert_eq!(held(), MAX_BYTES);
        assert!(bytes() >= MAX_BYTES && capacity() >= MAX_BYTES);

        assert_eq!(shelf.take(Source::Slices, SLICE, 1), None);
        assert_eq!(shelf.take(Source::Spare, 16 * SLICE, 1), None);
        // No span starts a segment.
        assert_eq!(shelf.take(Source::Slices, 16 * SLICE, 64 * SLICE), None);
        assert_eq!(shelf.take(Source::Slices, 16 * SLICE, SLICE), Some(long[8]));
        assert_eq!(held(), MAX_BYTES - 16 * SLICE);

        shelf.close();
        // SAFETY: the span has just been taken.
        unsafe { shelf.put(Source::Slices, Extent { start: long[8], len: 16 * SLICE }) };
        assert_eq!((held(), shelf.state().items.lock().len), (0, 0));
    }
}
