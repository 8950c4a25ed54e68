//! The pauses that evacuate: Normal, Concurrent Start, Prepare Mixed and Mixed. [`Pause::young`] is their list of
//! steps.

use super::{Pause, regions};
use crate::collect::evacuate::{Cards, CollectionSet, Evacuation, Limits};
use crate::collect::mark::Marking;
use crate::engine::collector::{Collector, Cycle, Phase};
use crate::mutator::Allocated;
use crate::observe::{Cause, Event, PauseKind};
use crate::policy::{Outcome, Plan, Tracking};
use crate::space::RegionIndex;

/// What a young pause does about the old generation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum OldWork {
    /// What the policy says.
    AsPlanned,
    /// Takes candidates if there are any, with no Prepare Mixed first.
    Mixed,
    /// As `Mixed`; and if there are none, starts a cycle unless one is running.
    MixedOrMarking,
}

impl Pause<'_> {
    /// The pause that allocation brings on: a young one, and then a full one if the heap is still out of room. Returns
    /// the size of the largest allocation that had failed, or zero.
    pub(in crate::engine) fn young_or_full(&mut self, cause: Cause) -> usize {
        self.collector.times.last_busy = self.clock.start;
        self.collector.policy.record_wait(self.clock.time_to_safepoint.as_secs_f64());
        let is_short =
            cause == Cause::Exhausted || self.collector.policy.reserve.is_threatened(self.usage().free);

        let allocated = self.young(cause, if is_short { OldWork::Mixed } else { OldWork::AsPlanned });
        self.stopped
            .space()
            .expect_in_use(self.collector.policy.next_peak(self.usage(), allocated.share_in_heap));
        if self.needs_full(allocated.refused) {
            self.full(Cause::Exhausted);
        }
        allocated.refused
    }

    /// A young pause. `Pause::begin` has already retired the TLABs, and `stop::once` will
    /// let the mutators resume. Returns what had been allocated since the last one.
    pub(in crate::engine) fn young(&mut self, cause: Cause, old_work: OldWork) -> Allocated {
        let id = self.collector.next_id();
        let pressure = &self.stopped.world.pressure;
        let is_catching_up = old_work == OldWork::AsPlanned && self.collector.is_catching_up(pressure, cause);
        let allocated = pressure.take();

        self.finish_root_region_scan();
        let (mut plan, set) = self.choose_collection_set(cause, old_work, is_catching_up);
        let mut outcome = self.evacuate(&mut plan, set, cause, is_catching_up);
        self.weigh_outside_memory(allocated);
        if self.should_start_marking(&plan, old_work) {
            self.start_marking(&mut plan, cause);
        }
        self.plan_next_eden(&plan, &mut outcome, cause);

        self.report(id, &plan, cause, &outcome);
        allocated
    }

    /// A running cycle still needs the survivors of its first pause where they are, until it has scanned them.
    fn finish_root_region_scan(&mut self) {
        let workers = self.workers().in_a_hurry();
        if let Some(marking) = self.collector.phase.marking() {
            marking.finish_deferred_scans(self.stopped, workers);
        }
    }

    /// All young regions, and in a mixed pause the old ones that the policy picks. Eden regions that are expected to
    /// be nearly all live are promoted in place, and if all are, perhaps wholesale.
    fn choose_collection_set(
        &mut self,
        cause: Cause,
        old_work: OldWork,
        is_catching_up: bool,
    ) -> (Plan, CollectionSet) {
        let (world, space, usage) = (self.stopped.world, self.stopped.space(), self.usage());
        let is_urgent = old_work != OldWork::AsPlanned;
        let Collector { policy, records, .. } = &mut *self.collector;
        if is_catching_up {
            policy.chooser.put_off();
        }
        let weigh = |region| records.scan_work(world, RegionIndex(region));
        let given_up = regions(&policy.chooser.reweigh(&policy.predictor, is_urgent, weigh));
        given_up.into_iter().for_each(|region| records.untrack(self.stopped.turn(), world, region));
        let (eden, survivors) = space.take_young(self.stopped.token);
        let eden_bytes: usize = eden.iter().map(|&region| space.used_bytes(region)).sum();
        let plan = policy.plan(usage, eden_bytes, is_urgent);
        let by_age = eden.iter().copied().rev().enumerate();
        let dense = by_age.filter(|&(age, region)| policy.keeps_in_place(age, space.used_bytes(region)));
        let (in_place, old) = (dense.map(|(_, region)| region).collect(), regions(&plan.old));
        let young_bytes =
            eden_bytes + survivors.iter().map(|&region| space.used_bytes(region)).sum::<usize>();
        let is_wholesale = is_catching_up
            || policy.promotes_wholesale(cause, is_urgent, eden.len() + survivors.len(), young_bytes);
        (plan, CollectionSet { eden, survivors, old, in_place, is_wholesale })
    }

    /// Evacuates `set`, and then the optional regions that there is still time for. `collect/evacuate` has the steps.
    fn evacuate(
        &mut self,
        plan: &mut Plan,
        mut set: CollectionSet,
        cause: Cause,
        is_catching_up: bool,
    ) -> Outcome {
        let is_late_anyway = plan.predicted_seconds > self.engine.settings.pause_target.as_secs_f64();
        let (stopped, workers) = (
            self.stopped,
            if is_late_anyway { self.workers().if_worthwhile() } else { self.workers().in_a_hurry() },
        );
        let Collector { policy, hooks, .. } = &mut *self.collector;
        let (tenuring_threshold, survivor_bytes) = (policy.tenuring_threshold(cause), policy.survivor_cap());
        let mut limits = Limits { tenuring_threshold, survivor_bytes, old_bytes: usize::MAX };
        hooks.before_evacuation(plan, &mut set, &mut limits);
        let cards = set.cards(self.collector.has_candidates());
        match cards {
            Cards::Scan | Cards::Drop => self.collector.end_refinement(),
            Cards::Leave => self.collector.widen_refinement(),
        }

        let Collector { policy, records, phase, hooks, .. } = &mut *self.collector;
        let (watch, marks, outcome) = (&mut self.clock.watch, phase.marks(), Outcome::default());
        let mut evacuation = Evacuation {
            stopped,
            records,
            watch,
            workers,
            marks,
            limits,
            quotas: policy.quotas(),
            cards,
            expects_much: !set.is_wholesale && policy.is_worth_sharing(plan),
            fills_remsets: policy.predictor.tracking() != Tracking::Unforeseen || !set.old.is_empty(),
            outcome,
        };
        if set.is_wholesale {
            evacuation.promote_wholesale(&mut set);
        }
        evacuation.young(&set);
        let mut optional = Vec::new();
        if plan.optional != 0 && !evacuation.outcome.failed {
            let elapsed = (self.engine.now() - self.clock.start).as_secs_f64();
            optional = policy.chooser.take_optional(&policy.predictor, plan, elapsed);
        }
        if !optional.is_empty() {
            evacuation.optional(regions(&optional));
        }
        let left = (cards == Cards::Leave).then(|| stopped.world.pressure.dirt.total());
        policy.backlog.record(left, is_catching_up);
        hooks.after_evacuation(&evacuation.outcome, optional.len());
        evacuation.outcome
    }

    /// Tells the policy what objects own outside the heap, now that the dead are known.
    fn weigh_outside_memory(&mut self, Allocated { growth, declared, lowest_footprint, .. }: Allocated) {
        let Collector { policy, records, .. } = &mut *self.collector;
        let (owned, dead) = (records.destructibles.old_owned_bytes, &mut records.destructibles.dead);
        policy.outside.charge(declared);
        policy.outside.update(owned, lowest_footprint, growth, !dead.is_empty());
        if !dead.user.is_empty() {
            // They may own all of that, and the bound on the destructors' backlog must know.
            dead.user.weight = dead.user.weight.saturating_add(growth.max(declared));
        }
    }

    /// No cycle starts while the last one has left candidates, which is when the pause is of another kind than
    /// `Normal`.
    fn should_start_marking(&self, plan: &Plan, old_work: OldWork) -> bool {
        plan.kind == PauseKind::Normal
            && self.collector.phase.is_idle()
            && (old_work == OldWork::MixedOrMarking
                || self.collector.policy.wants_marking(self.usage(), self.span().end))
    }

    /// Makes this pause a Concurrent Start, the paper's initial mark. The background thread goes on from here: see
    /// `engine/concurrent.rs`.
    fn start_marking(&mut self, plan: &mut Plan, cause: Cause) {
        let collector = &mut *self.collector;
        let (id, now) = (collector.next_id(), self.engine.now());
        collector.phase =
            Phase::ScanRootRegions(Marking::start_cycle(self.stopped, id, collector.mark_stack_limit));
        let (is_periodic, is_for_outside) = (cause == Cause::Periodic, collector.policy.is_outside_growing());
        collector.cycle =
            Cycle { id, started: now, phase_started: now, remarks: 0, is_periodic, is_for_outside };
        collector.times.last_marking = now;
        plan.kind = PauseKind::ConcurrentStart;
        self.clock.watch.lap("Start Marking");
    }

    /// Has the policy learn from this pause, which also sizes the next eden.
    fn plan_next_eden(&mut self, plan: &Plan, outcome: &mut Outcome, cause: Cause) {
        outcome.ran = self.clock.watch.ran();
        let (usage, span, policy) = (self.usage(), self.span(), &mut self.collector.policy);
        policy.record_evacuation(plan, cause, outcome, usage, span.clone());
        if plan.kind == PauseKind::ConcurrentStart {
            policy.record_cycle_start(usage, span.end);
        }
        if cause == Cause::OwnedMemory && policy.outside.is_too_costly(span) {
            self.stopped.world.unseen.halve_guess();
        }
    }

    fn report(&mut self, id: u64, plan: &Plan, cause: Cause, outcome: &Outcome) {
        self.end(id, plan.kind, cause, outcome);
        if plan.kind == PauseKind::ConcurrentStart {
            self.engine
                .observer
                .record(&Event::CycleStarted { id: self.collector.cycle.id, at: self.clock.start });
        }
    }
}
