//! Fills in the defaults, asking the machine only for those that depend on it.

use std::cell::LazyCell;
use std::time::Duration;

use super::check::DEFAULT_PAUSE_TARGET;
use super::flags::{MAX_HEAP, MIN_REGIONS, PARALLEL_THREADS, REGION_SIZE};
use super::units::Size;
use super::{Config, ConfigError, Settings, YoungSize};
use crate::sys::limits::{self, Bounds, MemoryLimits};
use crate::sys::sync::IS_MODEL;

const DEFAULT_MIN_HEAP: usize = 8 << 20;
const DEFAULT_SCOPE_WAIT: Duration = Duration::from_secs(30);

impl Config {
    /// Checks the options and fills in every default.
    pub(crate) fn resolve(&self) -> Result<Settings, ConfigError> {
        if IS_MODEL {
            // A model is the same on every machine, and has helpers only if it asks for them.
            return self
                .resolve_on(|| MemoryLimits { memory: 4 * DEFAULT_MIN_HEAP, address_space: None }, || 1);
        }
        let bounds = if self.machine.ignores_container { Bounds::Host } else { Bounds::Container };
        self.resolve_on(|| limits::memory(bounds), || limits::cpus(bounds))
    }

    pub(super) fn resolve_on(
        &self,
        memory: impl FnOnce() -> MemoryLimits,
        cpus: impl FnOnce() -> usize,
    ) -> Result<Settings, ConfigError> {
        self.check()?;
        let memory = LazyCell::new(memory);
        let limit = self.max_heap.map_or_else(|| self.default_max_heap(*memory), Ok)?;
        let pause_target = self.pause_target.unwrap_or(DEFAULT_PAUSE_TARGET);
        let region_size = self.region_size.unwrap_or_else(|| default_region_size(limit, pause_target));
        let max_heap = limit - limit % region_size;
        let initial = self.min_heap.filter(|&bytes| bytes > 0).or_else(|| self.machine.min_heap(|| *memory));
        let min_heap = initial.or(self.min_heap).unwrap_or(DEFAULT_MIN_HEAP).min(max_heap);
        let min_heap = min_heap.next_multiple_of(region_size);
        let cpus = || self.machine.processors.unwrap_or_else(cpus);
        let (young, young_floor, young_cap) = self.young();
        let parallel_threads = self.parallel_threads.unwrap_or_else(|| default_parallel_threads(cpus()));
        let or = |value: Option<u32>, default| value.unwrap_or(default) as usize;
        Ok(Settings {
            min_heap: min_heap.clamp(MIN_REGIONS * region_size, max_heap),
            max_heap,
            region_size,
            young,
            young_floor,
            young_cap,
            pause_target,
            pause_interval: self.pause_interval,
            parallel_threads,
            concurrent_threads: self.concurrent_threads.unwrap_or(((parallel_threads + 2) / 4).max(1)),
            initiating_occupancy_percent: or(self.marking_threshold_percent, 45),
            initiating_occupancy_is_firm: self.marking_threshold_percent.is_some(),
            adaptive_ihop: self.adaptive_marking_threshold.unwrap_or(true),
            mixed_live_threshold_percent: or(self.mixed_live_threshold_percent, 85),
            heap_waste_percent: or(self.heap_waste_percent, 5),
            mixed_count_target: or(self.mixed_count_target, 8),
            mixed_count_is_firm: self.mixed_count_target.is_some(),
            old_cset_threshold_percent: or(self.mixed_max_old_percent, 10),
            reserve_percent: or(self.reserve_percent, 10),
            max_tenuring_threshold: self.max_tenuring_threshold.unwrap_or(15) as u8,
            promotes_in_place: true,
            card_scan_percent: 10,
            gc_time_ratio: self.gc_time_ratio.unwrap_or(9),
            periodic_interval: self.periodic_interval.filter(|interval| !interval.is_zero()),
            scope_wait_limit: self.max_scope_wait.unwrap_or(DEFAULT_SCOPE_WAIT),
            pre_touch: self.always_pre_touch,
            log: self.log.settings(),
            record_history: self.record_history,
            heap_dump: self.heap_dump_on_out_of_memory.then(|| self.heap_dump_path.clone()),
            verify: self.verify,
            stress_interval: self.stress_interval.filter(|&entries| entries > 0),
        })
    }

    fn default_max_heap(&self, limits: MemoryLimits) -> Result<usize, ConfigError> {
        // The heap reserves four times its size in address space, and should leave half for the program.
        let share =
            self.machine.max_heap(limits).min(limits.address_space.map_or(usize::MAX, |space| space / 8));
        let max = share.max(self.min_heap.unwrap_or(0)).clamp(MAX_HEAP.min.0, MAX_HEAP.max.0);
        self.check_fits(max, &format!("this machine's default `{}`", MAX_HEAP.with(Size(max))))?;
        Ok(max)
    }

    /// How young is sized, with its floor and cap in bytes.
    fn young(&self) -> (YoungSize, Option<usize>, Option<usize>) {
        // `-Xmn` is both bounds at once, and a later flag may have moved one of them.
        let (floor, cap) = (self.min_young_size.or(self.young_size), self.max_young_size.or(self.young_size));
        match (floor, cap, self.old_to_young_ratio) {
            (Some(floor), Some(cap), _) if floor >= cap => (YoungSize::Fixed(floor), None, None),
            (None, None, Some(ratio)) => (YoungSize::Ratio(ratio as usize), None, None),
            _ => {
                // A bound that the user set moves the other's default out of its way.
                let max = self.max_young_percent.unwrap_or(self.min_young_percent.unwrap_or(0).max(60));
                let young = YoungSize::Adaptive {
                    min_percent: self.min_young_percent.unwrap_or(max.min(5)) as usize,
                    max_percent: max as usize,
                    floor_is_firm: self.min_young_percent.is_some() || floor.is_some(),
                };
                (young, floor, cap)
            }
        }
    }
}

/// Aims at 2,048 regions of at least 1 MiB, but gives a small heap 32 smaller ones. A mixed pause takes at least one
/// region, so they are also no larger than the pause target allows for, while that makes no more than 65,536.
fn default_region_size(max_heap: usize, pause_target: Duration) -> usize {
    const BYTES_PER_SECOND: f64 = (64 << 20) as f64;
    let within_target =
        ((pause_target.as_secs_f64() * BYTES_PER_SECOND) as usize).max(128 << 10).max(max_heap >> 16);
    let size = (max_heap / 2048).max(1 << 20).min(max_heap / 32).min(within_target);
    1 << size.clamp(REGION_SIZE.min.0, REGION_SIZE.max.0).ilog2()
}

fn default_parallel_threads(cpus: usize) -> usize {
    (cpus.min(8) + cpus.saturating_sub(8) * 5 / 8).clamp(1, PARALLEL_THREADS.max.0 as usize)
}
