//! The two pauses within a marking cycle: Remark and Cleanup. `engine/concurrent.rs` has the phases around them.

use std::mem;
use std::time::Duration;

use super::{Pause, regions};
use crate::collect::mark::Marking;
use crate::collect::rebuild::Rebuild;
use crate::collect::remark::Liveness;
use crate::collect::{Budget, remark};
use crate::engine::collector::{Collector, Phase};
use crate::observe::{Cause, ConcurrentPhase, Event, PauseKind};
use crate::policy::Outcome;
use crate::sys::footprint;

impl Pause<'_> {
    /// Runs whichever of the two the cycle is waiting for, if any.
    pub(in crate::engine) fn remark_or_cleanup(&mut self) {
        match mem::take(&mut self.collector.phase) {
            Phase::RemarkDue(marking) => self.remark(marking),
            Phase::CleanupDue(liveness) => self.cleanup(liveness),
            other => self.collector.phase = other,
        }
    }

    /// Completes the marking, frees the regions with nothing live, and picks the candidates for mixed pauses.
    fn remark(&mut self, mut marking: Marking) {
        // What the mutators logged last can lead to a lot of unmarked objects, and very many weak pointers may have
        // died. What there is no time for is done concurrently, and Remark then comes again.
        let Collector { policy, cycle, hooks, .. } = &mut *self.collector;
        let seconds = policy.remark_seconds(cycle.remarks, self.engine.stops.have_failed_of_late());
        let budget = hooks.before_remark(Budget::of(Duration::from_secs_f64(seconds)));
        cycle.remarks = cycle.remarks.saturating_add(1);
        let Some(marked) = marking.finish(self.stopped, self.workers().in_a_hurry(), budget) else {
            self.collector.phase = Phase::Mark(marking);
            return self.end_cycle_pause(PauseKind::Remark);
        };
        self.clock.watch.lap("Finalize Marking");

        let Collector { policy, records, phase, cycle, times, .. } = &mut *self.collector;
        let mut liveness = remark::reclaim_empty_regions(&marked, records);
        self.clock.watch.lap("Reclaim Empty Regions");

        let is_program_idle = times.is_program_idle(&self.engine.settings, self.clock.start);
        policy.choose_candidates(liveness.marked, is_program_idle, &mut liveness.regions);
        policy.record_deaths(liveness.died_whole, &mut liveness.regions);
        *phase = Phase::Rebuild(Rebuild::start(marked, records, &regions(&liveness.regions)), liveness);
        self.clock.watch.lap("Select Candidates");

        self.engine.observer.record(&cycle.end_phase(ConcurrentPhase::Mark, self.clock.start));
        self.end_cycle_pause(PauseKind::Remark);
        self.collector.cycle.phase_started = self.clock.start;
    }

    /// Frees the last dead regions, and hands the candidates to the policy, which orders them garbage first. The cycle
    /// ends here. Mixed pauses then run until no candidate is left.
    fn cleanup(&mut self, liveness: Liveness) {
        let Collector { policy, records, phase, cycle, .. } = &mut *self.collector;
        // SAFETY: a full collection discards `liveness`, so none has run since Remark.
        let candidates = unsafe { liveness.clean_up(self.stopped, records) };
        let (id, duration) = (cycle.id, self.engine.now() - cycle.started);
        let left_out = regions(&policy.record_cycle(candidates, duration.as_secs_f64()));
        left_out
            .into_iter()
            .for_each(|region| records.untrack(self.stopped.turn(), self.stopped.world, region));
        *phase = Phase::Idle;

        policy.outside.settle(records.destructibles.old_owned_bytes, footprint::total());
        if cycle.is_for_outside
            && policy.outside.is_too_costly(cycle.started.as_secs_f64()..self.clock.start.as_secs_f64())
        {
            self.stopped.world.unseen.halve_guess();
        }

        self.end_cycle_pause(PauseKind::Cleanup);
        self.engine.observer.record(&Event::CycleEnded {
            id,
            at: self.clock.start,
            duration,
            aborted: false,
        });
    }

    fn end_cycle_pause(&mut self, kind: PauseKind) {
        let (usage, span) = (self.usage(), self.span());
        self.collector.policy.record_cycle_pause(usage, span);
        self.end(self.collector.cycle.id, kind, Cause::Cycle, &Outcome::default());
    }
}
