//! When marking starts: once the old generation passes a threshold, which leaves just the room that a cycle needs.
//!
//! ```text
//! threshold = usable size − promotion rate × length of a cycle − room for eden
//! ```
//!
//! Until three cycles have been seen, it is `InitiatingHeapOccupancyPercent` of the heap instead. Unless the user set
//! that (it is then *firm*), it is never so low that a cycle could gain too little to be worth its cost. An old
//! generation that has stopped growing is still marked now and then.

use super::capacity::Capacity;
use super::series::Series;
use crate::config::Settings;

/// The cycles that must be seen before the threshold adapts.
const CYCLES_TO_ADAPT: u32 = 3;

/// The promotion rate is taken over one part in so many of a cycle's length. From one short pause to the next it swings
/// widely, and a cycle would be started for the fastest.
const RATES_PER_CYCLE: f64 = 4.0;

/// A cycle goes through all the live data, so it waits until it could free one part in so many of that.
const LEAST_GAIN_SHARE: usize = 16;

/// Old data may have died unnoticed, so it is marked again once as many bytes have been allocated as it holds. Less
/// than this is not worth a cycle.
const WORTH_REVISITING: usize = 16 << 20;
/// The least time from the start of the last cycle, in seconds and in lengths of that cycle.
const REVISIT_SECONDS: f64 = 1.0;
const REVISIT_CYCLES: f64 = 12.0;

/// The marking threshold, or initiating heap occupancy percent (IHOP).
pub(super) struct Ihop {
    /// Bytes per second that turn old.
    old_rate: Series,
    growth: Growth,
    /// Seconds from Concurrent Start to the end of Cleanup.
    marking_time: Series,
    /// The old bytes after the last evacuation or full collection.
    old: usize,
    /// The old bytes that the last cycle or full collection dealt with and did not free.
    left: usize,
    /// Since that began: its time, the bytes that turned old, and all the bytes that were allocated.
    began: f64,
    promoted: usize,
    allocated: usize,
}

/// The bytes that have turned old since the rate was last taken.
#[derive(Default)]
struct Growth {
    gained: f64,
    promoted: f64,
    seconds: f64,
}

impl Ihop {
    pub(super) fn new() -> Ihop {
        Ihop {
            old_rate: Series::guessing(0.0),
            growth: Growth::default(),
            marking_time: Series::guessing(0.0),
            old: 0,
            left: 0,
            began: 0.0,
            promoted: 0,
            allocated: 0,
        }
    }

    /// Learns from an evacuation that `promoted` so much and left `old` bytes, `seconds` after the one before.
    pub(super) fn record_old_growth(&mut self, old: usize, promoted: usize, seconds: f64) {
        let Growth { gained, promoted: all_promoted, seconds: all_seconds } = &mut self.growth;
        *gained += old.saturating_sub(self.old) as f64;
        *all_promoted += promoted as f64;
        *all_seconds += seconds;
        if *all_seconds >= self.marking_time.average() / RATES_PER_CYCLE {
            self.old_rate.add(gained.max(*all_promoted) / all_seconds.max(1e-6));
            self.growth = Growth::default();
        }
    }

    pub(super) fn record_cycle(&mut self, seconds: f64) {
        self.marking_time.add(seconds);
    }

    /// A cycle or a full collection has begun at `now`, and takes in `old` bytes.
    pub(super) fn record_start(&mut self, old: usize, now: f64) {
        (self.left, self.began, self.promoted, self.allocated) = (old, now, 0, 0);
    }

    pub(super) fn record_evacuation(&mut self, allocated: usize, promoted: usize) {
        self.allocated = self.allocated.saturating_add(allocated);
        self.promoted = self.promoted.saturating_add(promoted);
    }

    /// Notes the size of the old generation after an evacuation or a full collection.
    pub(super) fn record_old(&mut self, old: usize) {
        self.old = old;
        self.record_freeing(old);
    }

    /// The same after Remark or Cleanup.
    pub(super) fn record_freeing(&mut self, old: usize) {
        self.left = self.left.min(old.saturating_sub(self.promoted));
    }

    /// Whether it is time to look for deaths among the `held` bytes that old objects take and own.
    pub(super) fn is_revisit_due(&self, held: usize, now: f64) -> bool {
        let cycle = self.marking_time.last().unwrap_or(0.0);
        (WORTH_REVISITING..=self.allocated).contains(&held)
            && now - self.began >= REVISIT_SECONDS.max(REVISIT_CYCLES * cycle)
    }

    /// The old and humongous bytes past which a cycle starts. The old generation must end under `ceiling`.
    pub(super) fn bytes(
        &self,
        settings: &Settings,
        capacity: &Capacity,
        ceiling: usize,
        young: usize,
    ) -> usize {
        let usable = capacity.bytes().min(ceiling);
        let slack = usable.saturating_sub(capacity.live());
        let least_gain = (capacity.live() / LEAST_GAIN_SHARE).min(ceiling.saturating_sub(self.left) / 4 * 3);
        // A cycle that starts before anything new has turned old would find next to nothing.
        let lowest = (usable - (slack - slack / 8)).max(self.left + least_gain);
        let initial = capacity.bytes() / 100 * settings.initiating_occupancy_percent;
        let cycles = if settings.adaptive_ihop { self.marking_time.samples() } else { 0 };
        match cycles {
            0..CYCLES_TO_ADAPT if settings.adaptive_ihop && !settings.initiating_occupancy_is_firm => {
                initial.max(lowest)
            }
            0..CYCLES_TO_ADAPT => initial,
            _ => {
                // Eden takes whatever room is free, but can make do with a part of it.
                let needed = ((self.old_rate.predict() * self.marking_time.predict()) as usize)
                    .saturating_add(young.min(slack / 4));
                usable.saturating_sub(needed).max(lowest)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_promotion_rate_is_that_over_time_however_it_swings_between_short_pauses() {
        let mut ihop = Ihop::new();
        ihop.record_cycle(0.4);
        for seconds in [0.0001, 0.0019].repeat(1000) {
            ihop.record_old_growth(0, 1000, seconds);
        }
        assert!((0.95e6..1.05e6).contains(&ihop.old_rate.predict()), "{}", ihop.old_rate.predict());
    }
}
