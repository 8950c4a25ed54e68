//! The size that the heap aims for: larger while pauses take more than their share of the time, within bounds that
//! follow the live data. It is soft: eden and the marking threshold are fitted into it, and free regions
//! beyond it go back to the system, but only `-Xmx` ever fails an allocation.
//!
//! The upper bound *stretches* while all the collector's work, in pauses and beside the program, passes about
//! two fifths of the program's own. Each cycle goes through the live data whatever it frees, so there memory buys the
//! most time.

use crate::config::Settings;

/// What a heap may spend on speed, however little of it is live, at the default `GCTimeRatio`.
const SMALL_HEAP_SLACK: f64 = (160 << 20) as f64;

/// The least size, per live byte.
const LEAST: f64 = 1.5;

/// The collector's work beyond which the bound stretches, in shares that pauses may take, and how far it can.
const HEAVY: f64 = 4.0;
const MOST_STRETCH: f64 = 3.5;

/// The rounds in which a program builds its data are heavy too, and more room would not help. They are those in which the
/// live data grow by this share of the [`slack_base`].
const BUILDING: f64 = 0.125;

/// What work beside the program counts for. It may have a core of its own, but shares the caches and the memory.
const CONCURRENT: f64 = 0.5;

/// The share of time in pauses is judged over this many pauses, or this many seconds if they are rare.
const PAUSES_PER_VERDICT: u32 = 4;
const SECONDS_PER_VERDICT: f64 = 1.0;

/// What the room for garbage is in proportion to.
fn slack_base(live: usize) -> f64 {
    (live as f64).max(SMALL_HEAP_SLACK)
}

/// The heap's target size.
pub(crate) struct Capacity {
    bytes: usize,
    /// What the last marking or full collection found.
    live: usize,
    bounds: (usize, usize),
    /// The share of time that pauses may take.
    goal: f64,
    /// The most room for garbage, per live byte. Where survival does not fall as eden grows, no size meets the goal,
    /// and without this bound the heap would grow to `-Xmx` for nothing.
    max_slack: f64,
    since: f64,
    pauses: u32,
    paused: f64,
    stretch: f64,
    /// Since the last cycle started, if one has.
    round: Option<Round>,
}

/// The seconds of the collector's work from the start of one cycle to that of the next.
#[derive(Default)]
struct Round {
    began: f64,
    /// The live bytes known as it began.
    live: usize,
    paused: f64,
    /// The part of that in pauses that took no old region.
    young: f64,
    concurrent: f64,
}

impl Capacity {
    pub(super) fn new(settings: &Settings) -> Capacity {
        let ratio = f64::from(settings.gc_time_ratio);
        Capacity {
            bytes: settings.min_heap,
            live: 0,
            bounds: (settings.min_heap, settings.max_heap),
            goal: 1.0 / (1.0 + ratio),
            max_slack: ratio.sqrt() / 3.0,
            since: 0.0,
            pauses: 0,
            paused: 0.0,
            stretch: 1.0,
            round: None,
        }
    }

    pub(super) fn set_max(&mut self, bytes: usize) {
        self.bounds.1 = bytes.max(self.bounds.0);
        self.resize(self.bytes as f64);
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn live(&self) -> usize {
        self.live
    }

    /// The most that the heap should grow to, for the live data last seen.
    pub(super) fn most(&self) -> usize {
        let live = self.live as f64;
        ((live + slack_base(self.live) * self.max_slack * self.stretch).max(live * LEAST) as usize)
            .clamp(self.bounds.0, self.bounds.1)
    }

    /// Counts a step of marking, rebuilding or refinement that ran for so many `seconds`.
    pub(crate) fn record_step(&mut self, seconds: f64) {
        self.round.iter_mut().for_each(|round| round.concurrent += seconds);
    }

    /// Counts such a step that a mutator took, for which it stood still as it would in a pause.
    pub(crate) fn record_help(&mut self, seconds: f64) {
        self.paused += seconds;
        self.round.iter_mut().for_each(|round| round.paused += seconds);
    }

    /// Stretches the bound if the work of the last round was too heavy, or lets it go back.
    pub(super) fn record_cycle_start(&mut self, now: f64) {
        let Some(last) = self.round.replace(Round { began: now, live: self.live, ..Round::default() }) else {
            return;
        };
        let heavy = HEAVY * self.goal * (now - last.began - last.paused).max(1e-9);
        let [all, for_old] = [last.paused, last.paused - last.young]
            .map(|paused| (paused + last.concurrent * CONCURRENT) / heavy);
        let is_building = self.live.saturating_sub(last.live) as f64 > slack_base(last.live) * BUILDING;
        // The work for the old generation falls in step with the room. That of young pauses may not, so for its sake
        // it takes three rounds to go all the way.
        let excess =
            all.min(MOST_STRETCH).cbrt().max(for_old).min(if is_building { 1.0 } else { MOST_STRETCH });
        self.stretch = (self.stretch * excess).clamp(1.0, MOST_STRETCH);
        self.resize(self.bytes as f64 * excess.max(1.0));
    }

    /// Says that a pause of so many `seconds` took only young regions.
    pub(super) fn note_young(&mut self, seconds: f64) {
        self.round.iter_mut().for_each(|round| round.young += seconds);
    }

    /// Counts time that a mutator lost waiting for the others to stop.
    pub(super) fn record_wait(&mut self, seconds: f64) {
        self.paused += seconds;
    }

    /// Grows the heap if pauses take more than their share of the time, and shrinks it if they take far less.
    pub(super) fn record_pause(&mut self, end: f64, length: f64) {
        self.pauses += 1;
        self.paused += length;
        self.round.iter_mut().for_each(|round| round.paused += length);
        if self.pauses < PAUSES_PER_VERDICT && end - self.since < SECONDS_PER_VERDICT {
            return;
        }
        let excess = self.paused / (end - self.since).max(1e-9) / self.goal;
        if excess > 1.0 {
            self.resize(self.bytes as f64 * excess.clamp(1.25, 2.0));
        } else if excess < 0.25 {
            self.resize(self.bytes as f64 * 0.875);
        }
        (self.since, self.pauses, self.paused) = (end, 0, 0.0);
    }

    /// Fits the heap to new knowledge of its live data.
    pub(super) fn record_live(&mut self, live: usize) {
        self.live = live;
        self.resize(self.bytes as f64);
    }

    /// Makes the heap as small as its live data allow, since the program asked or is idle.
    pub(crate) fn shrink(&mut self) {
        self.stretch = 1.0;
        self.resize(0.0);
    }

    fn resize(&mut self, wish: f64) {
        self.bytes = (wish.max(self.live as f64 * LEAST) as usize).clamp(self.bounds.0, self.most());
    }
}
