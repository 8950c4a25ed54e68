//! The word behind `GcLock`: a readers-writer lock that the collector can also share.
//!
//! The collector's *visits* are counted apart from the program's readers. A visit never waits for the program, and
//! gives up if there is a writer. A writer waits for visits to end, but they never make `try_write` fail.
//!
//! A thread that is about to wait must know whether that would be for itself. The word has a *seat* for the number of
//! one holder, which is taken and left in the same atomic step as the lock. Readers who find it taken are *guests*:
//! the word counts them, and each thread lists the locks at which it is one. Neither goes by the lock's address, so
//! a forgotten guard follows its lock when that moves, and is never held against a later lock in the same place.
//!
//! Taking the lock is `Acquire` and pairs with the `Release` of leaving it.

mod holder;

use self::holder::with_guest_list;
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::TryChange;
use crate::sys::sync::quiet::{AtomicU64, switch_point};
use crate::sys::sync::{Backoff, ParkingLot, plain};

const SEAT: u64 = (1 << 24) - 1;
const GUEST: u64 = 1 << 24;
const GUESTS: u64 = ((1 << 32) - 1) * GUEST;
const VISIT: u64 = 1 << 56;
const VISITS: u64 = ((1 << 6) - 1) * VISIT;
/// The one holder is writing.
const WRITER: u64 = 1 << 62;
/// Somebody is asleep, waiting for the lock.
const PARKED: u64 = 1 << 63;

const HOLDERS: u64 = SEAT | GUESTS;

/// The state of the lock. It can be moved, as nobody waits for it during a pause.
#[derive(Default)]
pub(super) struct RawLock {
    state: AtomicU64,
    /// What guests know the lock by, or zero before the first. Relaxed: it is set once, and orders nothing.
    name: plain::AtomicU64,
    lot: ParkingLot,
}

/// One hold on a lock, to be released once, by the thread that took it.
///
/// It is what was added to the word. A guest's also has, in the bits above [`GUEST`], its place in its thread's list
/// plus one, or zero if it could not be listed.
#[derive(Clone, Copy)]
pub(super) struct Hold(u64);

impl Hold {
    const PLACE: u64 = 2 * GUEST;

    fn of_guest(amount: u64, place: Option<u32>) -> Hold {
        Hold(amount + place.map_or(0, |place| u64::from(place) + 1) * Hold::PLACE)
    }

    fn amount(self) -> u64 {
        self.0 & (WRITER | GUEST | SEAT)
    }

    fn place(self) -> Option<u32> {
        ((self.0 & !WRITER) / Hold::PLACE).checked_sub(1).map(|place| place as u32)
    }
}

/// What a hold is for. It is what the hold adds to the word besides a seat or a guest.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub(super) enum Access {
    Read = 0,
    Write = WRITER,
}

impl Access {
    /// The bits of the word that keep it out.
    fn rivals(self) -> u64 {
        if self == Access::Write { HOLDERS } else { WRITER }
    }

    fn name(self) -> &'static str {
        if self == Access::Write { "writing" } else { "reading" }
    }
}

impl RawLock {
    /// Takes the lock, and waits if need be. `while_visited` is called now and then if the collector keeps a writer
    /// waiting.
    #[inline]
    #[track_caller]
    pub(super) fn hold(&self, access: Access, while_visited: impl Fn()) -> Hold {
        match self.hold_if_idle(access) {
            Some(hold) => hold,
            None => self.wait_to_hold(access, while_visited),
        }
    }

    /// As [`RawLock::hold`], unless it would have to wait for the program.
    #[inline]
    pub(super) fn try_hold(&self, access: Access, while_visited: impl Fn()) -> Option<Hold> {
        self.hold_if_idle(access).or_else(|| self.hold_unless_rivalled(access, while_visited))
    }

    #[inline(always)]
    fn hold_if_idle(&self, access: Access) -> Option<Hold> {
        switch_point();
        let number = holder::number();
        let amount = access as u64 + number;
        // Relaxed: the load only spares an exchange that would fail.
        let is_idle = number != 0 && self.state.load(Relaxed) == 0;
        (is_idle && self.state.compare_exchange(0, amount, Acquire, Relaxed).is_ok()).then_some(Hold(amount))
    }

    #[cold]
    #[track_caller]
    fn wait_to_hold(&self, access: Access, while_visited: impl Fn()) -> Hold {
        loop {
            if let Some(hold) = self.hold_unless_rivalled(access, &while_visited) {
                return hold;
            }
            self.refuse_own_hold(access);
            self.wait_while(access.rivals());
            switch_point();
        }
    }

