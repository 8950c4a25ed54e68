//! The destructor thread.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use super::backlog::Backlog;
use super::dead::Batch;
use crate::sys::sync::Ordering::{Relaxed, SeqCst};
use crate::sys::sync::{Condvar, Lasting, Mutex, MutexGuard, Placement, Post, Service, plain, thread_local};

/// The weight that the thread retires between two reports to those who wait for it.
const REPORT_EVERY: usize = 64 << 10;

/// One wait lasts for at most so many times the backlog's stall limit, however slowly destructors finish.
const LONGEST_WAIT: usize = 10;

thread_local! {
    static SERVING: Lasting<RefCell<Option<Arc<Shared>>>> = const { Lasting::new(RefCell::new(None)) };
}

/// The queue whose destructors the calling thread is running.
fn serving() -> Option<Arc<Shared>> {
    SERVING.with(|queue| queue.borrow().clone())
}

/// The queue of one heap's destructors, and the thread that works it off. That is started when first needed.
pub(crate) struct Runner {
    shared: Arc<Shared>,
}

struct Shared {
    state: Mutex<State>,
    queued: Condvar,
    retired: Condvar,
    /// The destructors run so far. Relaxed: it only shows that there is progress.
    progress: plain::AtomicU64,
    /// Whether one of these destructors is waiting for another heap's to end.
    is_closing_another: plain::AtomicBool,
}

struct State {
    queue: VecDeque<Batch>,
    /// Batches ever queued and ever finished.
    queued: u64,
    finished: u64,
    backlog: Backlog,
    thread: Service,
    deepest_stack: usize,
    /// Whether some thread is working off the queue. Only one does, so that batches finish in order.
    is_running: bool,
    is_closed: bool,
}

impl Runner {
    pub(crate) fn new(home: Placement) -> Runner {
        let state = State {
            queue: VecDeque::new(),
            queued: 0,
            finished: 0,
            backlog: Backlog::default(),
            thread: Service::new("g1gc-drop", home),
            deepest_stack: 0,
            is_running: false,
            is_closed: false,
        };
        let (queued, retired, progress, is_closing_another) = Default::default();
        Runner {
            shared: Arc::new(Shared {
                state: Mutex::new(state),
                queued,
                retired,
                progress,
                is_closing_another,
            }),
        }
    }

    /// Queues a batch that threads with stacks of up to `stack` bytes made. It is cheap enough for a pause, and must
    /// be followed by [`Runner::wake`].
    pub(crate) fn push(&self, batch: Batch, stack: usize) {
        if !batch.is_empty() {
            let mut state = self.shared.state.lock();
            state.queued += 1;
            state.backlog.add(batch.weight);
            state.queue.push_back(batch);
            if stack > state.deepest_stack {
                // Dropping a value recurses as deeply as it is nested, here as on the thread that made it.
                state.deepest_stack = stack;
                state.thread.want_stack(2 * stack);
            }
        }
    }

    /// Gets the thread going on what is queued. If it cannot be started, the queue waits for another try.
    pub(crate) fn wake(&self) -> io::Result<()> {
        let mut state = self.shared.state.lock();
        if state.queue.is_empty() {
            return Ok(());
        }
        if state.thread.is_vacant() {
            let shared = self.shared.clone();
            let result = state.thread.start_optional(move |post| shared.serve(post));
            if !state.thread.is_started() {
                return result;
            }
            // Whoever was waiting for the thread that this replaces may not be able to wait for the new one.
            self.shared.retired.notify_all();
        }
        drop(state);
        self.shared.queued.notify_all();
        Ok(())
    }

    /// Whether any batch has yet to be begun.
    pub(crate) fn has_queue(&self) -> bool {
        !self.shared.state.lock().queue.is_empty()
    }

    /// Whether threads that make objects with destructors should call [`Runner::throttle`].
    pub(crate) fn is_behind(&self) -> bool {
        self.shared.state.lock().backlog.is_over_limit()
    }

    /// Holds back a thread that has made `debt` bytes of objects with destructors, as the [`Backlog`] says.
    /// Says whether a destructor seemed to be blocked.
    pub(crate) fn throttle(&self, debt: usize) -> bool {
        let mut state = self.shared.state.lock();
        if serving().is_some() || !state.thread.is_started() {
            return false;
        }
        let (ticket, mut was_blocked) = (state.backlog.owe(debt), false);
        for _ in 0..LONGEST_WAIT {
            let (progress, amnesties) = (self.shared.progress.load(Relaxed), state.backlog.amnesties());
            let limit = state.backlog.stall_limit();
            state = self.shared.retired.wait_at_most(state, limit, |state| state.backlog.must_wait(ticket));
            if state.backlog.must_wait(ticket) && self.shared.progress.load(Relaxed) == progress {
                was_blocked = true;
                state.backlog.forgive(ticket, amnesties);
                self.shared.retired.notify_all();
            }
            if !state.backlog.must_wait(ticket) {
                break;
            }
        }
        was_blocked
    }

