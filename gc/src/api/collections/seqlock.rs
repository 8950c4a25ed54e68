//! A sequence lock: writers exclude each other, and readers write nothing.
//!
//! The count is odd while a writer is at work. A reader copies what it wants, and keeps the copy if the count was
//! even and is still the same. Otherwise it takes the lock for a moment, so writers cannot starve it.
//!
//! A writer's `Release` fence pairs with the reader's `Acquire` fence: a reader that saw any of the new data also
//! sees the odd count. Unlocking is `Release`, and pairs with the `Acquire` of a first load and of locking.

use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::{AtomicU64, switch_point};
use crate::sys::sync::{Backoff, fence};

/// The count at which something was read.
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
        if self.0.load(Relaxed) == before && before & 1 == 0 {
            return (result, Version(before));
        }
        let held = self.hold();
        (copy(), Version(held.unlocked))
    }

    /// Keeps writers out, and leaves the count as it was.
    #[cold]
    pub(super) fn hold(&self) -> Guard<'_> {
        let mut guard = self.write();
        guard.unlocked -= 2;
        guard
    }

    #[inline(always)]
    pub(super) fn write(&self) -> Guard<'_> {
        self.try_write().unwrap_or_else(|| self.wait_to_write())
    }

    /// Locks, unless there has been a write since `version`.
    #[inline(always)]
    pub(super) fn write_if_still(&self, Version(count): Version) -> Option<Guard<'_>> {
        switch_point();
        self.0.compare_exchange(count, count + 1, Acquire, Relaxed).ok()?;
        fence(Release);
        Some(Guard { lock: self, unlocked: count + 2 })
    }

    #[inline(always)]
    fn try_write(&self) -> Option<Guard<'_>> {
        self.write_if_still(Version(self.0.load(Relaxed) & !1))
    }

    #[cold]
    fn wait_to_write(&self) -> Guard<'_> {
        let mut backoff = Backoff::default();
        loop {
            backoff.wait();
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
