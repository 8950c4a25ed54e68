//! The pool of worker threads.
//!
//! The thread that has a job starts on it alone. Waking a helper takes longer than many a whole pause, so it calls
//! them only when it has found enough work. It never waits for one to arrive, only for those that did to finish.
//!
//! Starting a thread takes longer still. A pause with a target to keep does without those that are missing, and they
//! are started after it. It also does without one whose core is busy paging memory in.

use std::cell::Cell;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::clock::{self, WorkClock};
use super::worth::Worth;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::{Backoff, Condvar, IS_MODEL, Instant, Mutex, Placement, Post, Service, Thread, plain};
use crate::sys::{abort_on_panic, footprint};

/// How long a helper stays awake after a job. The steps of a pause follow each other more closely than it can wake.
const LINGER: Duration = Duration::from_micros(if IS_MODEL { 0 } else { 40 });

/// A job that lasts for several time slices gains from helpers even if they are often descheduled.
const LONG_JOB: Duration = Duration::from_millis(12);

/// The helpers of one heap. They are started when first called for. One job runs at a time.
pub(crate) struct WorkerPool {
    shared: Arc<Shared>,
    pub clock: WorkClock,
    worth: plain::Mutex<Worth>,
    home: Placement,
    /// Whether a thread is in [`WorkerPool::taking_a_core`]. Relaxed: a hint.
    is_core_taken: plain::AtomicBool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    called: Condvar,
    finished: Condvar,
    /// The calls so far. Relaxed: it only tells a lingering helper when to take the lock.
    calls: plain::AtomicUsize,
}

#[derive(Default)]
struct State {
    /// The job that helpers may join, and the numbers still to be had among its workers.
    job: Option<Job>,
    vacancies: std::ops::Range<usize>,
    at_work: usize,
    /// Whether the leader sleeps until those are done. A signal is a system call even if it does not.
    is_awaited: bool,
    threads: Vec<Service>,
    /// The helpers that have been called for, and may not all have been started.
    wanted: usize,
    failure: Option<io::Error>,
    is_dismissed: bool,
}

/// A job with its lifetime erased. `Workers::run` does not return while a helper has it.
type Job = &'static (dyn Fn(usize) + Sync);

impl WorkerPool {
    pub(crate) fn new(home: Placement) -> WorkerPool {
        WorkerPool {
            shared: Arc::default(),
            clock: WorkClock::default(),
            worth: Default::default(),
            home,
            is_core_taken: Default::default(),
        }
    }

    /// The caller and up to `size - 1` helpers.
    pub(crate) fn workers(&self, size: usize) -> Workers<'_> {
        Workers { worker_pool: self, size, may_start: true, alone_until: None }
    }

    /// Runs `work` that a job cannot interrupt. No helper is called to share that core meanwhile, since the leader would
    /// have to wait for the tasks that it holds.
    pub(crate) fn taking_a_core<R>(&self, work: impl FnOnce() -> R) -> R {
        clock::processors();
        self.is_core_taken.store(true, Relaxed);
        let result = work();
        self.is_core_taken.store(false, Relaxed);
        result
    }

    /// Whether such work has a core that a job of this `size` would want.
    pub(crate) fn is_short_of(&self, size: usize) -> bool {
        self.is_core_taken.load(Relaxed) && wants_every_core(size)
    }

    /// Starts the helpers that were called for and missing. It fails if one could not be started since the last call.
    pub(crate) fn start_wanted(&self) -> io::Result<()> {
        let mut state = self.shared.state.lock();
        self.start(&mut state);
        state.failure.take().map_or(Ok(()), Err)
    }

    /// Ends the threads.
    pub(crate) fn dismiss(&self) {
        let mut state = self.shared.state.lock();
        state.is_dismissed = true;
        let threads = std::mem::take(&mut state.threads);
        drop(state);
        self.shared.called.notify_all();
        threads.into_iter().filter_map(|mut service| service.take()).for_each(Thread::join);
    }

    fn call(&self, job: Job, Workers { size, may_start, .. }: Workers<'_>) {
        let mut state = self.shared.state.lock();
        (state.job, state.vacancies, state.wanted) = (Some(job), 1..size, state.wanted.max(size - 1));
        if may_start {
            self.start(&mut state);
        }
        drop(state);
        self.shared.calls.fetch_add(1, Relaxed);
        self.shared.called.notify_all();
    }

    fn start(&self, state: &mut State) {
        let wanted = std::mem::take(&mut state.wanted);
        if wanted == 0 || state.is_dismissed {
            return;
        }
        clock::processors();
        while state.threads.len() < wanted {
            state.threads.push(Service::new("g1gc-worker", self.home.clone()));
        }
        let start = |service: &mut Service| {
            let shared = self.shared.clone();
            // A thread that is being replaced has to wake and end first.
            service.start(move |post| help(&shared, post)).inspect(|()| self.shared.called.notify_all())
        };
        if let Err(error) = state.threads.iter_mut().filter(|service| service.is_vacant()).try_for_each(start)
        {
            state.failure = Some(error);
        }
    }

    /// Lets no more helpers join, and waits for those that did.
    fn close(&self) {
        self.shared.state.lock().job = None;
        let mut backoff = Backoff::default();
        while backoff.is_spinning() && self.shared.state.lock().at_work != 0 {
            backoff.wait();
        }
        let is_awaited = |state: &mut State| {
            state.is_awaited = state.at_work != 0;
            state.is_awaited
        };
        drop(self.shared.finished.wait_while(self.shared.state.lock(), is_awaited));
    }
}

