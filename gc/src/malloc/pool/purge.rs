//! Decides how much idle memory goes back to the system.
//!
//! Touching fresh memory costs far more than reusing it, so up to [`ALLOWANCE`] stays idle for good. Beyond it, two
//! things bound idle memory.
//!
//! **Decay.** A program that has freed its memory may never call again, so the free that passes the allowance
//! requests a background [`JOB`]. That releases, period after period, as much as each pool did without for the whole
//! period.
//!
//! **Growth.** When a request has to be met with fresh memory, as much idle memory is released. So idle memory of
//! the wrong shape raises the peak by no more than the allowance, or by a share of the memory in use if that is
//! more: a large heap needs more idle memory for its requests to find a fit.

use super::{shelf, slices, spare, zero};
use crate::malloc::base::job::Job;
use crate::sys::footprint;

const ALLOWANCE: usize = 32 << 20;
/// Growth spares one idle byte for this many in use.
const USED_PER_IDLE: usize = 4;

/// Giving back memory that has gone unused for a while.
pub(crate) static JOB: Job = Job::new();

/// The idle bytes of both pools and the shelves.
pub(crate) fn idle_bytes() -> usize {
    pooled_bytes() + shelf::bytes()
}

fn pooled_bytes() -> usize {
    slices::IDLE.bytes() + spare::IDLE.bytes()
}

/// Requests the job if more than the allowance is idle, with each open shelf taken to be full. It follows every
/// addition to a pool or a shelf.
pub(crate) fn request_if_due() {
    if pooled_bytes() + shelf::capacity() > ALLOWANCE {
        JOB.request();
    }
}

/// Runs `wait`, and then releases as much as each pool did without in the meantime.
pub(crate) fn decay(wait: impl FnOnce()) {
    shelf::close_all();
    slices::IDLE.begin_period();
    spare::IDLE.begin_period();
    wait();
    slices::release(slices::IDLE.unneeded());
    if spare::release(spare::IDLE.unneeded()) > 0 && spare::IDLE.bytes() <= ALLOWANCE {
        zero::forget_requests();
    }
}

/// Releases what is idle beyond the allowance, at once.
pub(crate) fn release_excess() {
    shelf::close_all();
    release(idle_bytes().saturating_sub(ALLOWANCE));
}

/// Follows every use of `fresh` bytes that were not idle, before they are touched.
pub(super) fn make_room(fresh: usize) {
    let spared = ALLOWANCE.max(footprint::total() / USED_PER_IDLE);
    release(idle_bytes().saturating_sub(spared).min(fresh));
}

/// Runs `map`. If the system refuses, releases all idle memory and runs it once more.
pub(super) fn retrying<T>(map: impl Fn() -> Option<T>) -> Option<T> {
    map().or_else(|| {
        release(idle_bytes());
        map()
    })
}

/// Releases about `bytes` of idle memory, or all there is.
fn release(bytes: usize) {
    if bytes > pooled_bytes() {
        shelf::close_all();
    }
    slices::release(bytes.saturating_sub(spare::release(bytes)));
}
