//! A sequence lock: writers exclude each other, and readers write nothing.
//!
//! The count is odd while a writer is at work. A reader copies what it wants, and keeps the copy if the count was
//! even and is still the same. Otherwise it takes the lock for a moment, so writers cannot starve it.
//!
//! A writer's `Release` fence pairs with the reader's `Acquire` fence: a reader that saw any of the new data also
//! sees the odd count. Unlocking is `Release`, and pairs with the `Acquire` of a first load and of locking.
//!
//! A change that consults the user's code about every element, such as a sort, *freezes* the container instead of
//! locking it, and locks only to store the outcome. Readers pay no heed to that, so the user's code may read. Writers
//! wait for the thaw, except on the thread that would have to bring it about, where they panic.

use std::cell::RefCell;
use std::ptr;

use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::{AtomicU64, switch_point};
use crate::sys::sync::{self, Backoff, Lasting, fence};

/// The bits of the count.
const LOCKED: u64 = 1;
const FROZEN: u64 = 2;
const ONE_WRITE: u64 = 4;

sync::thread_local! {
    /// The locks that the thread has frozen. It owns no memory while there are none.
    static FROZEN_HERE: Lasting<RefCell<Vec<*const SeqLock>>> = const { Lasting::new(RefCell::new(Vec::new())) };
}

/// The count at which something was read, without its two flags.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Version(u64);

#[derive(Default)]
pub(super) struct SeqLock(AtomicU64);

impl SeqLock {
    /// What `copy` returns from a run that no write overlapped. It must put up with seeing a write half done.
    #[inline(always)]
    pub(super) fn read<R>(&self, copy: impl Fn() -> R) -> (R, Version) {
        switch_point();
        let before = self.0.load(Acquire);
        let result = copy();
        fence(Acquire);
        if self.0.load(Relaxed) == before && before & LOCKED == 0 {
            return (result, Version(before & !FROZEN));
        }
        let held = self.hold();
        (copy(), Version(held.unlocked & !FROZEN))
    }

    /// Keeps writers out, and leaves the count as it was. It does not wait for a thaw.
    #[cold]
    pub(super) fn hold(&self) -> Guard<'_> {
        let mut backoff = Backoff::default();
        loop {
            let count = self.0.load(Relaxed) & !LOCKED;
            if let Some(guard) = self.lock_at(count, count) {
                return guard;
            }
            backoff.wait();
        }
    }

    /// # Panics
    /// If this thread has frozen the lock.
    #[inline(always)]
    pub(super) fn write(&self) -> Guard<'_> {
        self.try_write().unwrap_or_else(|| self.wait_to_write())
    }

    /// Locks, unless there has been a write since `version` or the lock is frozen.
    #[inline(always)]
    pub(super) fn write_if_still(&self, Version(count): Version) -> Option<Guard<'_>> {
        self.lock_at(count, count + ONE_WRITE)
    }

    /// Keeps other writers out, and lets readers in, until the result is dropped.
    ///
    /// # Panics
    /// If this thread has frozen the lock already.
    pub(super) fn freeze(&self) -> Frozen<'_> {
        let mut guard = self.write();
        guard.unlocked = guard.unlocked - ONE_WRITE + FROZEN;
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

    #[inline(always)]
    fn lock_at(&self, count: u64, unlocked: u64) -> Option<Guard<'_>> {
        switch_point();
        self.0.compare_exchange(count, count + LOCKED, Acquire, Relaxed).ok()?;
        fence(Release);
        Some(Guard { lock: self, unlocked })
    }

    #[inline(always)]
    fn try_write(&self) -> Option<Guard<'_>> {
        self.write_if_still(Version(self.0.load(Relaxed) & !(LOCKED | FROZEN)))
    }

    #[cold]
    fn wait_to_write(&self) -> Guard<'_> {
        let mut backoff = Backoff::default();
        loop {
            backoff.wait();
            self.wait_for_thaw();
            if let Some(guard) = self.try_write() {
                return guard;
            }
        }
    }
}

/// Holds the lock until it is dropped.
pub(super) struct Guard<'a> {
    lock: &'a SeqLock,
    /// The count to leave behind.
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
        guard.unlocked += ONE_WRITE;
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
