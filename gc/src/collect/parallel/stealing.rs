//! Work stealing, and knowing when all the work is done.
//!
//! Each worker has a private stack, which costs no atomic operation per task, and a shelf that any worker may take
//! from. Every so often it restocks an empty shelf with the older half of its stack: in a depth-first walk those are
//! the tasks with the most behind them.
//!
//! A worker counts as *busy* from joining until it finds its stack and all shelves empty, and counts itself in again
//! before it steals. Only a busy worker's shelf can have tasks, so when none is busy, no task is left anywhere.

use crossbeam_utils::CachePadded;

use crate::sys::sync::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sys::sync::quiet::{AtomicBool, AtomicUsize};
use crate::sys::sync::{Backoff, Mutex};

/// What the workers of one job share.
pub(crate) struct Shelves<T> {
    shelves: Box<[CachePadded<Shelf<T>>]>,
    /// AcqRel and Acquire throughout: a thief's count comes before the moment that its victim's goes.
    busy: CachePadded<AtomicUsize>,
}

struct Shelf<T> {
    tasks: Mutex<Vec<T>>,
    /// Changed under the lock. Relaxed: it only says whether the lock is worth taking, and a worker always sees the
    /// `true` that it stored itself.
    is_stocked: AtomicBool,
}

impl<T> Shelf<T> {
    fn take(&self, stack: &mut Vec<T>) -> bool {
        if self.is_stocked.load(Relaxed) {
            let mut tasks = self.tasks.lock();
            stack.append(&mut tasks);
            self.is_stocked.store(false, Relaxed);
        }
        !stack.is_empty()
    }
}

impl<T> Shelves<T> {
    pub(crate) fn new(workers: usize) -> Shelves<T> {
        let shelf =
            |_| CachePadded::new(Shelf { tasks: Mutex::new(Vec::new()), is_stocked: AtomicBool::new(false) });
        Shelves { shelves: (0..workers).map(shelf).collect(), busy: CachePadded::new(AtomicUsize::new(0)) }
    }

    /// Joins as the worker with this number.
    pub(crate) fn join(&self, number: usize) -> Stack<'_, T> {
        self.busy.fetch_add(1, AcqRel);
        Stack { tasks: Vec::new(), shelves: self, number }
    }
}

/// One worker's tasks.
pub(crate) struct Stack<'a, T> {
    pub tasks: Vec<T>,
    shelves: &'a Shelves<T>,
    number: usize,
}

impl<T> Stack<'_, T> {
    /// Puts tasks out for others, if the last ones have been taken.
    #[inline]
    pub(crate) fn share(&mut self) {
        let shelf = &self.shelves.shelves[self.number];
        if self.tasks.len() >= 2 && !shelf.is_stocked.load(Relaxed) {
            let mut tasks = shelf.tasks.lock();
            tasks.extend(self.tasks.drain(..self.tasks.len() / 2));
            shelf.is_stocked.store(true, Relaxed);
        }
    }

    fn steal(&mut self) -> bool {
        let (after, before) = self.shelves.shelves.split_at(self.number);
        before.iter().chain(after).any(|shelf| shelf.take(&mut self.tasks))
    }

    /// Refills an empty stack. It returns false, and the worker has left the job, when all the work is done or
    /// `gives_up` says so.
    pub(crate) fn refill(&mut self, gives_up: impl Fn() -> bool) -> bool {
        let Shelves { shelves, busy } = self.shelves;
        let mut backoff = Backoff::default();
        while !self.steal() {
            busy.fetch_sub(1, AcqRel);
            while !shelves.iter().any(|shelf| shelf.is_stocked.load(Relaxed)) {
                if busy.load(Acquire) == 0 || gives_up() {
                    return false;
                }
                backoff.wait();
            }
            busy.fetch_add(1, AcqRel);
        }
        true
    }

    /// Leaves the job before it is done. The worker's tasks, shelved ones too, are then all in `tasks`.
    pub(crate) fn leave(&mut self) {
        self.shelves.shelves[self.number].take(&mut self.tasks);
        self.shelves.busy.fetch_sub(1, AcqRel);
    }
}
