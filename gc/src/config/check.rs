//! Ranges and contradictions: everything that can be judged without knowing the machine.

use std::time::Duration;

use super::flags::*;
use super::units::{Count, Millis, Size};
use super::{Config, ConfigError};

pub(super) const DEFAULT_PAUSE_TARGET: Duration = Duration::from_millis(200);

impl Config {
    pub(super) fn check(&self) -> Result<(), ConfigError> {
        self.check_ranges()?;
        self.check_pairs()?;
        self.check_features()?;
        self.max_heap.map_or(Ok(()), |max| self.check_fits(max, &format!("`{}`", MAX_HEAP.with(Size(max)))))
    }

    fn check_ranges(&self) -> Result<(), ConfigError> {
        for (flag, bytes) in [
            (MAX_HEAP, self.max_heap),
            (MIN_HEAP, self.min_heap),
            (YOUNG_SIZE, self.young_size),
            (REGION_SIZE, self.region_size),
        ] {
            flag.check(bytes.map(Size))?;
        }
        for (flag, time) in [
            (PAUSE_TARGET, self.pause_target),
            (PAUSE_INTERVAL, self.pause_interval),
            (PERIODIC_INTERVAL, self.periodic_interval),
            (SCOPE_WAIT, self.max_scope_wait),
        ] {
            flag.check(time.map(Millis))?;
        }
        for (flag, number) in [
            (NEW_RATIO, self.old_to_young_ratio),
            (MIN_YOUNG, self.min_young_percent),
            (MAX_YOUNG, self.max_young_percent),
            (TENURING, self.max_tenuring_threshold),
            (MARKING_THRESHOLD, self.marking_threshold_percent),
            (MIXED_LIVE, self.mixed_live_threshold_percent),
            (MIXED_COUNT, self.mixed_count_target),
            (MIXED_MAX_OLD, self.mixed_max_old_percent),
            (HEAP_WASTE, self.heap_waste_percent),
            (RESERVE, self.reserve_percent),
            (GC_TIME_RATIO, self.gc_time_ratio),
        ] {
            flag.check(number.map(|number| Count(number.into())))?;
        }
        for (flag, threads) in
            [(PARALLEL_THREADS, self.parallel_threads), (CONCURRENT_THREADS, self.concurrent_threads)]
        {
            flag.check(threads.map(|threads| Count(threads as u64)))?;
        }
        match self.region_size {
            Some(bytes) if !bytes.is_power_of_two() => Err(ConfigError::new(format!(
                "invalid `{}`: expected a power of two from {} to {}, such as {} or {}",
                REGION_SIZE.with(Size(bytes)),
                REGION_SIZE.min,
                REGION_SIZE.max,
                Size(bytes.next_power_of_two() / 2),
                Size(bytes.next_power_of_two()),
            ))),
            _ => Ok(()),
        }
    }

    fn check_pairs(&self) -> Result<(), ConfigError> {
        if let (Some(min), Some(max)) = (self.min_young_percent, self.max_young_percent)
            && min > max
        {
            let other = format!("`{}`", MAX_YOUNG.with(Count(max.into())));
            return Err(conflict(
                MIN_YOUNG.with(Count(min.into())),
                &other,
                "the floor must not be above the cap",
            ));
        }
        let target = self.pause_target.unwrap_or(DEFAULT_PAUSE_TARGET);
        if let Some(interval) = self.pause_interval
            && interval <= target
        {
            let default = if self.pause_target.is_none() { "the default " } else { "" };
            let other = format!("{default}`{}`", PAUSE_TARGET.with(Millis(target)));
            let rule = "the interval must be longer than the pause target";
            return Err(conflict(PAUSE_INTERVAL.with(Millis(interval)), &other, rule));
        }
        Ok(())
    }

    fn check_features(&self) -> Result<(), ConfigError> {
        if self.record_history && !cfg!(feature = "report") {
            return Err(ConfigError::new(
                "`-XX:+RecordGCHistory` needs the cargo feature `report`: add `features = [\"report\"]` to the \
                 g1gc dependency, or leave the option out",
            ));
        }
        if self.heap_dump_on_out_of_memory && !cfg!(feature = "snapshot") {
            return Err(ConfigError::new(
                "`-XX:+HeapDumpOnOutOfMemoryError` needs the cargo feature `snapshot`: add `features = [\"snapshot\"]` \
                 to the g1gc dependency, or leave the option out",
            ));
        }
        Ok(())
    }

    /// Checks the other sizes against a maximum of `max` bytes, which messages call `name`.
    pub(super) fn check_fits(&self, max: usize, name: &str) -> Result<(), ConfigError> {
        if let Some(min) = self.min_heap.filter(|&min| min > max) {
            return Err(conflict(
                MIN_HEAP.with(Size(min)),
                name,
                "the minimum must not be above the maximum",
            ));
        }
        for (flag, young) in [(YOUNG_SIZE, self.young_size), (MIN_YOUNG_SIZE, self.min_young_size)] {
            if let Some(young) = young.filter(|&young| young >= max) {
                let rule = "the young generation must be smaller than the heap";
                return Err(conflict(flag.with(Size(young)), name, rule));
            }
        }
        if let Some(region) = self.region_size.filter(|&region| region * MIN_REGIONS > max) {
            let rule = format!(
                "the heap needs at least {MIN_REGIONS} regions, so give it {} or make them smaller",
                Size(region * MIN_REGIONS)
            );
            return Err(conflict(REGION_SIZE.with(Size(region)), name, &rule));
        }
        Ok(())
    }
}

fn conflict(flag: String, other: &str, rule: &str) -> ConfigError {
    ConfigError::new(format!("`{flag}` contradicts {other}: {rule}"))
}
