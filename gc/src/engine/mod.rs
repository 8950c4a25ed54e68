//! Runs the cycle: asks `policy` what to do, has `collect` do it, and tells `observe`.
//!
//! ```text
//! young pauses ─▶ Concurrent Start ─▶ root regions ─▶ mark ─▶ Remark ─▶ rebuild ─▶ Cleanup ─▶ mixed pauses
//! ```
//!
//! What is done:
//!
//! - `collector`: the state, with the phase of the cycle, and the lock that guards it.
//! - `pause`: each kind of pause, as its list of steps. `stop` runs one with the world stopped.
//! - `concurrent`: the work between pauses, one step at a time.
//!
//! Who does it, and when:
//!
//! - `entry`: a thread on its way into a scope, which runs most pauses. It may have concurrent
//!   work to finish `before_pause`, and may go on to `assist` with the cycle.
//! - `background`: the thread that does the concurrent work, and runs Remark and Cleanup. `alarm` is how it is woken.
//! - `unaided`: the same work at scope entries, where there can be no such thread.
//! - `requests`: what the program asks for outright. `inspect` adds the report and the snapshot, and
//!   `heap_dump` the snapshot that running out of memory brings on.
//! - `periodic`, `recovery` and `stress`: collections by the clock, after running out of memory, and for testing.
//!
//! Only the project's own tests have `manual`, to run single steps, and fill the `hooks`, to provoke what is rare.

mod alarm;
mod assist;
mod background;
mod before_pause;
mod collector;
mod concurrent;
mod entry;
#[cfg(feature = "snapshot")]
mod heap_dump;
mod hooks;
#[cfg(any(feature = "report", feature = "snapshot"))]
pub(crate) mod inspect;
#[cfg(feature = "__testing")]
pub(crate) mod manual;
mod pause;
mod periodic;
mod recovery;
pub(crate) mod requests;
mod stop;
mod stress;
mod unaided;

use std::io;
use std::sync::{Arc, Weak};
use std::time::Duration;

use self::alarm::Alarm;
use self::background::BackgroundThread;
use self::collector::{Collector, CollectorLock};
use self::entry::Entrance;
use self::stop::Stops;
use self::stress::Stress;
use crate::collect::WorkerPool;
use crate::collect::destructors::{Batch, Freeing, Runner};
use crate::config::{ConfigError, Settings};
use crate::mutator::{Arrival, Poll, Waits, World};
use crate::observe::{Event, Observer, Stats};
use crate::policy::{Assist, CardLimits};
use crate::space::Space;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{self, AtomicBool, AtomicU64};
use crate::sys::sync::{HAS_THREADS, Instant, Placement, is_sole_survivor};

/// One heap, and all that works on it.
pub(crate) struct Engine {
    pub world: World,
    settings: Settings,
    collector: CollectorLock,
    stops: Stops,
    worker_pool: WorkerPool,
    background: Alarm,
    destructors: Runner,
    destructor_waits: Waits,
    freeing: Freeing,
    observer: Observer,
    #[cfg(feature = "snapshot")]
    heap_dump: Option<heap_dump::HeapDump>,
    /// What the policy last asked of the mutators, so that they need not take the collector's lock to find out.
    assist: plain::Mutex<Assist>,
    stress: Option<Stress>,
    /// Scope entries, while [`Poll::COUNT`] is up. Relaxed: it steers only when things are tried.
    entries: AtomicU64,
    has_reported_thread_failure: AtomicBool,
    this: Weak<Engine>,
    epoch: Instant,
}

impl Engine {
    pub(crate) fn new(settings: Settings) -> Result<Arc<Engine>, ConfigError> {
        let world = World::new(&settings)
            .map_err(|error| ConfigError::reserve(Space::address_space(&settings), error))?;
        let (observer, home, stress) =
            (Observer::new(&settings)?, Placement::of_process(), Stress::of(&settings));
        let engine = Arc::new_cyclic(|this| Engine {
            collector: CollectorLock::new(
                &stress.map_or_else(|| settings.clone(), |stress| stress.tighten(&settings)),
                world.space.geometry,
            ),
            #[cfg(feature = "snapshot")]
            heap_dump: settings.heap_dump.clone().map(heap_dump::HeapDump::new),
            world,
            settings,
            stops: Stops::default(),
            worker_pool: WorkerPool::new(home.clone()),
            background: Alarm::new(home.clone()),
            destructors: Runner::new(home),
            destructor_waits: Waits::default(),
            freeing: Freeing::default(),
            observer,
            assist: plain::Mutex::default(),
            stress,
            entries: AtomicU64::new(0),
            has_reported_thread_failure: AtomicBool::new(false),
            this: this.clone(),
            epoch: Instant::now(),
        });
        let this = engine.this.clone();
        // If the thread cannot be had, allocation touches its own pages, and the next pause reports the failure.
        engine
            .world
            .wake_pager
            .get_or_init(|| Box::new(move || _ = this.upgrade().map(|engine| engine.try_wake_background())));
        #[cfg(feature = "snapshot")]
        inspect::arm_heap_dump(&engine);
        engine.publish_allowance(&engine.collector.preempt());
        if engine.stress.is_some() {
            engine.world.safepoint.raise(Poll::COUNT);
        }
        if engine.settings.periodic_interval.is_some() {
            engine.wake_background();
        }
        Ok(engine)
    }

