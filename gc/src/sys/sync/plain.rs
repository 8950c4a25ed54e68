//! What loom never sees: atomics laid over raw memory, counters that order nothing, and locks around those alone.

pub(crate) use std::sync::MutexGuard;
pub(crate) use std::sync::atomic::{
    AtomicBool, AtomicIsize, AtomicPtr, AtomicU8, AtomicU32, AtomicU64, AtomicUsize,
};
use std::sync::{PoisonError, TryLockError};

/// A lock without poisoning. It costs a model no states, and orders nothing there.
///
/// Its holder must use only what is in this module. A model's threads share one real thread, which would wait for
/// itself if loom switched between them meanwhile.
#[derive(Debug, Default)]
pub(crate) struct Mutex<T>(std::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) const fn new(value: T) -> Self {
        Mutex(std::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        if super::is_sole_survivor() && matches!(self.0.try_lock(), Err(TryLockError::WouldBlock)) {
            super::refuse_endless_wait();
        }
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg_attr(loom, expect(dead_code, reason = "only the lock that loom replaces is tried"))]
    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        match self.0.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    #[cfg_attr(loom, expect(dead_code, reason = "only the lock that loom replaces is taken apart"))]
    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
