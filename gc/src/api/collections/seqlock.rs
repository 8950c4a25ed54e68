//! A sequence lock: writers exclude each other, and readers write nothing.
//!
//! The word is odd while a writer is at work. A reader copies what it wants, and keeps the copy if the word is then
//! even and otherwise as it was. Otherwise it takes the lock for a moment, so writers cannot starve it. The word counts
//! writes in 54 bits, which would take half a year of nothing else to come round.
//!
//! Locking is a compare-exchange, except for the thread that the lock is biased to: see `bias`.
//!
//! A writer's `Release` fence pairs with the reader's `Acquire` fence: a reader that saw any of the new data also
//! sees the odd word. Unlocking is `Release`, and pairs with the `Acquire` of a first load and of locking.
//!
//! A change that consults the user's code about every element, such as a sort, *freezes* the container instead of
//! locking it, and locks only to store the outcome. Readers pay no heed to that, so the user's code may read. Writers
//! wait for the thaw, except on the thread that would have to bring it about, where they panic.

use std::cell::RefCell;
use std::ptr;

use super::bias::{self, Bias};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::{AtomicU64, switch_point};
use crate::sys::sync::{self, Backoff, Lasting, fence};

/// The bits of the word: two flags, the lock's bias, and from there up the count of writes.
const LOCKED: u64 = 1;
const FROZEN: u64 = 2;
const ONE_WRITE: u64 = (bias::BITS | FROZEN | LOCKED) + 1;
const COUNT: u64 = !(ONE_WRITE - 1);

sync::thread_local! {
    /// The locks that the thread has frozen. It owns no memory while there are none.
    static FROZEN_HERE: Lasting<RefCell<Vec<*const SeqLock>>> = const { Lasting::new(RefCell::new(Vec::new())) };
}

/// The count of writes at which something was read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Version(u64);

#[derive(Default)]
pub(super) struct SeqLock(AtomicU64);

impl SeqLock {
    /// What `copy` returns from a run that no write overlapped. It must put up with seeing a write half done.
    #[inline(always)]
    pub(super) fn read<R>(&self, copy: impl Fn() -> R) -> (R, Version) {
        let (reading, result) = (self.begin_read(), copy());
        if let Some(version) = reading.finish() {
            return (result, version);
        }
        let held = self.hold();
        (copy(), Version(held.unlocked & COUNT))
    }