    /// Returns when all that is queued has run, unless the caller is itself a destructor. With no thread to be had,
    /// it runs the queue itself.
    pub(crate) fn finish(&self) {
        if serving().is_some() {
            return;
        }
        let goal = self.shared.state.lock().queued;
        let is_stranded = |state: &State| !state.is_running && state.thread.is_held_up_by_caller();
        let is_awaited = |state: &mut State| state.finished < goal && !is_stranded(state);
        while self.shared.retired.wait_while(self.wake_or_run(), is_awaited).finished < goal {}
    }

    /// Sees to it that some thread is working off what was queued before the call, if need be this one.
    fn wake_or_run(&self) -> MutexGuard<'_, State> {
        let has_failed = self.wake().is_err();
        let mut state = self.shared.state.lock();
        if (has_failed || state.thread.is_held_up_by_caller()) && !state.is_running {
            let outer = SERVING.with(|queue| queue.replace(Some(self.shared.clone())));
            state = self.shared.run_queue(state, &Post::default());
            SERVING.with(|queue| queue.replace(outer));
        }
        state
    }

    /// Has the thread run the rest and end, and waits for that unless it may be waiting for the caller. That is so
    /// if the caller is one of these destructors, or if destructors of several heaps drop each other's heaps.
    pub(crate) fn close(&self) {
        if self.shared.state.lock().thread.is_held_up_by_caller() {
            self.finish();
        }
        let mut state = self.wake_or_run();
        state.is_closed = true;
        let thread = state.thread.take();
        drop(state);
        self.shared.queued.notify_all();

        // SeqCst: in any circle of such waits, at least one thread sees the flag of the next.
        let own = serving();
        let was_closing = own.as_ref().map(|own| own.is_closing_another.swap(true, SeqCst));
        if let Some(thread) = thread.filter(|_| own.is_none() || !self.shared.is_closing_another.load(SeqCst))
        {
            thread.join();
        }
        own.zip(was_closing).into_iter().for_each(|(own, was)| own.is_closing_another.store(was, SeqCst));
    }
}

impl Shared {
    fn serve(self: Arc<Self>, post: &Post) {
        /// Thread-locals are dropped last first, so the destructors' own still run as part of this queue.
        struct Resign;
        impl Drop for Resign {
            fn drop(&mut self) {
                SERVING.with(|queue| queue.take());
            }
        }
        std::thread_local!(static RESIGN: Resign = const { Resign });
        RESIGN.with(|_| SERVING.with(|queue| queue.replace(Some(self.clone()))));

        let mut state = self.state.lock();
        while !post.is_lost() && (!state.is_closed || !state.queue.is_empty()) {
            let has_work = |state: &State| !state.queue.is_empty() && !state.thread.awaits_more_stack();
            let is_idle = |state: &mut State| {
                state.is_running || !has_work(state) && !state.is_closed && !post.is_lost()
            };
            state = self.run_queue(self.queued.wait_while(state, is_idle), post);
        }
    }

    fn run_queue<'a>(&'a self, mut state: MutexGuard<'a, State>, post: &Post) -> MutexGuard<'a, State> {
        state.is_running = true;
        while !post.is_lost()
            && !state.thread.awaits_more_stack()
            && let Some(batch) = state.queue.pop_front()
        {
            drop(state);
            let unreported = self.run_batch(batch);
            state = self.state.lock();
            state.finished += 1;
            state.backlog.retire(unreported);
            self.retired.notify_all();
        }
        state.is_running = false;
        state
    }

    /// Reports its progress as it goes, and returns the weight that it has not reported.
    fn run_batch(&self, batch: Batch) -> usize {
        let (mut left, each, mut done) = (batch.weight, batch.weight / batch.units().max(1), 0);
        batch.run(|| {
            self.progress.store(self.progress.load(Relaxed) + 1, Relaxed);
            done += each;
            if done >= REPORT_EVERY {
                left -= done;
                self.state.lock().backlog.retire(std::mem::take(&mut done));
                self.retired.notify_all();
            }
        });
        left
    }
}
