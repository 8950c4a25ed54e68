//! What a thread keeps so as to know which locks it holds: its number for seats, and its list as a guest.

use std::cell::{Cell, RefCell};

use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::TryChange;
use crate::sys::sync::{self, plain};

sync::thread_local! {
    static NUMBER: Cell<u64> = const { Cell::new(0) };
    static GUEST_AT: RefCell<GuestList> = const { RefCell::new(GuestList::new()) };
}

/// What the thread puts in a seat. It is zero before it first locks, and stays so if the numbers have run out: the
/// thread is then always a guest.
#[inline(always)]
pub(super) fn number() -> u64 {
    NUMBER.with(Cell::get)
}

/// As [`number`], after taking one up to `max` that no other thread has ever had, if need be and any is left.
pub(super) fn take_number(max: u64) -> u64 {
    static NUMBERED: plain::AtomicU64 = plain::AtomicU64::new(0);
    NUMBER.with(|number| {
        // Relaxed: the count only has to give each caller a number of its own.
        if number.get() == 0
            && let Ok(last) = NUMBERED.try_change(Relaxed, Relaxed, |last| (last < max).then_some(last + 1))
        {
            number.set(last + 1);
        }
        number.get()
    })
}

/// Uses the thread's list, unless the thread is ending, or is in the global allocator on the list's behalf.
pub(super) fn with_guest_list<R>(work: impl FnOnce(&mut GuestList) -> R) -> Option<R> {
    GUEST_AT.try_with(|list| list.try_borrow_mut().ok().map(|mut list| work(&mut list))).ok().flatten()
}

/// The names of the locks at which a thread is a guest, once for each guard. A vacant place is zero.
pub(super) struct GuestList {
    names: Vec<u64>,
    vacant: Vec<u32>,
}

impl GuestList {
    const fn new() -> GuestList {
        GuestList { names: Vec::new(), vacant: Vec::new() }
    }

    pub(super) fn add(&mut self, name: u64) -> Option<u32> {
        if self.vacant.is_empty() {
            self.vacant.push(self.names.len().try_into().ok()?);
            self.names.push(0);
        }
        self.vacant.pop().inspect(|&place| self.names[place as usize] = name)
    }

    pub(super) fn remove(&mut self, place: u32) {
        self.names[place as usize] = 0;
        self.vacant.push(place);
    }

    pub(super) fn has(&self, name: u64) -> bool {
        self.names.contains(&name)
    }
}
