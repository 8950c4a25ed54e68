//! When marking starts: early enough to end before the old generation fills the heap.

use super::capacity::Capacity;
use super::series::Series;
use crate::config::Settings;

/// The cycles that must be seen before the threshold adapts.
const CYCLES_TO_ADAPT: u32 = 3;

/// The initiating heap occupancy.
pub(super) struct MarkingThreshold {
    /// Bytes per second that turn old.
    old_rate: Series,
    /// Seconds from Concurrent Start to the end of Cleanup.
    marking_time: Series,
}

impl MarkingThreshold {
    pub(super) fn new() -> MarkingThreshold {
        MarkingThreshold { old_rate: Series::guessing(0.0), marking_time: Series::guessing(0.0) }
    }

    pub(super) fn record_old_growth(&mut self, bytes: usize, seconds: f64) {
        self.old_rate.add(bytes as f64 / seconds.max(1e-6));
    }

    pub(super) fn record_cycle(&mut self, seconds: f64) {
        self.marking_time.add(seconds);
    }

    /// The old and humongous bytes past which a cycle starts.
    pub(super) fn bytes(&self, settings: &Settings, capacity: &Capacity, young: usize) -> usize {
        let usable = capacity.bytes().min(settings.max_heap / 100 * (100 - settings.reserve_percent));
        let headroom = usable.saturating_sub(capacity.live());
        // A cycle that starts before anything new has turned old would find next to nothing.
        let earliest = usable - (headroom - headroom / 8);
        let initial = capacity.bytes() / 100 * settings.initiating_occupancy_percent;
        let cycles = if settings.adaptive_ihop { self.marking_time.samples() } else { 0 };
        match cycles {
            1..CYCLES_TO_ADAPT if !settings.initiating_occupancy_is_firm => initial.max(earliest),
            0..CYCLES_TO_ADAPT => initial,
            _ => {
                // Eden takes whatever room is free, but can make do with a part of it.
                let needed = (self.old_rate.predict() * self.marking_time.predict()) as usize
                    + young.min(headroom / 4);
                usable.saturating_sub(needed).max(earliest)
            }
        }
    }
}
