//! Working on several threads.
//!
//! - `pool`: the worker threads. Whoever has a job is its first worker, the *leader*, and calls the others, its
//!   *helpers*, only once there is enough to share.
//! - `stealing`: how workers share tasks that give rise to more tasks.
//! - `clock`: how long their work has run. `worth`: whether helpers pay.

mod clock;
#[cfg(all(test, loom))]
mod loom_models;
mod pool;
mod stealing;
mod worth;

pub(crate) use clock::WorkClock;
pub(crate) use pool::{Worker, WorkerPool, Workers};
pub(crate) use stealing::{LocalQueue, TaskQueues};

use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicUsize;

/// A list of independent jobs, each of which goes to one worker.
pub(crate) struct Claims<T> {
    items: Vec<T>,
    next: AtomicUsize,
}

impl<T> Default for Claims<T> {
    fn default() -> Self {
        Claims::new(Vec::new())
    }
}

impl<T> Claims<T> {
    pub(crate) fn new(items: Vec<T>) -> Claims<T> {
        Claims { items, next: AtomicUsize::new(0) }
    }

    /// The next `count` jobs, or as many as are left.
    pub(crate) fn claim_many(&self, count: usize) -> Option<&[T]> {
        // Relaxed: the list was complete before any worker started.
        let rest = self.items.get(self.next.fetch_add(count, Relaxed)..)?;
        (!rest.is_empty()).then(|| &rest[..count.min(rest.len())])
    }

    pub(crate) fn claim(&self) -> Option<&T> {
        self.claim_many(1).map(|jobs| &jobs[0])
    }

    /// How many there are in all.
    pub(crate) fn total(&self) -> usize {
        self.items.len()
    }

    /// How many are left.
    pub(crate) fn left(&self) -> usize {
        self.items.len().saturating_sub(self.next.load(Relaxed))
    }

    pub(crate) fn into_unclaimed(mut self) -> Vec<T> {
        let claimed = self.items.len() - self.left();
        self.items.drain(..claimed);
        self.items
    }
}

impl Workers<'_> {
    /// Runs `job` on each of `items`. Helpers are called if there are `worthwhile` of them.
    pub(crate) fn for_each<T: Sync>(self, items: Vec<T>, worthwhile: usize, job: impl Fn(&T) + Sync) {
        let items = Claims::new(items);
        self.run(|worker| {
            if items.left() >= worthwhile {
                worker.call_helpers();
            }
            std::iter::from_fn(|| items.claim()).for_each(&job);
        });
    }
}
