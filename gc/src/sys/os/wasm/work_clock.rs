//! A clock for a module that has none. It counts work, at about the speed of a desktop machine.
//!
//! The collector looks at the time after each stride of its concurrent work, so each reading stands for one stride.
//! The program's time goes by what it allocates. Slices of marking thus end, and the policy sees the two in proportion.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::sys::counted_time::{Clock, Reading};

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
pub(crate) struct WorkDone;

impl Clock for WorkDone {
    fn read() -> Duration {
        monotonic()
    }
}

pub(crate) type Instant = Reading<WorkDone>;