    #[cold]
    fn hold_unless_rivalled(&self, access: Access, while_visited: impl Fn()) -> Option<Hold> {
        // Half the count's range is kept clear, so that forgotten guards cannot make it overflow.
        const TOO_MANY: u64 = (1 << 31) * GUEST;
        let number = holder::take_number(SEAT);
        let amount = |state| access as u64 + if number != 0 && state & SEAT == 0 { number } else { GUEST };
        let add = |state| (state & (access.rivals() | TOO_MANY) == 0).then(|| state + amount(state));
        let before = (self.state.try_change(Acquire, Relaxed, add))
            .inspect_err(|state| {
                assert!(state & access.rivals() != 0, "too many read guards of a `GcLock` were forgotten")
            })
            .ok()?;
        if access == Access::Write && before & VISITS != 0 {
            let mut backoff = Backoff::default();
            while self.state.load(Acquire) & VISITS != 0 {
                while_visited();
                backoff.wait();
            }
        }
        Some(match amount(before) {
            seated if seated & GUEST == 0 => Hold(seated),
            amount => Hold::of_guest(amount, with_guest_list(|list| list.add(self.name())).flatten()),
        })
    }

    pub(super) fn try_visit(&self) -> bool {
        // With more visits at once than can be counted, the rest wait their turn.
        const TOO_MANY: u64 = (1 << 5) * VISIT;
        let mut backoff = Backoff::default();
        let add = |state| (state & (WRITER | TOO_MANY) == 0).then(|| state + VISIT);
        loop {
            match self.state.try_change(Acquire, Relaxed, add) {
                Err(state) if state & WRITER == 0 => backoff.wait(),
                outcome => return outcome.is_ok(),
            }
        }
    }

    pub(super) fn end_visit(&self) {
        self.state.fetch_sub(VISIT, Release);
    }

    #[inline]
    pub(super) fn release(&self, hold: Hold) {
        if hold.0 & GUEST == 0 { self.subtract(hold.0) } else { self.release_guest(hold) }
    }

    #[cold]
    fn release_guest(&self, hold: Hold) {
        if let Some(place) = hold.place() {
            with_guest_list(|list| list.remove(place));
        }
        self.subtract(hold.amount());
    }

    #[inline]
    fn subtract(&self, amount: u64) {
        switch_point();
        let before = self.state.fetch_sub(amount, Release);
        if before & PARKED != 0 {
            self.wake_if_free(before - amount);
        }
    }

    #[cold]
    fn wake_if_free(&self, state: u64) {
        if state & HOLDERS == 0 {
            self.state.fetch_and(!PARKED, Relaxed);
            self.lot.wake_all();
        }
    }

    /// Returns when none of `rivals` is set, or perhaps sooner.
    fn wait_while(&self, rivals: u64) {
        let mut backoff = Backoff::default();
        while self.state.load(Relaxed) & rivals != 0 {
            if !backoff.is_spinning() {
                // Relaxed: the parking lot's own lock orders this before the holder's `wake_if_free`.
                let announce = |state| (state & rivals != 0).then_some(state | PARKED);
                return self.lot.sleep_if(|| self.state.try_change(Relaxed, Relaxed, announce).is_ok());
            }
            backoff.wait();
        }
    }

    /// Panics if the thread, which has just been kept out, is one of the holders.
    #[track_caller]
    fn refuse_own_hold(&self, wanted: Access) {
        // Relaxed: a thread sees its own steps.
        let state = self.state.load(Relaxed);
        let is_seated = state & SEAT != 0 && state & SEAT == holder::number();
        let is_guest = || state & GUESTS != 0 && with_guest_list(|list| list.has(self.name())) == Some(true);
        let held = if state & WRITER != 0 { Access::Write } else { Access::Read };
        assert!(
            !is_seated && !is_guest(),
            "cannot lock a `GcLock` for {}: this thread has already locked it for {}, and would wait for itself. \
             Drop that guard first",
            wanted.name(),
            held.name(),
        );
    }

    fn name(&self) -> u64 {
        static NAMED: plain::AtomicU64 = plain::AtomicU64::new(0);
        // Relaxed: the count only has to give each caller a number of its own.
        let give = |name| (name == 0).then(|| NAMED.fetch_add(1, Relaxed) + 1);
        _ = self.name.try_change(Relaxed, Relaxed, give);
        self.name.load(Relaxed)
    }
}
