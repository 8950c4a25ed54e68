//! A program and a collector made of a few formulas.

use crate::config::{Config, Settings};
use crate::observe::{Cause, PauseKind};
use crate::policy::cost::Work;
use crate::policy::{Outcome, Plan, Policy, RegionSurvival, Usage};

pub(super) const MIB: usize = 1 << 20;

/// The simulated costs, in seconds.
pub(super) const PER_COPIED_BYTE: f64 = 2e-9;
const PER_KEPT_BYTE: f64 = 0.5e-9;
const CONSTANT: f64 = 100e-6;
pub(super) const PER_CARD: f64 = 200e-9;

pub(super) struct Simulation {
    pub policy: Policy,
    pub settings: Settings,
    pub now: f64,
    pub old: usize,
    /// The share of eden that survives. All of it is promoted.
    pub survival: f64,
    /// Bytes per second.
    pub allocation_rate: f64,
    /// What one scope allocates, and so the least that eden reaches.
    pub scope: usize,
    /// The dirty cards of every pause, and those for each byte of eden.
    pub cards: (f64, f64),
    /// Whether every other pause leaves all its cards dirty, as when it ages what they point to.
    pub ages: bool,
    /// The seconds of every pause that no kind of work accounts for.
    pub constant: f64,
    /// Each pause takes up to this much longer, as a share.
    pub noise: f64,
    /// Each pause is descheduled for up to this long.
    pub descheduled: f64,
    /// The seconds that the policy is told each pause has waited for scopes.
    pub wait: f64,
    /// The bytes that survive each pause on top of `survival`: the newest, which are still in use.
    pub in_flight: usize,
    /// Whether it promotes wholesale when the policy says so, and the bytes that it has.
    pub obeys_wholesale: bool,
    pub untraced: usize,
    pub per_untraced_byte: f64,
    /// The start and the length of each pause.
    pub pauses: Vec<(f64, f64)>,
    random: u64,
}

impl Simulation {
    pub(super) fn new(options: &str, survival: f64) -> Simulation {
        let settings = options.parse::<Config>().unwrap().resolve().unwrap();
        let policy = Policy::new(&settings);
        Simulation {
            policy,
            settings,
            now: 0.0,
            old: 0,
            survival,
            allocation_rate: 1e9,
            scope: 0,
            cards: (0.0, 0.0),
            ages: false,
            constant: CONSTANT,
            noise: 0.0,
            descheduled: 0.0,
            wait: 0.0,
            in_flight: 0,
            obeys_wholesale: false,
            untraced: 0,
            per_untraced_byte: 0.1e-9,
            pauses: Vec::new(),
            random: 1,
        }
    }

    /// Makes stopping so dear that no risk keeps eden under the size that a pause has time for.
    pub(super) fn hard_to_stop(self) -> Simulation {
        Simulation { wait: 1e3, ..self }
    }

    pub(super) fn usage(&self) -> Usage {
        Usage { old: self.old, survivors: 0, free: self.settings.max_heap - self.old }
    }

    /// From zero to one.
    fn draw(&mut self) -> f64 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.random >> 40) as f64 / f64::from(1 << 24)
    }

    /// Fills eden and evacuates it. What is promoted dies at once, unless the test adds it to `old`.
    pub(super) fn young(&mut self) -> Plan {
        let (bytes, region_size) = (self.policy.eden.max(self.scope), self.settings.region_size);
        self.now += bytes as f64 / self.allocation_rate;
        self.policy.record_wait(self.wait);
        let plan = self.policy.plan(self.usage(), bytes, false);

        let regions = bytes.div_ceil(region_size);
        if self.obeys_wholesale && self.policy.promotes_wholesale(Cause::Eden, false, regions, bytes) {
            let ran = self.constant + bytes as f64 * self.per_untraced_byte;
            self.untraced += bytes;
            return self.end(plan, Outcome { ran, untraced: bytes, promoted: bytes, ..Outcome::default() });
        }
        let (mut eden, mut amounts) = (Vec::new(), Work::default());
        for index in 0..regions {
            let used = region_size.min(bytes - index * region_size);
            let in_flight = self.in_flight.saturating_sub(bytes - index * region_size - used).min(used);
            let survived = in_flight as f64 + (used - in_flight) as f64 * self.survival;
            let in_place = self.policy.keeps_in_place(regions - 1 - index, used);
            *(if in_place { &mut amounts.kept_bytes } else { &mut amounts.copied_bytes }) += survived;
            eden.push(RegionSurvival { used, survived: survived as usize });
        }
        let promoted = (amounts.copied_bytes + amounts.kept_bytes) as usize;
        amounts.copied_bytes += plan.old.iter().map(|old| old.live).sum::<usize>() as f64;
        let dirty_cards = self.cards.0 + self.cards.1 * bytes as f64;
        amounts.cards = dirty_cards;

        let slowdown = 1.0 + self.noise * self.draw();
        let seconds = Work {
            cards: amounts.cards * PER_CARD * slowdown,
            copied_bytes: amounts.copied_bytes * PER_COPIED_BYTE * slowdown,
            kept_bytes: amounts.kept_bytes * PER_KEPT_BYTE * slowdown,
            ..Work::default()
        };
        let ran = self.constant * slowdown + seconds.cards + seconds.copied_bytes + seconds.kept_bytes;
        let mut outcome =
            Outcome { amounts, seconds, ran, eden, dirty_cards, promoted, ..Outcome::default() };
        if self.ages && !self.pauses.len().is_multiple_of(2) {
            outcome.left_dirty.cards = dirty_cards as usize;
        }
        self.end(plan, outcome)
    }

    fn end(&mut self, plan: Plan, outcome: Outcome) -> Plan {
        let (start, length) = (self.now, outcome.ran + self.descheduled * self.draw());
        self.now += length;
        self.pauses.push((start, length));
        self.policy.record_evacuation(&plan, Cause::Eden, &outcome, self.usage(), start..self.now);
        plan
    }

    /// Runs `count` pauses, and returns how many times longer the program took for them.
    pub(super) fn slowdown(&mut self, count: usize) -> f64 {
        let start = self.now;
        let paused = self.run(count).iter().sum::<f64>() / 1e3;
        (self.now - start) / (self.now - start - paused)
    }

    /// Runs `count` pauses, and returns their lengths in milliseconds, sorted.
    pub(super) fn run(&mut self, count: usize) -> Vec<f64> {
        (0..count).for_each(|_| assert_eq!(self.young().kind, PauseKind::Normal));
        let mut lengths: Vec<_> = self.pauses.iter().rev().take(count).map(|pause| pause.1 * 1e3).collect();
        lengths.sort_by(f64::total_cmp);
        lengths
    }
}
