//! The destructor thread.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::graves::Batch;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::{self, Condvar, JoinHandle, Mutex, MutexGuard, plain, thread_local};

/// The backlog past which threads that collect wait for the destructors to catch up.
const MAX_BATCHES: u64 = 8;
const MAX_WEIGHT: usize = 32 << 20;

/// A destructor that takes longer than this counts as blocked, perhaps on the very thread that waits for it.
const BLOCKED_AFTER: Duration = Duration::from_millis(100);

thread_local! {
    static IS_RUNNING_DESTRUCTORS: Cell<bool> = const { Cell::new(false) };
}

/// The queue of one heap's destructors, and the thread that works it off. That is started when first needed.
#[derive(Default)]
pub(crate) struct Runner {
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    queued: Condvar,
    finished: Condvar,
    /// The destructors run so far. Relaxed: it only shows that there is progress.
    progress: plain::AtomicU64,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Batch>,
    /// Batches ever queued and ever finished, and the weight of those in between.
    queued: u64,
    finished: u64,
    weight: usize,
    /// The progress at which a destructor was last found blocked.
    blocked_at: Option<u64>,
    thread: Option<JoinHandle<()>>,
    /// Whether some thread is working off the queue. Only one does, so that batches finish in order.
    is_running: bool,
    is_closed: bool,
}

impl Runner {
    /// Queues a batch. It is cheap enough for a pause: nothing runs until [`Runner::wake`].
    pub(crate) fn push(&self, batch: Batch) {
        if !batch.is_empty() {
            let mut state = self.shared.state.lock();
            state.queued += 1;
            state.weight = state.weight.wrapping_add(batch.weight);
            state.queue.push_back(batch);
        }
    }

    /// Gets the thread going on what is queued. If it cannot be started, the queue waits for another try.
    pub(crate) fn wake(&self) -> io::Result<()> {
        let mut state = self.shared.state.lock();
        if state.queue.is_empty() {
            return Ok(());
        }
        if state.thread.is_none() {
            let shared = self.shared.clone();
            state.thread = Some(sync::spawn("g1gc-drop", move || shared.serve())?);
        }
        drop(state);
        self.shared.queued.notify_all();
        Ok(())
    }

    /// Waits while the backlog is too long, for as long as destructors keep finishing.
    pub(crate) fn throttle(&self) {
        let is_behind =
            |state: &mut State| state.queued - state.finished > MAX_BATCHES || state.weight > MAX_WEIGHT;
        let mut state = self.shared.state.lock();
        while is_behind(&mut state) && state.thread.is_some() && !IS_RUNNING_DESTRUCTORS.with(Cell::get) {
            let progress = self.shared.progress.load(Relaxed);
            if state.blocked_at.replace(progress) == Some(progress) {
                return;
            }
            state = self.shared.finished.wait_at_most(state, BLOCKED_AFTER, is_behind);
        }
    }

    /// Returns when all that is queued has run, unless the caller is itself a destructor. With no thread to be had,
    /// it runs the queue itself.
    pub(crate) fn finish(&self) {
        if IS_RUNNING_DESTRUCTORS.with(Cell::get) {
            return;
        }
        let goal = self.shared.state.lock().queued;
        let state = self.wake_or_run();
        drop(self.shared.finished.wait_while(state, |state| state.finished < goal));
    }

    /// Sees to it that some thread is working off what was queued before the call, if need be this one.
    fn wake_or_run(&self) -> MutexGuard<'_, State> {
        let has_failed = self.wake().is_err();
        let state = self.shared.state.lock();
        if has_failed && !state.is_running { self.shared.run_queue(state) } else { state }
    }

    /// Runs the rest and ends the thread. Called from one of this heap's destructors, it leaves that to the thread.
    pub(crate) fn close(&self) {
        let mut state = self.wake_or_run();
        state.is_closed = true;
        let thread = state.thread.take();
        drop(state);
        self.shared.queued.notify_all();
        thread.into_iter().for_each(sync::join);
    }
}

impl Shared {
    fn serve(&self) {
        let mut state = self.state.lock();
        while !state.is_closed || !state.queue.is_empty() {
            let is_idle = |state: &mut State| state.is_running || state.queue.is_empty() && !state.is_closed;
            state = self.run_queue(self.queued.wait_while(state, is_idle));
        }
    }

    fn run_queue<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        state.is_running = true;
        while let Some(batch) = state.queue.pop_front() {
            drop(state);
            let weight = batch.weight;
            let was_running = IS_RUNNING_DESTRUCTORS.with(|flag| flag.replace(true));
            batch.run(|| self.progress.store(self.progress.load(Relaxed) + 1, Relaxed));
            IS_RUNNING_DESTRUCTORS.with(|flag| flag.set(was_running));
            state = self.state.lock();
            state.finished += 1;
            state.weight = state.weight.wrapping_sub(weight);
            self.finished.notify_all();
        }
        state.is_running = false;
        state
    }
}
