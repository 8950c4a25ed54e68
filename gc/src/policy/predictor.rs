//! What the next pause will have to do and how long that will take, going by the last ones.
//!
//! ```text
//! pause = constant + Σ cost per unit × (fixed amount + amount that eden brings) + time descheduled
//! ```
//!
//! The sum is over the kinds of work. `cost` learns the constant and the costs, and `line` and `survival` the amounts.
//! They go by the time that the work ran, so being descheduled never looks like a cost that a smaller eden would cut.
//! `target` allows for that.

use std::ops::Range;

use super::cost::{CostModel, Work};
use super::line::Line;
use super::outcome::{Outcome, Usage};
use super::series::Series;
use super::survival::Survival;
use super::target::Target;
use crate::config::Settings;

/// What a young pause does with the pointers into candidates that it comes across.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tracking {
    /// There are no candidates.
    None,
    /// Eden was sized before there were, so it has no time to record them. It dirties their cards for refinement.
    Unforeseen,
    Planned,
}

/// All that has been learnt of the program and the machine.
pub(crate) struct Predictor {
    pub(super) target: Target,
    pub(super) region_size: usize,
    /// Those of a young pause, of one that has the candidates' remembered sets to keep up, and of a mixed one.
    young_costs: CostModel,
    tracking_costs: Option<CostModel>,
    mixed_costs: CostModel,
    tracking: Tracking,
    /// Real over predicted pause length.
    error: Series,
    pub(super) survival: Survival,
    pub(super) survivor_survival: Series,
    /// Dirty cards by their number, and with what is on them.
    dirty_cards: Line,
    cards: Line,
    /// What the last pause left dirty. It is not taken out of the line again, since the program may have written to the
    /// same cards, and a fixed cost would then seem to come and go.
    left_cards: f64,
    destructibles: Line,
    roots: Line,
    /// How long the last traced evacuation ran.
    pub(super) last_seconds: f64,
    /// The evacuations in a row that have run past the target.
    pub(super) late_streak: u32,
    /// Bytes per second of the program's time.
    pub(super) allocation_rate: Series,
    /// The seconds for which a pause waits for scopes to end.
    pub(super) wait: Series,
    /// The lengths of Remark and Cleanup.
    pub(super) cycle_pause: Series,
}

impl Predictor {
    pub(super) fn new(settings: &Settings) -> Predictor {
        Predictor {
            target: Target::new(settings.pause_target.as_secs_f64()),
            region_size: settings.region_size,
            young_costs: CostModel::new(),
            tracking_costs: None,
            mixed_costs: CostModel::new(),
            tracking: Tracking::None,
            error: Series::guessing(1.0),
            survival: Survival::new(settings.region_size),
            survivor_survival: Series::guessing(1.0),
            dirty_cards: Line::UNKNOWN,
            cards: Line::UNKNOWN,
            left_cards: 0.0,
            destructibles: Line::UNKNOWN,
            roots: Line::UNKNOWN,
            last_seconds: 0.0,
            late_streak: 0,
            allocation_rate: Series::guessing(0.0),
            wait: Series::guessing(0.0),
            cycle_pause: Series::guessing(0.0),
        }
    }

    /// The seconds to plan a pause for: less than the target, by as much as predictions have been off.
    pub(crate) fn budget(&self) -> f64 {
        self.target.running_seconds() / self.error.above_average(3.0).clamp(1.25, 3.0)
    }

    pub(super) fn costs(&self, is_mixed: bool) -> &CostModel {
        match &self.tracking_costs {
            _ if is_mixed => &self.mixed_costs,
            Some(costs) if self.tracking == Tracking::Planned => costs,
            _ => &self.young_costs,
        }
    }

    pub(crate) fn tracking(&self) -> Tracking {
        self.tracking
    }

    /// Remark has picked candidates.
    pub(super) fn begin_tracking(&mut self) {
        self.tracking = Tracking::Unforeseen;
    }

    /// Comes before an eden is sized, with whether there are candidates.
    pub(super) fn plan_tracking(&mut self, has_candidates: bool) {
        self.tracking = if has_candidates { Tracking::Planned } else { Tracking::None };
        if has_candidates && self.tracking_costs.is_none() {
            self.tracking_costs = Some(self.young_costs.with_recording());
        }
    }

