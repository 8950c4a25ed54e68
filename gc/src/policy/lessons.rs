//! What the engine tells the policy. Each `pause` is its start and its end, and `usage` what it left.

use std::ops::Range;

use super::cards::Backlog;
use super::collection_set::CollectionSetChooser;
use super::eden::EdenSizer;
use super::{Candidate, Outcome, Plan, Policy, ScanWork, Usage};
use crate::observe::{Cause, PauseKind};

impl Policy {
    /// Plans for a heap of `bytes` at most, since the system may allow less than `-Xmx`.
    pub(crate) fn set_max_heap(&mut self, bytes: usize) {
        if bytes != self.settings.max_heap {
            self.settings.max_heap = bytes;
            self.capacity.set_max(bytes);
            self.reserve.resize(&self.settings);
        }
    }

    /// A young pause has waited so many `seconds` for scopes to end. Fewer pauses mean fewer such waits.
    pub(crate) fn record_wait(&mut self, seconds: f64) {
        self.predictor.wait.add(seconds);
        self.capacity.record_wait(seconds);
    }

    pub(crate) fn record_evacuation(
        &mut self,
        plan: &Plan,
        cause: Cause,
        outcome: &Outcome,
        usage: Usage,
        pause: Range<f64>,
    ) {
        let eden = outcome.eden_bytes() + outcome.untraced;
        // A sliver of eden says little about a whole one.
        let is_telling = eden > self.traced_eden / 8;
        if outcome.untraced != 0 {
            self.predictor.record_untraced(outcome.ran, &pause);
            self.wholesale.record_untraced(outcome.untraced);
            if is_telling && outcome.amounts.cards == 0.0 {
                self.wholesale.record_cost(outcome.untraced, outcome.ran);
            }
            if self.counts_on_wholesale(cause, outcome.untraced) {
                self.wholesale.record_attempt(outcome.ran > self.predictor.target.seconds());
            }
        } else {
            self.predictor.record_pause(
                plan.kind == PauseKind::Mixed,
                outcome,
                plan.predicted_seconds,
                &pause,
            );
            let survived = outcome.eden.iter().map(|region| region.survived).sum();
            if is_telling {
                self.predictor.record_eden(outcome, pause.start - self.eden_began);
                self.wholesale.record_traced(eden + outcome.humongous_freed, survived, usage.old);
            }
            if cause == Cause::OwnedMemory || !is_telling && outcome.humongous_freed != 0 {
                // What has died may be few of eden's bytes, and most of the memory.
                self.wholesale.cancel();
            }
            self.tenuring.record(
                &outcome.ages,
                survived,
                self.survivor_cap(),
                self.predictor.survivor_survival.last(),
            );
        }
        self.cards.record(outcome.left_dirty, cause == Cause::Cards, &pause);
        if is_telling {
            self.ihop.record_old_growth(usage.old, outcome.promoted, pause.end - self.eden_began);
        }
        self.ihop.record_evacuation(eden, outcome.promoted);
        self.record_pause(&pause);
        if plan.kind != PauseKind::Mixed {
            self.capacity.note_young(pause.end - pause.start);
        }
        self.begin_eden(
            usage,
            if outcome.untraced == 0 { eden } else { eden.min(self.traced_eden) },
            pause.end,
        );
    }

    /// The evacuation that was just recorded has started a cycle.
    pub(crate) fn record_cycle_start(&mut self, usage: Usage, now: f64) {
        self.ihop.record_start(usage.old, now);
        self.capacity.record_cycle_start(now);
    }

    /// Remark has freed regions with so many bytes that `died_whole`. If that is more than all the `candidates` would
    /// give, they are left to do the same, which saves the rebuild and the mixed pauses.
    pub(crate) fn record_deaths(&mut self, died_whole: usize, candidates: &mut Vec<Candidate>) {
        let scattered = candidates.iter().map(|region| self.settings.region_size - region.live).sum();
        self.wholesale.record_deaths(died_whole, scattered, self.capacity.live());
        if scattered < died_whole.min(self.room_beside_live() / 3) {
            candidates.clear();
        }
        self.is_rebuilding = !candidates.is_empty();
        if self.is_rebuilding {
            self.predictor.begin_tracking();
        }
    }

    /// Counts a Remark or a Cleanup.
    pub(crate) fn record_cycle_pause(&mut self, usage: Usage, pause: Range<f64>) {
        self.ihop.record_freeing(usage.old);
        self.predictor.cycle_pause.add(pause.end - pause.start);
        self.record_pause(&pause);
    }

    /// At Cleanup, `seconds` after the cycle began: queues the candidates for mixed pauses, and returns those that are
    /// left out after all.
    pub(crate) fn record_cycle(&mut self, candidates: Vec<Candidate>, seconds: f64) -> Vec<Candidate> {
        self.ihop.record_cycle(seconds);
        self.is_rebuilding = false;
        self.predictor.expect_mixed_pauses();
        let left_out;
        let spared = (self.room_beside_live() / 3 * 2).min(2 * self.capacity.most());
        (self.chooser, left_out) =
            CollectionSetChooser::new(candidates, &self.settings, &self.predictor, spared);
        left_out
    }

    /// Learns from a full collection that left `live` bytes of objects. One that the program asked for also `shrinks`
    /// the heap as far as those allow.
    pub(crate) fn record_full(&mut self, usage: Usage, live: usize, shrinks: bool, pause: Range<f64>) {
        (self.chooser, self.is_rebuilding) = (CollectionSetChooser::default(), false);
        self.cards.record(ScanWork::default(), false, &pause);
        self.backlog = Backlog::default();
        self.capacity.record_live(live);
        self.reserve.record_headroom(usage.free);
        self.ihop.record_start(usage.old, pause.start);
        self.record_pause(&pause);
        if shrinks {
            self.capacity.shrink();
        }
        self.begin_eden(usage, self.traced_eden, pause.end);
    }

    /// The heap grows by the clock, which on a busy machine overstates the pauses and the program's time alike.
    fn record_pause(&mut self, pause: &Range<f64>) {
        self.capacity.record_pause(pause.end, pause.end - pause.start);
        self.mmu.record(pause.end, pause.end - pause.start);
    }

    /// The last eden `reached` this size.
    pub(super) fn begin_eden(&mut self, usage: Usage, reached: usize, now: f64) {
        self.reserve.record_free(usage.free);
        self.ihop.record_old(usage.old);
        self.predictor.plan_tracking(self.is_rebuilding || self.chooser.has_candidates());
        let Policy { settings, predictor, chooser, mmu, .. } = &*self;
        let (capacity, room) = (self.capacity.bytes(), self.reserve.room(usage.free));
        let sizer = EdenSizer {
            settings,
            predictor,
            chooser,
            mmu,
            usage,
            capacity,
            room,
            previous: self.traced_eden,
            reached,
            useful: self.wholesale.useful_eden(usage.old),
        };
        let scans_no_cards = settings.promotes_in_place && !chooser.has_candidates();
        // The budget's margin is for traced pauses. These vary more, with the cards to drop and the regions to walk.
        let untraced = if scans_no_cards { self.wholesale.largest(predictor.budget() * 0.6) } else { 0 };
        let traced = sizer.size(now);
        let eden = traced.max(sizer.size_untraced(untraced).unwrap_or(0));
        (self.eden, self.outside_discount, self.eden_began) = (eden, sizer.outside_discount(eden), now);
        self.traced_eden = traced;
    }
}
