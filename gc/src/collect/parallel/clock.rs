//! How long work would have taken if none of its threads had been descheduled for the sake of other programs.

use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use crate::sys::cpu_time;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{AtomicU32, AtomicU64};

/// A leader's processor time, plus the time for which its jobs had to go on without it. Relaxed: only leaders use
/// it, one at a time.
#[derive(Clone, Default)]
pub(crate) struct WorkClock(Arc<Nanos>);

#[derive(Default)]
struct Nanos {
    overtime: AtomicU64,
    shared: AtomicU64,
}

impl WorkClock {
    pub(crate) fn now(&self) -> Option<Duration> {
        Some(cpu_time::of_thread()? + Duration::from_nanos(self.0.overtime.load(Relaxed)))
    }

    /// How much of all its time has been in jobs, after the helpers were called.
    pub(crate) fn shared(&self) -> Duration {
        Duration::from_nanos(self.0.shared.load(Relaxed))
    }

    /// Counts a job by its workers' processor times. It lasts as long as the busiest of them, or longer if they
    /// outnumber the processors.
    pub(super) fn count_job(&self, leader: Duration, helpers: impl Iterator<Item = Duration>) {
        let (sum, longest) = helpers.fold((leader, leader), |(sum, most), time| (sum + time, most.max(time)));
        let length = if sum == leader { leader } else { longest.max(sum / processors()) };
        self.0.overtime.fetch_add((length - leader).as_nanos() as u64, Relaxed);
        self.0.shared.fetch_add(length.as_nanos() as u64, Relaxed);
    }
}

/// The first call reads files, so it comes when helpers are started.
pub(super) fn processors() -> u32 {
    // Relaxed: every thread works out the same number. A `OnceLock` could be left locked by a `fork`.
    static COUNT: AtomicU32 = AtomicU32::new(0);
    if COUNT.load(Relaxed) == 0 {
        COUNT.store(std::thread::available_parallelism().map_or(1, NonZero::get) as u32, Relaxed);
    }
    COUNT.load(Relaxed)
}

/// Measures the calling thread's processor time from now on.
pub(super) fn start_timing() -> impl FnOnce() -> Duration {
    let start = cpu_time::of_thread();
    move || cpu_time::of_thread().zip(start).map_or(Duration::ZERO, |(end, start)| end.saturating_sub(start))
}