    /// The work that an eden of `bytes` brings to a pause.
    pub(super) fn eden_work(&self, bytes: usize) -> Work {
        let survivors = self.survival.predict(bytes);
        Work {
            cards: self.cards.variable(bytes),
            copied_bytes: survivors.copied,
            kept_bytes: survivors.kept,
            regions: bytes as f64 / self.region_size as f64,
            roots: self.roots.variable(bytes),
            destructibles: self.destructibles.variable(bytes),
        }
    }

    /// The work that a pause has whatever the size of eden, apart from old regions.
    pub(super) fn base_work(&self, usage: Usage) -> Work {
        let copied_bytes = usage.survivors as f64 * self.survivor_survival.predict().min(1.0);
        let (cards, roots, destructibles) =
            (self.cards.fixed() + self.left_cards, self.roots.fixed(), self.destructibles.fixed());
        Work { copied_bytes, cards, roots, destructibles, ..Work::default() }
    }

    /// The bytes that a pause copies out of the young generation.
    pub(super) fn copied_bytes(&self, usage: Usage, eden: usize) -> usize {
        (self.eden_work(eden).copied_bytes + self.base_work(usage).copied_bytes) as usize
    }

    /// The length of a pause, apart from any old regions.
    pub(super) fn young_seconds(&self, is_mixed: bool, usage: Usage, eden: usize) -> f64 {
        let costs = self.costs(is_mixed);
        costs.constant() + costs.of(&self.base_work(usage)) + costs.of(&self.eden_work(eden))
    }

    /// The eden that a pause could copy whole in the time of the target.
    pub(super) fn safe_eden(&self) -> usize {
        (self.target.seconds() / self.costs(false).of(&Work { copied_bytes: 1.0, ..Work::default() }))
            as usize
    }

    /// How many cards will be dirty after an eden of `bytes`.
    pub(super) fn dirty_cards(&self, bytes: usize) -> usize {
        (self.dirty_cards.fixed() + self.dirty_cards.variable(bytes)) as usize
    }

    /// Learns from an evacuation, for which so many seconds were `predicted`.
    pub(super) fn record_pause(
        &mut self,
        is_mixed: bool,
        outcome: &Outcome,
        predicted: f64,
        pause: &Range<f64>,
    ) {
        let seconds = outcome.ran;
        (self.last_seconds, self.left_cards) = (seconds, outcome.left_dirty.in_cards());
        if !outcome.failed {
            let costs = match &mut self.tracking_costs {
                _ if is_mixed => &mut self.mixed_costs,
                Some(costs) if self.tracking == Tracking::Planned => costs,
                _ => &mut self.young_costs,
            };
            costs.record(&outcome.amounts, &outcome.seconds, seconds);
        }
        // The error of a short pause says little about one that uses the whole budget.
        if predicted.max(seconds) > self.budget() / 2.0 {
            self.error.add((seconds / predicted).min(3.0));
        }
        self.record_length(seconds, pause);
        if let Some(survivors) = outcome.survivors {
            self.survivor_survival.add(survivors.survived as f64 / survivors.used as f64);
        }
    }

    /// Notes a pause that promoted wholesale, and ran for so many `seconds`. It tells nothing of the costs.
    pub(super) fn record_untraced(&mut self, seconds: f64, pause: &Range<f64>) {
        self.left_cards = 0.0;
        self.record_length(seconds, pause);
    }

    fn record_length(&mut self, seconds: f64, pause: &Range<f64>) {
        self.late_streak = if seconds > self.target.seconds() { self.late_streak.wrapping_add(1) } else { 0 };
        self.target.record(seconds, pause);
    }

    /// Learns from the eden of an evacuation, which the program took `seconds` to fill.
    pub(super) fn record_eden(&mut self, outcome: &Outcome, seconds: f64) {
        let bytes = outcome.eden_bytes() as f64;
        self.survival.record(&outcome.eden);
        let Outcome { amounts, dirty_cards, remembered_cards, .. } = *outcome;
        self.dirty_cards.record(bytes, dirty_cards);
        let written = amounts.cards * (dirty_cards + 1.0) / (dirty_cards + remembered_cards + 1.0);
        self.cards.record(bytes, written);
        self.destructibles.record(bytes, amounts.destructibles);
        self.roots.record(bytes, amounts.roots);
        self.allocation_rate.add(bytes / seconds.max(1e-6));
    }

    /// Mixed pauses are about to begin. What they have not shown yet is taken to cost what it does in young ones.
    pub(super) fn expect_mixed_pauses(&mut self) {
        self.mixed_costs.borrow_from(&self.costs(false).clone());
    }
}
