//! Keeps the collector's own steps from multiplying the states of a user's model.
//!
//! loom still sees a *quiet* operation, so it orders memory as it should. But loom never switches threads there: when
//! two of them conflict, it reorders the whole stretches of code that they are in. A stretch begins at each of the
//! program's own operations, at each [`switch_point`], and wherever a thread has to wait.
//!
//! The collector's own models turn this off with [`explore_collector`].

use std::cell::Cell;

use loom::sync::atomic::AtomicU64 as Word;
use loom::sync::atomic::Ordering::{self, Relaxed};

use super::plain;

std::thread_local! {
    // These belong to the real thread, on which all threads of a model take turns.
    static IS_ON: Cell<bool> = const { Cell::new(true) };
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
}

/// Has loom try every interleaving of the collector's own steps, in all models that this test runs from now on.
#[cfg(any(test, feature = "__testing"))]
pub fn explore_collector() {
    IS_ON.set(false);
}

/// Whether the collector's steps are quiet.
pub(crate) fn is_on() -> bool {
    IS_ON.get()
}

/// Runs `work`, which must not wait, without a switch of threads.
pub(crate) fn quietly<R>(work: impl FnOnce() -> R) -> R {
    struct Resume;

    impl Drop for Resume {
        fn drop(&mut self) {
            IS_INSIDE.set(false);
            loom::explore();
        }
    }

    if !IS_ON.get() || IS_INSIDE.get() {
        return work();
    }
    loom::stop_exploring();
    IS_INSIDE.set(true);
    let _resume = Resume;
    work()
}

/// Lets loom switch threads here. The store conflicts with nothing.
pub(crate) fn switch_point() {
    if IS_ON.get() {
        Word::new(0).store(1, Relaxed);
    }
}

macro_rules! quiet_atomic {
    ($atomic:ident($value:ty), $narrow:expr $(, $method:ident)*) => {
        #[derive(Default)]
        pub(crate) struct $atomic(Word);

        impl $atomic {
            pub(crate) fn new(value: $value) -> Self {
                $atomic(Word::new(value as u64))
            }

            pub(crate) fn load(&self, order: Ordering) -> $value {
                $narrow(load(&self.0, order))
            }

            $(pub(crate) fn $method(&self, value: $value, order: Ordering) -> $value {
                $narrow(quietly(|| self.0.$method(value as u64, order)))
            })*
        }
    };
}

quiet_atomic!(AtomicBool(bool), |word| word != 0);
quiet_atomic!(AtomicU32(u32), |word| word as u32, fetch_or, fetch_and);
quiet_atomic!(AtomicUsize(usize), |word| word as usize, fetch_add, fetch_sub);
quiet_atomic!(AtomicU64(u64), |word| word, fetch_sub, fetch_and);

/// A quiet load has one outcome, so that had better be the latest value. An exchange reads that, even if it fails.
fn load(atomic: &Word, order: Ordering) -> u64 {
    const NEVER: u64 = u64::MAX;
    if !is_on() {
        return atomic.load(order);
    }
    let (Ok(word) | Err(word)) = quietly(|| atomic.compare_exchange(NEVER, NEVER, order, order));
    word
}

impl AtomicBool {
    pub(crate) fn store(&self, value: bool, order: Ordering) {
        quietly(|| self.0.store(u64::from(value), order));
    }
}

impl AtomicU32 {
    pub(crate) fn store(&self, value: u32, order: Ordering) {
        quietly(|| self.0.store(u64::from(value), order));
    }
}

impl AtomicUsize {
    pub(crate) fn store(&self, value: usize, order: Ordering) {
        quietly(|| self.0.store(value as u64, order));
    }
}

impl AtomicU64 {
    pub(crate) fn compare_exchange(
        &self,
        current: u64,
        new: u64,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u64, u64> {
        quietly(|| self.0.compare_exchange(current, new, success, failure))
    }

    pub(crate) fn store(&self, value: u64, order: Ordering) {
        quietly(|| self.0.store(value, order));
    }
}

impl super::TryChange<u64> for AtomicU64 {
    fn try_change(
        &self,
        success: Ordering,
        failure: Ordering,
        mut update: impl FnMut(u64) -> Option<u64>,
    ) -> Result<u64, u64> {
        let mut word = self.load(failure);
        loop {
            let next = update(word).ok_or(word)?;
            match quietly(|| self.0.compare_exchange(word, next, success, failure)) {
                Ok(_) => return Ok(word),
                Err(found) => word = found,
            }
        }
    }
}

/// loom checks that every store came before, and makes no branch.
pub(crate) fn load_own(atomic: &AtomicBool) -> bool {
    // SAFETY: a load that races with a store makes loom panic before it reads anything.
    unsafe { atomic.0.unsync_load() != 0 }
}

/// A count of handles, of which a program can observe only whether it is zero. So while it is quiet, loom learns of
/// stores and loads, but not of the steps between one positive count and another.
pub(crate) struct Count {
    seen: Word,
    /// The value while it is quiet. Relaxed: there is only one real thread.
    value: plain::AtomicUsize,
}

impl Count {
    pub(crate) fn new(value: usize) -> Count {
        Count { seen: Word::new(value as u64), value: plain::AtomicUsize::new(value) }
    }

    pub(crate) fn load(&self, order: Ordering) -> usize {
        let seen = quietly(|| self.seen.load(order));
        if is_on() { self.value.load(Relaxed) } else { seen as usize }
    }

    pub(crate) fn store(&self, value: usize, order: Ordering) {
        quietly(|| self.seen.store(value as u64, order));
        self.value.store(value, Relaxed);
    }

    pub(crate) fn fetch_add(&self, step: usize, order: Ordering) -> usize {
        if is_on() {
            self.value.fetch_add(step, Relaxed)
        } else {
            self.seen.fetch_add(step as u64, order) as usize
        }
    }

    pub(crate) fn fetch_sub(&self, step: usize, order: Ordering) -> usize {
        self.fetch_add(step.wrapping_neg(), order)
    }
}