    /// Sees to what the poll flags of a thread call for, before it enters a scope.
    pub(crate) fn attend(&self, arrival: Arrival<'_>) {
        if is_sole_survivor() {
            // The collector's threads were killed, perhaps at work. The scope goes ahead, and must not yield at once.
            return arrival.acknowledge(Poll::COLLECT | Poll::BACKLOG | Poll::THROTTLE);
        }
        Entrance { engine: self, arrival }.attend();
    }

    pub(crate) fn stats(&self) -> Stats {
        self.world.refuse_forked_child();
        let mut stats =
            self.observer.stats(self.world.space.occupancy(), self.world.pressure.allocated_ever());
        let for_scopes = self.world.safepoint.waits.times();
        stats.total_time_to_safepoint += for_scopes.total;
        stats.max_time_to_safepoint = stats.max_time_to_safepoint.max(for_scopes.longest);
        stats.total_destructor_wait = self.destructor_waits.times().total;
        stats
    }

    /// The time since the heap was made.
    fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    /// Tells the mutators how far they may go before the next pause.
    fn publish_allowance(&self, collector: &Collector) {
        let (policy, space, pressure) = (&collector.policy, &self.world.space, &self.world.pressure);
        let usage = space.usage();
        let allowance = policy.allowance(usage, !collector.phase.is_idle());
        pressure.set_free(usage.free, allowance.reserve);
        pressure.set_limits(policy.eden, allowance.humongous, policy.outside_discount);
        let CardLimits { to_refine, unrefined, to_young, roots } = allowance.cards;
        pressure.dirt.set_limits(to_refine, unrefined, to_young, roots);
        pressure.set_growth_allowance(policy.outside.growth_allowance());
        // However little it copies, a pause may open a survivor region and an old one. Large regions seldom run out.
        space.keep_warm_for_pause(allowance.copied + (2 * self.settings.region_size).min(1 << 20));
        *self.assist.lock() = allowance.assist;
    }

    /// At the end of a pause or a step: queues the user's destructors of what it found dead, and returns the other dead
    /// values. That happens under the collector's lock, so that a `collect` that comes next waits for these too.
    fn queue_destructors(&self, collector: &mut Collector) -> Batch {
        let dead = std::mem::take(&mut collector.records.destructibles.dead);
        if !dead.user.is_empty() {
            self.destructors.push(dead.user, self.world.deepest_stack.load(Relaxed));
            self.world.pressure.set_destructors_behind(self.destructors.is_behind());
        }
        dead.plain
    }

    /// Does what a pause or a step left for when no lock is held: destructors and the log.
    fn finish_off(&self, to_free: Batch) {
        if let Err(error) = self.destructors.wake() {
            self.report_thread_failure("destructor", &error);
            if !HAS_THREADS {
                unaided::request(self);
            }
        }
        if let Err(error) = self.worker_pool.start_wanted() {
            self.report_thread_failure("worker", &error);
        }
        if self.freeing.drop_or_leave(to_free) && !self.wake_background() {
            self.freeing.finish();
        }
        self.observer.flush();
    }

    /// Says whether there is a thread to wake.
    fn wake_background(&self) -> bool {
        self.try_wake_background()
            .inspect_err(|error| self.report_thread_failure("concurrent", error))
            .unwrap_or(false)
    }

    fn try_wake_background(&self) -> io::Result<bool> {
        if !HAS_THREADS {
            unaided::request(self);
            return Ok(false);
        }
        let Some(engine) = self.this.upgrade() else { return Ok(false) };
        self.background.ring(move |post| BackgroundThread::new(&engine).run(post))
    }

    /// Logs the first failure to start a thread. There will be more tries, and the collector does without meanwhile.
    fn report_thread_failure(&self, name: &'static str, error: &io::Error) {
        // Relaxed: it guards nothing but itself.
        if HAS_THREADS && !self.has_reported_thread_failure.swap(true, Relaxed) {
            self.observer.record(&Event::ThreadFailed { at: self.now(), name, error: error.to_string() });
            self.observer.flush();
        }
    }
}
