//! A clock for a module that has none. It counts work, at about the speed of a desktop machine.
//!
//! The collector looks at the time after each stride of its concurrent work, so each reading stands for one stride.
//! The program's time goes by what it allocates. Slices of marking thus end, and the policy sees the two in proportion.

use std::ops::{Add, Sub};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

const NANOS_PER_READING: u64 = 4000;
const NANOS_PER_BYTE: u64 = 2;

/// Relaxed: the time orders nothing.
static NANOS: AtomicU64 = AtomicU64::new(0);

pub(crate) fn count_work(bytes: usize) {
    NANOS.fetch_add(bytes as u64 * NANOS_PER_BYTE, Relaxed);
}

pub(crate) fn monotonic() -> Duration {
    Duration::from_nanos(NANOS.fetch_add(NANOS_PER_READING, Relaxed))
}

pub(crate) fn since_1970() -> Duration {
    Duration::ZERO
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Instant(Duration);

impl Instant {
    pub(crate) fn now() -> Instant {
        Instant(monotonic())
    }

    pub(crate) fn elapsed(&self) -> Duration {
        Instant::now() - *self
    }
}

impl Add<Duration> for Instant {
    type Output = Instant;

    fn add(self, time: Duration) -> Instant {
        Instant(self.0 + time)
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Instant) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}
