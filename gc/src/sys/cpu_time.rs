//! The time for which a thread has really run. Unlike the clock's, it stands still while the thread is descheduled.

use std::time::Duration;

use super::sync::IS_MODEL;

/// The calling thread's processor time, unless the system does not tell.
pub(crate) fn of_thread() -> Option<Duration> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is valid for writes.
    (!IS_MODEL && unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) } == 0)
        .then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}
