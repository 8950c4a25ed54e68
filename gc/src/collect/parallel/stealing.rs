//! Work stealing, and knowing when all the work is done.
//!
//! Each worker has a private stack, which costs no atomic operation per task, and a *steal queue* that any worker may
//! take from. Every so often it refills an empty steal queue with the older half of its stack: in a depth-first walk
//! those are the tasks with the most behind them.
//!
//! A worker counts as *busy* from joining until it finds its stack and all steal queues empty, and counts itself in
//! again before it steals. Only a busy worker's steal queue can have tasks, so when none is busy, no task is left
//! anywhere.

use crossbeam_utils::CachePadded;

use crate::sys::sync::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sys::sync::quiet::{AtomicBool, AtomicUsize};
use crate::sys::sync::{Backoff, Mutex};

/// What the workers of one job share.
pub(crate) struct TaskQueues<T> {
    steal: Box<[CachePadded<StealQueue<T>>]>,
    /// AcqRel and Acquire throughout: a thief's count comes before the moment that its victim's goes.
    busy: CachePadded<AtomicUsize>,
}

struct StealQueue<T> {
    tasks: Mutex<Vec<T>>,
    /// Changed under the lock. Relaxed: it only says whether the lock is worth taking, and a worker always sees the
    /// `true` that it stored itself.
    has_tasks: AtomicBool,
}

impl<T> StealQueue<T> {
    fn take(&self, stack: &mut Vec<T>) -> bool {
        if self.has_tasks.load(Relaxed) {
            let mut tasks = self.tasks.lock();
            stack.append(&mut tasks);
            self.has_tasks.store(false, Relaxed);
        }
        !stack.is_empty()
    }
}

impl<T> TaskQueues<T> {
    pub(crate) fn new(workers: usize) -> TaskQueues<T> {
        let queue = |_| {
            CachePadded::new(StealQueue { tasks: Mutex::new(Vec::new()), has_tasks: AtomicBool::new(false) })
        };
        TaskQueues { steal: (0..workers).map(queue).collect(), busy: CachePadded::new(AtomicUsize::new(0)) }
    }

    /// Joins as the worker with this number.
    pub(crate) fn join(&self, number: usize) -> LocalQueue<'_, T> {
        self.busy.fetch_add(1, AcqRel);
        LocalQueue { tasks: Vec::new(), queues: self, number }
    }
}

/// One worker's tasks.
pub(crate) struct LocalQueue<'a, T> {
    pub tasks: Vec<T>,
    queues: &'a TaskQueues<T>,
    number: usize,
}

impl<T> LocalQueue<'_, T> {
    /// Puts tasks out for others, if the last ones have been taken.
    #[inline]
    pub(crate) fn share(&mut self) {
        let queue = &self.queues.steal[self.number];
        if self.tasks.len() >= 2 && !queue.has_tasks.load(Relaxed) {
            let mut tasks = queue.tasks.lock();
            tasks.extend(self.tasks.drain(..self.tasks.len() / 2));
            queue.has_tasks.store(true, Relaxed);
        }
    }

    fn steal(&mut self) -> bool {
        let (after, before) = self.queues.steal.split_at(self.number);
        before.iter().chain(after).any(|queue| queue.take(&mut self.tasks))
    }

    /// Refills the stack if it is empty. It returns false, and the worker has left the job, when all the work is done or
    /// `gives_up` says so.
    pub(crate) fn refill(&mut self, gives_up: impl Fn() -> bool) -> bool {
        let TaskQueues { steal: queues, busy } = self.queues;
        let mut backoff = Backoff::default();
        while !self.steal() {
            busy.fetch_sub(1, AcqRel);
            while !queues.iter().any(|queue| queue.has_tasks.load(Relaxed)) {
                if busy.load(Acquire) == 0 || gives_up() {
                    return false;
                }
                backoff.wait();
            }
            busy.fetch_add(1, AcqRel);
        }
        true
    }

    /// Leaves the job before it is done. The worker's tasks, shared ones too, are then all in `tasks`.
    pub(crate) fn leave(&mut self) {
        self.queues.steal[self.number].take(&mut self.tasks);
        self.queues.busy.fetch_sub(1, AcqRel);
    }
}
