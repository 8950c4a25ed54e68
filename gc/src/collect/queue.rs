//! The short queue in which tasks wait while their memory is prefetched, so that several cache misses overlap.

use std::mem::MaybeUninit;

/// A ring of up to `N` tasks.
pub(super) struct Queue<T, const N: usize> {
    tasks: [MaybeUninit<T>; N],
    /// How many were ever popped and pushed. The places in between are initialised.
    popped: usize,
    pushed: usize,
}

impl<T: Copy, const N: usize> Queue<T, N> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Queue { tasks: [MaybeUninit::uninit(); N], popped: 0, pushed: 0 }
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.pushed - self.popped == N
    }

    #[inline(always)]
    pub(super) fn push(&mut self, task: T) {
        debug_assert!(!self.is_full());
        self.tasks[self.pushed % N].write(task);
        self.pushed += 1;
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<T> {
        (self.popped != self.pushed).then(|| {
            self.popped += 1;
            // SAFETY: it was pushed.
            unsafe { self.tasks[(self.popped - 1) % N].assume_init() }
        })
    }
}
