//! The pauses, and what comes before and after each.
//!
//! - `young`: the pauses that evacuate.
//! - `cycle`: Remark and Cleanup.
//! - `full`: the last resort.

mod cycle;
mod full;
mod young;

use std::mem;
use std::ops::Range;
use std::time::Duration;

pub(super) use self::young::OldWork;
use super::Engine;
use super::collector::{Collector, Phase};
use crate::collect::{Stopwatch, Workers, verify};
use crate::mutator::StoppedWorld;
use crate::observe::{self, Cause, Event, Occupancy, PauseKind};
use crate::policy::{Candidate, Outcome, Usage};
use crate::space::RegionIndex;
use crate::sys::sync::Instant;

/// The collector with the world stopped. One stop may see several pauses, as when a young one has to turn full.
pub(super) struct Pause<'a> {
    engine: &'a Engine,
    pub stopped: StoppedWorld<'a>,
    pub collector: &'a mut Collector,
    clock: Clock,
    /// The heap as the current pause found it.
    before: Occupancy,
}

/// The times of the current pause.
pub(super) struct Clock {
    time_to_safepoint: Duration,
    start: Duration,
    watch: Stopwatch,
}

impl Clock {
    /// For a pause that began at `stopped_at`, and has the collector's lock by now.
    pub(super) fn new(engine: &Engine, stopped_at: Instant, time_to_safepoint: Duration) -> Clock {
        let watch = Stopwatch::start(engine.worker_pool.clock.clone(), stopped_at);
        Clock { time_to_safepoint, start: stopped_at - engine.epoch, watch }
    }
}

impl<'a> Pause<'a> {
    /// Takes in all that the mutators were in the middle of.
    pub(super) fn begin(
        engine: &'a Engine,
        stopped: StoppedWorld<'a>,
        collector: &'a mut Collector,
        clock: Clock,
    ) -> Pause<'a> {
        let space = stopped.space();
        stopped.flush_mutators(&mut collector.records.destructibles.recent);
        collector.policy.set_max_heap(space.max_in_force());
        collector.times.hushed_until = Duration::ZERO;
        collector.recent_peak = collector.recent_peak.max(space.charged_bytes());

        let pause = Pause { engine, stopped, collector, clock, before: space.occupancy() };
        #[cfg(feature = "report")]
        pause.record_regions(observe::report::Moment::BeforePause);
        pause
    }

    /// Leaves the time so far out of the current pause, which has done nothing yet.
    #[cfg(feature = "snapshot")]
    pub(super) fn restart_clock(&mut self) {
        self.clock = Clock::new(self.engine, Instant::now(), self.clock.time_to_safepoint);
    }

    pub(super) fn usage(&self) -> Usage {
        self.stopped.space().usage()
    }

    /// Whether only a full collection is left, after an allocation of `refused` bytes (or zero) failed.
    pub(super) fn needs_full(&self, refused: usize) -> bool {
        self.collector.policy.reserve.needs_full(self.usage().free, refused)
    }

    fn workers(&self) -> Workers<'a> {
        self.engine.worker_pool.workers(self.engine.settings.parallel_threads)
    }

    /// The current pause so far, as the policy counts time.
    fn span(&self) -> Range<f64> {
        self.clock.start.as_secs_f64()..self.engine.now().as_secs_f64()
    }

    /// Ends the current pause: reports it, and verifies the heap. Any work after this makes a new one.
    fn end(&mut self, id: u64, kind: PauseKind, cause: Cause, outcome: &Outcome) {
        let (engine, policy, after) = (self.engine, &self.collector.policy, self.stopped.space().occupancy());
        let regions = |bytes: usize| bytes.div_ceil(engine.settings.region_size);
        let (ran, duration) =
            (Duration::from_secs_f64(self.clock.watch.ran()), engine.now() - self.clock.start);
        engine.observer.record(&Event::Pause(observe::Pause {
            id,
            kind,
            cause,
            start: self.clock.start,
            duration,
            shared: self.clock.watch.shared(),
            stalled: duration.saturating_sub(ran),
            time_to_safepoint: self.clock.time_to_safepoint,
            phases: mem::take(&mut self.clock.watch.laps),
            before: mem::replace(&mut self.before, after),
            after,
            next_eden_regions: regions(policy.eden),
            max_survivor_regions: regions(policy.survivor_cap()),
            workers: outcome.workers.max(1),
            max_workers: engine.settings.parallel_threads,
            promoted_bytes: outcome.promoted,
            evacuation_failed: outcome.failed,
        }));
        #[cfg(feature = "report")]
        self.record_regions(observe::report::Moment::AfterPause);
        if engine.settings.verify {
            let Collector { phase, records, .. } = &*self.collector;
            verify::verify(self.stopped, records, phase.marks(), !matches!(phase, Phase::Rebuild(..)));
        }
        self.clock = Clock::new(engine, Instant::now(), Duration::ZERO);
        self.collector.times.last_pause_end = self.clock.start;
    }

    /// Adds the regions as they are now to the report's history, if that is recorded.
    #[cfg(feature = "report")]
    fn record_regions(&self, moment: observe::report::Moment) {
        let regions = || crate::collect::survey::regions(self.stopped, self.collector.phase.marks());
        self.engine.observer.recorder.add_regions(moment, regions);
    }
}

fn regions(candidates: &[Candidate]) -> Vec<RegionIndex> {
    candidates.iter().map(|candidate| RegionIndex(candidate.region)).collect()
}
