//! A mutex that can be held across `fork`.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};

use super::fork;
use crate::sys::pthread::RawMutex;

/// How often to retry before sleeping. Locks are held for a few list operations.
const SPINS: usize = 64;

/// A value behind a mutex. Every one is a static that [`fork`] knows of.
pub(super) struct Lock<T> {
    mutex: RawMutex,
    value: UnsafeCell<T>,
}

// SAFETY: the mutex lets one thread at a time reach the value.
unsafe impl<T: Send> Sync for Lock<T> {}

/// Access to the value of a [`Lock`].
pub(super) struct Guard<T: 'static> {
    lock: &'static Lock<T>,
    /// False in a thread that already had the mutex for a fork.
    unlock: bool,
}

impl<T> Lock<T> {
    pub(super) const fn new(value: T) -> Lock<T> {
        Lock { mutex: RawMutex::new(), value: UnsafeCell::new(value) }
    }

    pub(super) fn lock(&'static self) -> Guard<T> {
        fork::watch();
        Guard { lock: self, unlock: self.mutex.try_lock() || self.wait() }
    }

    /// Returns whether it took the mutex.
    #[cold]
    fn wait(&'static self) -> bool {
        if fork::has_all_locks() {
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

    pub(super) fn mutex(&self) -> &RawMutex {
        &self.mutex
    }
}

impl<T> Deref for Guard<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this thread has the mutex, and never has two guards at once.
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
            // SAFETY: `lock` took the mutex for this guard, which the allocator keeps on one thread.
            unsafe { self.lock.mutex.unlock() };
        }
    }
}
