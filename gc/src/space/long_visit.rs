//! The one kind of collector work that goes on through pauses: reading a bulky unit. `collect/bulky.rs` has the
//! protocol, and this is its lock.

use super::{Address, Turn, Unit};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::AtomicUsize;
use crate::sys::sync::{Mutex, MutexGuard};

/// Which unit is being read without the collector's turn, if any.
#[derive(Default)]
pub(crate) struct LongVisit {
    lock: Mutex<()>,
    /// Its address, or zero. It is set with the turn, which orders that. The Release of clearing it pairs with the
    /// Acquire of a pause, which then need not take the lock.
    unit: AtomicUsize,
}

/// The right to read one unit, until it is dropped.
pub(crate) struct Visiting<'a> {
    visit: &'a LongVisit,
    _guard: MutexGuard<'a, ()>,
}

impl LongVisit {
    pub(crate) fn begin(&self, _: Turn<'_>, unit: Unit) -> Visiting<'_> {
        let _guard = self.lock.lock();
        self.unit.store(unit.start.addr(), Relaxed);
        Visiting { visit: self, _guard }
    }

    /// Comes before an exclusive visit of the unit that starts at `start`.
    #[inline]
    pub(crate) fn wait_if_at(&self, _: Turn<'_>, start: Address) {
        if self.unit.load(Acquire) == start.addr() {
            drop(self.lock.lock());
        }
    }

    /// Comes before work that may change, move or free any old object. No visit can begin while the turn lasts.
    pub(crate) fn wait(&self, _: Turn<'_>) {
        self.outwait();
    }

    /// Waits for the current visit, and says whether there was one.
    pub(crate) fn outwait(&self) -> bool {
        let is_open = self.unit.load(Acquire) != 0;
        if is_open {
            drop(self.lock.lock());
        }
        is_open
    }
}

impl Drop for Visiting<'_> {
    fn drop(&mut self) {
        self.visit.unit.store(0, Release);
    }
}
