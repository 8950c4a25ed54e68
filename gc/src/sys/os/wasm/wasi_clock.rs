//! WASI's clocks.

use std::sync::LazyLock;
pub(crate) use std::time::Instant;
use std::time::{Duration, SystemTime};

pub(crate) fn monotonic() -> Duration {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    ORIGIN.elapsed()
}

pub(crate) fn since_1970() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// A clock that runs needs no help.
#[inline(always)]
pub(crate) fn count_work(_bytes: usize) {}
