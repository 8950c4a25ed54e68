//! The word behind `GcLock`: a readers-writer lock that the collector can also share.
//!
//! The collector's *visits* are counted apart from the program's readers. A visit never waits, and gives up if there
//! is a writer. A writer waits for visits to end, but they never make `try_write` fail.
//!
//! Taking the lock is `Acquire` and pairs with the `Release` of leaving it.

use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::{AtomicU64, switch_point};
use crate::sys::sync::{Backoff, ParkingLot};

const READER: u64 = 1;
const READERS: u64 = (1 << 40) - 1;
const VISIT: u64 = 1 << 40;
const VISITS: u64 = ((1 << 20) - 1) << 40;
const WRITER: u64 = 1 << 62;
/// Somebody is asleep, waiting for the lock.
const PARKED: u64 = 1 << 63;

/// The state of the lock. It can be moved, as nobody waits for it during a pause.
#[derive(Default)]
pub(super) struct RawLock {
    state: AtomicU64,
    lot: ParkingLot,
}

impl RawLock {
    #[inline]
    fn try_add(&self, amount: u64, unless: u64) -> Option<u64> {
        self.state.fetch_update(Acquire, Relaxed, |state| (state & unless == 0).then(|| state + amount)).ok()
    }

    #[inline]
    pub(super) fn try_read(&self) -> bool {
        // Half the count's range is kept clear, so that forgotten guards cannot make it overflow.
        const TOO_MANY: u64 = READERS.div_ceil(2);
        switch_point();
        let taken = self.try_add(READER, WRITER | TOO_MANY).is_some();
        assert!(
            taken || self.state.load(Relaxed) & TOO_MANY == 0,
            "too many read guards of a `GcLock` were forgotten"
        );
        taken
    }

    #[inline]
    pub(super) fn read(&self) {
        while !self.try_read() {
            self.wait_while(WRITER);
        }
    }

    /// `while_visited` is called now and then if the collector keeps the caller waiting.
    #[inline]
    pub(super) fn try_write(&self, while_visited: impl Fn()) -> bool {
        switch_point();
        let Some(before) = self.try_add(WRITER, WRITER | READERS) else { return false };
        if before & VISITS != 0 {
            let mut backoff = Backoff::default();
            while self.state.load(Acquire) & VISITS != 0 {
                while_visited();
                backoff.wait();
            }
        }
        true
    }

    #[inline]
    pub(super) fn write(&self, while_visited: impl Fn()) {
        while !self.try_write(&while_visited) {
            self.wait_while(WRITER | READERS);
        }
    }

    pub(super) fn try_visit(&self) -> bool {
        self.try_add(VISIT, WRITER).is_some()
    }

    pub(super) fn end_visit(&self) {
        self.state.fetch_sub(VISIT, Release);
    }

    #[inline]
    pub(super) fn end_read(&self) {
        switch_point();
        let before = self.state.fetch_sub(READER, Release);
        if before & PARKED != 0 && before & READERS == READER {
            self.wake();
        }
    }

    #[inline]
    pub(super) fn end_write(&self) {
        switch_point();
        if self.state.fetch_sub(WRITER, Release) & PARKED != 0 {
            self.wake();
        }
    }

    /// Returns when none of `holders` is set, or perhaps sooner.
    #[cold]
    fn wait_while(&self, holders: u64) {
        let mut backoff = Backoff::default();
        while self.state.load(Relaxed) & holders != 0 {
            if !backoff.is_spinning() {
                // Relaxed: the parking lot's own lock orders this before the holder's `wake`.
                let announce = |state| (state & holders != 0).then_some(state | PARKED);
                return self.lot.sleep_if(|| self.state.fetch_update(Relaxed, Relaxed, announce).is_ok());
            }
            backoff.wait();
        }
    }

    #[cold]
    fn wake(&self) {
        self.state.fetch_and(!PARKED, Relaxed);
        self.lot.wake_all();
    }
}