fn wants_every_core(workers: usize) -> bool {
    workers > 1 && workers >= clock::processors() as usize
}

/// A helper's life.
fn help(shared: &Shared, post: &Post) {
    let mut state = shared.state.lock();
    loop {
        let is_over = |state: &State| state.is_dismissed || post.is_lost();
        let is_idle =
            |state: &mut State| !is_over(state) && (state.job.is_none() || state.vacancies.is_empty());
        state = shared.called.wait_while(state, is_idle);
        if is_over(&state) {
            return;
        }
        let Some((job, number)) = state.job.zip(state.vacancies.next()) else { return };
        state.at_work += 1;
        let call = shared.calls.load(Relaxed);
        drop(state);
        job(number);
        state = shared.state.lock();
        state.at_work -= 1;
        if state.is_awaited {
            shared.finished.notify_all();
        }
        if !LINGER.is_zero() {
            drop(state);
            let start = Instant::now();
            while shared.calls.load(Relaxed) == call && start.elapsed() < LINGER {
                std::hint::spin_loop();
            }
            state = shared.state.lock();
        }
    }
}

/// The right to use so many threads.
#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    worker_pool: &'a WorkerPool,
    pub size: usize,
    may_start: bool,
    /// Calls before this time are ignored.
    alone_until: Option<Instant>,
}

impl Workers<'_> {
    /// The same, for work that the program is waiting for. While helpers do not pay, only a long job calls them.
    pub(crate) fn if_worthwhile(self) -> Self {
        let now = Instant::now();
        Workers { alone_until: (!self.worker_pool.worth.lock().pays(now)).then(|| now + LONG_JOB), ..self }
    }

    /// The same, for work that also has no time to start a thread. In a model that takes none.
    pub(crate) fn in_a_hurry(self) -> Self {
        Workers { may_start: IS_MODEL, ..self.if_worthwhile() }
    }

    pub(crate) fn at_most(self, size: usize) -> Self {
        Workers { size: self.size.min(size).max(1), ..self }
    }

    /// Runs `job` here, and on each helper that it calls and that arrives in time. Returns their results, the
    /// caller's first.
    pub(crate) fn run<R: Send>(self, job: impl Fn(&Worker<'_>) -> R + Sync) -> Vec<R> {
        let helpers = Mutex::new(Vec::new());
        let help = |number| {
            let (time, worker) = (clock::start_timing(), Worker::new(number, None));
            let result = abort_on_panic(|| job(&worker));
            helpers.lock().push((result, time(), worker.waited.get()));
        };
        // SAFETY: `close` below waits for every helper that has the job, and a panic before that aborts.
        let erased = unsafe { std::mem::transmute::<&(dyn Fn(usize) + Sync), Job>(&help) };
        let (pool, time) = (self.worker_pool, Cell::new(None));
        let call = |leader: &Worker<'_>| {
            let is_short =
                pool.is_short_of(self.size) || footprint::is_paging_in() && wants_every_core(self.size);
            let size = self.size - usize::from(is_short);
            if size > 1 && self.alone_until.is_none_or(|until| Instant::now() >= until) {
                leader.is_shared.set(true);
                time.set(Some(clock::start_timing()));
                leader.wait(|| pool.call(erased, self.at_most(size)));
            }
        };
        let leader = Worker::new(0, (self.size > 1).then_some(&call));
        let own = abort_on_panic(|| job(&leader));
        let Some(time) = time.take() else { return vec![own] };
        leader.wait(|| pool.close());
        let helpers = helpers.into_inner();
        pool.clock.count_job(time(), helpers.iter().map(|&(_, ran, _)| ran));
        let worked = helpers.iter().map(|&(_, ran, waited)| ran.saturating_sub(waited)).sum();
        pool.worth.lock().record(worked, leader.waited.get(), Instant::now());
        std::iter::once(own).chain(helpers.into_iter().map(|(result, ..)| result)).collect()
    }
}

/// One worker's place in a job.
pub(crate) struct Worker<'a> {
    /// Zero for the leader.
    pub number: usize,
    call: Option<&'a dyn Fn(&Worker<'_>)>,
    is_shared: Cell<bool>,
    waited: Cell<Duration>,
}

impl<'a> Worker<'a> {
    fn new(number: usize, call: Option<&'a dyn Fn(&Worker<'_>)>) -> Self {
        Worker { number, call, is_shared: Cell::new(number != 0), waited: Cell::default() }
    }

    /// Calls the helpers, unless that has been done, there may be none, or it is too early.
    pub(crate) fn call_helpers(&self) {
        if let Some(call) = self.call.filter(|_| !self.is_shared()) {
            call(self);
        }
    }

    /// Whether other threads may be at work on the job. Until then, plain stores will do where they would race.
    pub(crate) fn is_shared(&self) -> bool {
        self.is_shared.get()
    }

    /// Runs something that is only needed because there are other workers, and counts its time against them.
    pub(crate) fn wait<R>(&self, for_others: impl FnOnce() -> R) -> R {
        let (start, result) = (Instant::now(), for_others());
        self.waited.set(self.waited.get() + start.elapsed());
        result
    }
}