    /// Comes before one attempt at copying.
    #[inline(always)]
    pub(super) fn begin_read(&self) -> Reading<'_> {
        switch_point();
        Reading { lock: self, before: self.0.load(Acquire) }
    }

    /// Keeps writers out, and leaves the count as it was. It does not wait for a thaw.
    #[cold]
    pub(super) fn hold(&self) -> Guard<'_> {
        let mut backoff = Backoff::default();
        loop {
            if let Some(unlocked) = self.exchange(self.0.load(Relaxed) & !LOCKED, || bias::NONE) {
                return self.guard(unlocked);
            }
            backoff.wait();
        }
    }

    /// # Panics
    /// If this thread has frozen the lock.
    #[inline(always)]
    pub(super) fn write(&self) -> Guard<'_> {
        let before = self.lock_if_biased(|word| word & COUNT).unwrap_or_else(|| self.wait_to_write());
        self.guard(before.wrapping_add(ONE_WRITE))
    }

    /// Locks, unless there has been a write since `version` or the lock is frozen.
    #[inline(always)]
    pub(super) fn write_if_still(&self, Version(count): Version) -> Option<Guard<'_>> {
        let before = self.lock_if_biased(|_| count).or_else(|| self.lock_at(count))?;
        Some(self.guard(before.wrapping_add(ONE_WRITE)))
    }

    /// Keeps other writers out, and lets readers in, until the result is dropped.
    ///
    /// # Panics
    /// If this thread has frozen the lock already.
    pub(super) fn freeze(&self) -> Frozen<'_> {
        let mut guard = self.write();
        guard.unlocked = guard.unlocked.wrapping_sub(ONE_WRITE) + FROZEN;
        drop(guard);
        FROZEN_HERE.with(|locks| locks.borrow_mut().push(self));
        Frozen(self)
    }

    /// # Panics
    /// If it is this thread that has frozen the lock.
    #[cold]
    pub(super) fn wait_for_thaw(&self) {
        let mut backoff = Backoff::default();
        // Relaxed: a thread sees its own steps, and the caller has yet to lock.
        while self.0.load(Relaxed) & FROZEN != 0 {
            assert!(
                !FROZEN_HERE.with(|locks| locks.borrow().contains(&ptr::from_ref(self))),
                "a closure or a comparison wrote to the collection that is being sorted or filtered with it: it \
                 may only read, so write before or after the call instead"
            );
            backoff.wait();
        }
    }

    /// For a lock that has just been taken.
    #[inline(always)]
    fn guard(&self, unlocked: u64) -> Guard<'_> {
        fence(Release);
        Guard { lock: self, unlocked }
    }

    /// Locks with a plain store, if the lock is free, is biased to this thread and has the `count`. Like the
    /// functions below, it returns the word without [`LOCKED`].
    #[inline(always)]
    fn lock_if_biased(&self, count: impl FnOnce(u64) -> u64) -> Option<u64> {
        Bias::own()?.in_window(self, |bias| {
            // Relaxed: if the bias is this thread's and is on, no other has changed the word.
            let word = self.0.load(Relaxed);
            (word ^ count(word) == bias).then(|| {
                // Release, for a reader that finds it locked here, and then free with no write in between.
                self.0.store(word + LOCKED, Release);
                word
            })
        })
    }

    /// Locks for a write, if the lock is free and has this count.
    #[cold]
    #[inline(never)]
    fn lock_at(&self, count: u64) -> Option<u64> {
        self.exchange(count | self.0.load(Relaxed) & bias::BITS, bias::for_first_write)
    }

    #[cold]
    #[inline(never)]
    fn wait_to_write(&self) -> u64 {
        let mut backoff = Backoff::default();
        loop {
            if let Some(word) =
                self.exchange(self.0.load(Relaxed) & !(LOCKED | FROZEN), bias::for_first_write)
            {
                return word;
            }
            backoff.wait();
            self.wait_for_thaw();
        }
    }

    /// Locks, if the word is still `word`. A lock that has no bias gets the one from `first`, and one that has another
    /// thread's becomes shared.
    #[inline(always)]
    fn exchange(&self, word: u64, first: impl FnOnce() -> u64) -> Option<u64> {
        let lock_as = |bias: u64| {
            let new = word & !bias::BITS | bias;
            switch_point();
            self.0.compare_exchange(word, new + LOCKED, Acquire, Relaxed).ok().map(|_| new)
        };
        match word & bias::BITS {
            bias::SHARED => lock_as(bias::SHARED),
            bias::NONE => lock_as(first()),
            bias if bias::note_exchange(bias) => lock_as(bias),
            bias => Bias::numbered(bias).while_off(self, || lock_as(bias::SHARED)),
        }
    }
}

/// A reader's attempt.
pub(super) struct Reading<'a> {
    lock: &'a SeqLock,
    before: u64,
}

impl Reading<'_> {
    /// The version of what was copied, unless a write overlapped.
    #[inline(always)]
    pub(super) fn finish(self) -> Option<Version> {
        fence(Acquire);
        (self.lock.0.load(Relaxed) == self.before & !LOCKED).then_some(Version(self.before & COUNT))
    }
}

/// Holds the lock until it is dropped.
pub(super) struct Guard<'a> {
    lock: &'a SeqLock,
    /// The word to leave behind.
    unlocked: u64,
}

impl Drop for Guard<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.lock.0.store(self.unlocked, Release);
    }
}

/// Keeps the lock frozen until it is dropped.
pub(super) struct Frozen<'a>(&'a SeqLock);

impl Frozen<'_> {
    /// Locks for a write. There has been no other since the freeze.
    pub(super) fn write(&self) -> Guard<'_> {
        let mut guard = self.0.hold();
        guard.unlocked = guard.unlocked.wrapping_add(ONE_WRITE);
        guard
    }
}

impl Drop for Frozen<'_> {
    fn drop(&mut self) {
        self.0.hold().unlocked -= FROZEN;
        FROZEN_HERE.with(|locks| {
            let mut locks = locks.borrow_mut();
            locks.retain(|&lock| !ptr::eq(lock, self.0));
            if locks.is_empty() {
                *locks = Vec::new();
            }
        });
    }
}
