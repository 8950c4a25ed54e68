//! The time for which a thread has really run. Unlike the clock's, it stands still while the thread is descheduled.

use std::time::Duration;

use super::os;
use super::sync::IS_MODEL;

/// The calling thread's processor time, unless the system does not tell. Windows counts that only in ticks of 16 ms,
/// and gives the clock's time instead.
pub(crate) fn of_thread() -> Option<Duration> {
    if IS_MODEL { None } else { os::thread_time() }
}
