//! `-XX:GCStressInterval`: a collection at every so many scope entries, through all kinds of pause. Neither the policy
//! nor the pauses know of it.

use std::time::Duration;

use super::concurrent::Task;
use super::pause::OldWork;
use super::{Engine, concurrent, stop};
use crate::collect::Budget;
use crate::config::Settings;
use crate::observe::Cause;

/// One collection in so many starts a cycle if it can, and one in so many is full.
const CYCLE_EVERY: u64 = 3;
const FULL_EVERY: u64 = 37;

#[derive(Clone, Copy)]
pub(super) struct Stress {
    interval: u64,
}

impl Stress {
    pub(super) fn of(settings: &Settings) -> Option<Stress> {
        settings.stress_interval.map(|interval| Stress { interval })
    }

    /// Settings for the policy under which every phase gets work: objects move and are soon old, any garbage makes a
    /// candidate, and every dirty card is refined.
    pub(super) fn tighten(self, settings: &Settings) -> Settings {
        Settings {
            promotes_in_place: false,
            max_tenuring_threshold: settings.max_tenuring_threshold.min(2),
            heap_waste_percent: 0,
            card_scan_percent: 0,
            ..settings.clone()
        }
    }

    pub(super) fn at_entry(self, engine: &Engine, entry: u64) {
        if !entry.is_multiple_of(self.interval) {
            return;
        }
        let round = entry / self.interval;
        stop::unless_lagging(engine, |pause| {
            pause.remark_or_cleanup();
            if round.is_multiple_of(FULL_EVERY) {
                return pause.full(Cause::Stress);
            }
            let may_start =
                round.is_multiple_of(CYCLE_EVERY) && !pause.collector.policy.chooser.has_candidates();
            let allocated = pause
                .young(Cause::Stress, if may_start { OldWork::MixedOrMarking } else { OldWork::AsPlanned });
            if pause.needs_full(allocated.refused) {
                pause.full(Cause::Exhausted);
            }
        });
        // So many pauses leave the background thread little time, and the cycle must get through all its phases.
        let budget = Budget::of(Duration::from_micros(200));
        concurrent::step(engine, engine.collector.preempt(), 1, budget, Task::Anything);
    }
}
