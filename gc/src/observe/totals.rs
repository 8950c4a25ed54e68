//! Adds events up into [`Stats`].

use std::time::Duration;

use super::histogram::Histogram;
use super::{Event, Occupancy, Pause, PauseKind, Stats};
use crate::config::Settings;

pub(super) struct Totals {
    /// Every field that follows from events. The rest are filled in by `snapshot`.
    stats: Stats,
    pause_times: Histogram,
    pause_target: Duration,
}

impl Totals {
    pub(super) fn new(settings: &Settings) -> Totals {
        Totals {
            stats: Stats { region_size: settings.region_size, ..Stats::default() },
            pause_times: Histogram::default(),
            pause_target: settings.pause_target,
        }
    }

    pub(super) fn add(&mut self, event: &Event) {
        match event {
            Event::Pause(pause) => self.add_pause(pause),
            Event::CycleEnded { aborted, .. } => self.stats.marking_cycles += u64::from(!aborted),
            Event::StopAbandoned { .. } => self.stats.abandoned_stops += 1,
            Event::Refined { cards, .. } => self.stats.cards_refined += *cards as u64,
            Event::CycleStarted { .. } | Event::PhaseEnded { .. } | Event::ThreadFailed { .. } => {}
        }
    }

    fn add_pause(&mut self, pause: &Pause) {
        let stats = &mut self.stats;
        match pause.kind {
            PauseKind::Normal | PauseKind::ConcurrentStart | PauseKind::PrepareMixed => {
                stats.young_collections += 1;
            }
            PauseKind::Mixed => stats.mixed_collections += 1,
            PauseKind::Full => stats.full_collections += 1,
            PauseKind::Remark | PauseKind::Cleanup => {}
        }
        stats.evacuation_failures += u64::from(pause.evacuation_failed);
        stats.promoted_bytes += pause.promoted_bytes as u64;
        stats.total_time_to_safepoint += pause.time_to_safepoint;
        stats.max_time_to_safepoint = stats.max_time_to_safepoint.max(pause.time_to_safepoint);

        stats.pauses += 1;
        stats.pauses_over_target += u64::from(pause.duration > self.pause_target);
        stats.total_pause += pause.duration;
        stats.max_pause = stats.max_pause.max(pause.duration);
        // Worked out here, in about a microsecond, so that polling the statistics costs only a copy.
        self.pause_times.add(pause.duration);
        stats.p50_pause = self.pause_times.percentile(50);
        stats.p95_pause = self.pause_times.percentile(95);
        stats.p99_pause = self.pause_times.percentile(99);
    }

    pub(super) fn snapshot(&self, now: Occupancy, allocated_bytes: u64) -> Stats {
        Stats {
            used_bytes: now.used_bytes,
            committed_bytes: now.committed_bytes,
            allocated_bytes,
            eden_regions: now.eden_regions,
            survivor_regions: now.survivor_regions,
            old_regions: now.old_regions,
            humongous_regions: now.humongous_regions,
            free_regions: now.free_regions,
            ..self.stats
        }
    }
}
