//! The flags that take a value: each one's spelling and range.

use std::fmt::Display;
use std::time::Duration;

use super::ConfigError;
use super::units::{Count, Millis, Percent, Size, Unit};

/// A flag whose value is a `U` from `min` to `max`.
#[derive(Clone, Copy)]
pub(super) struct Flag<U> {
    /// Everything before the value.
    pub prefix: &'static str,
    pub min: U,
    pub max: U,
}

impl<U: Unit> Flag<U> {
    /// Reads the value of `word`, which is this flag or another spelling of it.
    pub(super) fn parse(&self, word: &str, value: &str) -> Result<U, ConfigError> {
        U::parse(value).filter(|value| self.allows(value)).ok_or_else(|| self.invalid(word))
    }

    /// As [`parse`](Self::parse), but `auto` is allowed too, and gives `None`.
    pub(super) fn parse_or_auto(&self, word: &str, value: &str, auto: U) -> Result<Option<U>, ConfigError> {
        if U::parse(value) == Some(auto) { Ok(None) } else { self.parse(word, value).map(Some) }
    }

    /// Checks a value that may have come from a builder method.
    pub(super) fn check(&self, value: Option<U>) -> Result<(), ConfigError> {
        match value {
            Some(value) if !self.allows(&value) => Err(self.invalid(self.with(value))),
            _ => Ok(()),
        }
    }

    /// The flag as it would be typed.
    pub(super) fn with(&self, value: U) -> String {
        format!("{}{value}", self.prefix)
    }

    fn allows(&self, value: &U) -> bool {
        (self.min..=self.max).contains(value)
    }

    fn invalid(&self, word: impl Display) -> ConfigError {
        ConfigError::invalid(word, format!("expected {} from {} to {}", U::FORM, self.min, self.max))
    }
}

/// A heap needs room for eden, survivors and old objects, and a region to copy into.
pub(super) const MIN_REGIONS: usize = 4;

pub(crate) const SMALLEST_REGION: usize = 16 << 10;
const LARGEST_HEAP: usize = if usize::BITS < 64 { 1 << 30 } else { (4u64 << 40) as usize };
const YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
const MICROSECOND: Duration = Duration::from_micros(1);

pub(super) const MAX_HEAP: Flag<Size> = size("-Xmx", MIN_REGIONS * SMALLEST_REGION, LARGEST_HEAP);
pub(super) const MIN_HEAP: Flag<Size> = size("-Xms", 0, LARGEST_HEAP);
pub(super) const YOUNG_SIZE: Flag<Size> = size("-Xmn", SMALLEST_REGION, LARGEST_HEAP);
pub(super) const MIN_YOUNG_SIZE: Flag<Size> = size("-XX:NewSize=", SMALLEST_REGION, LARGEST_HEAP);
pub(super) const MAX_YOUNG_SIZE: Flag<Size> = size("-XX:MaxNewSize=", SMALLEST_REGION, usize::MAX);
pub(super) const MAX_RAM: Flag<Size> = size("-XX:MaxRAM=", MAX_HEAP.min.0, usize::MAX);
pub(super) const REGION_SIZE: Flag<Size> = size("-XX:G1HeapRegionSize=", SMALLEST_REGION, 32 << 20);

pub(super) const PAUSE_TARGET: Flag<Millis> = millis("-XX:MaxGCPauseMillis=", MICROSECOND);
pub(super) const PAUSE_INTERVAL: Flag<Millis> = millis("-XX:GCPauseIntervalMillis=", MICROSECOND);
pub(super) const PERIODIC_INTERVAL: Flag<Millis> = millis("-XX:G1PeriodicGCInterval=", Duration::ZERO);
pub(super) const SCOPE_WAIT: Flag<Millis> = millis("-XX:MaxScopeWaitMillis=", Duration::ZERO);

pub(super) const NEW_RATIO: Flag<Count> = count("-XX:NewRatio=", 1, 1_000_000);
pub(super) const MIN_YOUNG: Flag<Count> = count("-XX:G1NewSizePercent=", 0, 100);
pub(super) const MAX_YOUNG: Flag<Count> = count("-XX:G1MaxNewSizePercent=", 1, 100);
pub(super) const TENURING: Flag<Count> = count("-XX:MaxTenuringThreshold=", 0, 15);
pub(super) const PARALLEL_THREADS: Flag<Count> = count("-XX:ParallelGCThreads=", 1, 1024);
pub(super) const CONCURRENT_THREADS: Flag<Count> = count("-XX:ConcGCThreads=", 1, 1024);
pub(super) const MARKING_THRESHOLD: Flag<Count> = count("-XX:InitiatingHeapOccupancyPercent=", 0, 100);
pub(super) const MIXED_LIVE: Flag<Count> = count("-XX:G1MixedGCLiveThresholdPercent=", 0, 100);
pub(super) const MIXED_COUNT: Flag<Count> = count("-XX:G1MixedGCCountTarget=", 1, 1_000_000);
pub(super) const MIXED_MAX_OLD: Flag<Count> = count("-XX:G1OldCSetRegionThresholdPercent=", 0, 100);
pub(super) const HEAP_WASTE: Flag<Count> = count("-XX:G1HeapWastePercent=", 0, 100);
pub(super) const RESERVE: Flag<Count> = count("-XX:G1ReservePercent=", 0, 50);
pub(super) const GC_TIME_RATIO: Flag<Count> = count("-XX:GCTimeRatio=", 0, 1_000_000);
pub(super) const STRESS_INTERVAL: Flag<Count> = count("-XX:GCStressInterval=", 0, u64::MAX);
pub(super) const PROCESSORS: Flag<Count> = count("-XX:ActiveProcessorCount=", 1, 1_000_000);

/// These two have the range of their `Min` and `Initial` kin too.
pub(super) const RAM_PERCENTAGE: Flag<Percent> =
    Flag { prefix: "-XX:MaxRAMPercentage=", min: Percent(0.0), max: Percent(100.0) };
pub(super) const RAM_FRACTION: Flag<Count> = count("-XX:MaxRAMFraction=", 1, 1_000_000);

pub(super) const fn size(prefix: &'static str, min: usize, max: usize) -> Flag<Size> {
    Flag { prefix, min: Size(min), max: Size(max) }
}

const fn millis(prefix: &'static str, min: Duration) -> Flag<Millis> {
    Flag { prefix, min: Millis(min), max: Millis(YEAR) }
}

pub(super) const fn count(prefix: &'static str, min: u64, max: u64) -> Flag<Count> {
    Flag { prefix, min: Count(min), max: Count(max) }
}
