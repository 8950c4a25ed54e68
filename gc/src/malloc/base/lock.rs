//! A mutex that can be held across `fork`.

use std::cell::{Cell, UnsafeCell};
use std::ops::{Deref, DerefMut};

use crate::sys::bare::{RawMutex, bare_local};

/// How often to retry before sleeping. Locks are held for a few list operations.
const SPINS: usize = 64;

bare_local! {
    /// How many calls of `lock_all` the thread has not yet undone. The fork handlers may be installed twice.
    static FORK_DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// Takes every mutex before a fork. Until [`unlock_all`], the calling thread passes through any lock that it finds
/// taken, so that other fork handlers can allocate.
///
/// # Safety
/// They are the mutexes of every [`Lock`].
pub(crate) unsafe fn lock_all(mutexes: impl Iterator<Item = &'static RawMutex>) {
    if FORK_DEPTH.replace(FORK_DEPTH.get() + 1) == 0 {
        mutexes.for_each(RawMutex::lock);
    }
}

/// Undoes [`lock_all`].
///
/// # Safety
/// That was called with the same mutexes, on this thread or on the one that `fork` copied it from.
pub(crate) unsafe fn unlock_all(mutexes: impl Iterator<Item = &'static RawMutex>) {
    if FORK_DEPTH.replace(FORK_DEPTH.get() - 1) == 1 {
        // SAFETY: the caller's promise.
        mutexes.for_each(|mutex| unsafe { mutex.unlock() });
    }
}

/// Whether the calling thread is between [`lock_all`] and [`unlock_all`].
pub(crate) fn is_forking() -> bool {
    FORK_DEPTH.get() > 0
}

/// A value behind a mutex.
pub(crate) struct Lock<T> {
    mutex: RawMutex,
    value: UnsafeCell<T>,
}

// SAFETY: the mutex lets one thread at a time reach the value.
unsafe impl<T: Send> Sync for Lock<T> {}

/// Access to the value of a [`Lock`].
pub(crate) struct Guard<T: 'static> {
    lock: &'static Lock<T>,
    /// False in a thread that already had the mutex for a fork.
    unlock: bool,
}

impl<T> Lock<T> {
    pub(crate) const fn new(value: T) -> Lock<T> {
        Lock { mutex: RawMutex::new(), value: UnsafeCell::new(value) }
    }

    pub(crate) fn lock(&'static self) -> Guard<T> {
        self.lock_noting(|| ())
    }

    /// As [`Lock::lock`], and first calls `on_wait` if the mutex is taken.
    pub(crate) fn lock_noting(&'static self, on_wait: impl FnOnce()) -> Guard<T> {
        let unlock = self.mutex.try_lock() || {
            on_wait();
            self.wait()
        };
        Guard { lock: self, unlock }
    }

    /// Returns whether it took the mutex.
    #[cold]
    fn wait(&'static self) -> bool {
        if is_forking() {
            return false;
        }
        for _ in 0..SPINS {
            std::hint::spin_loop();
            if self.mutex.try_lock() {
                return true;
            }
        }
        self.mutex.lock();
        true
    }

    pub(crate) fn mutex(&self) -> &RawMutex {
        &self.mutex
    }
}

impl<T> Deref for Guard<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this thread has the mutex, and never has two guards of one lock.
        unsafe { &*self.lock.value.get() }
    }
}

impl<T> DerefMut for Guard<T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`.
        unsafe { &mut *self.lock.value.get() }
    }
}

impl<T> Drop for Guard<T> {
    fn drop(&mut self) {
        if self.unlock {
            // SAFETY: the mutex was taken for this guard, which the allocator keeps on one thread.
            unsafe { self.lock.mutex.unlock() };
        }
    }
}
