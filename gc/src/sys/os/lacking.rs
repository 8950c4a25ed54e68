//! What a back end answers where its system has no such thing.

use std::ptr::NonNull;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, PoisonError};

use super::ForkHandler;

/// # Safety
/// There are no conditions: no pages are moved.
pub(crate) unsafe fn remap(_: NonNull<u8>, _: usize, _: usize) -> Option<NonNull<u8>> {
    None
}

/// For a limit or an amount that the system does not have, or does not tell.
pub(crate) fn unknown() -> Option<usize> {
    None
}

pub(crate) fn has_fence() -> bool {
    false
}

pub(crate) fn fence_all_threads() -> bool {
    false
}

pub(crate) fn prepare_fence() {}

pub(crate) fn is_fence_free_to_prepare() -> bool {
    true
}

/// With no `fork`, no handler is ever missed.
pub(crate) fn at_fork(_: ForkHandler, _: ForkHandler, _: ForkHandler) -> bool {
    true
}

/// New threads run wherever the system puts them.
#[derive(Clone)]
pub(crate) struct Placement;

impl Placement {
    pub(crate) fn of_process() -> Placement {
        Placement
    }

    pub(crate) fn adopt(&self) {}

    pub(crate) fn niceness(&self) -> i32 {
        niceness()
    }
}

pub(crate) fn niceness() -> i32 {
    0
}

/// Stands in for a futex.
#[derive(Default)]
pub(crate) struct Sleepers(Mutex<()>, Condvar);

impl Sleepers {
    pub(crate) fn sleep_if_equal(&self, word: &AtomicU32, value: u32) {
        let guard = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // Relaxed: whoever changes the word takes the lock afterwards, to wake the sleepers.
        if word.load(Relaxed) == value {
            drop(self.1.wait(guard));
        }
    }

    pub(crate) fn wake_all(&self, _: &AtomicU32) {
        drop(self.0.lock());
        self.1.notify_all();
    }
}
