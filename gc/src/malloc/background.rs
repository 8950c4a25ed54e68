//! The allocator's two threads. Each starts when its job is requested, and ends when that is done.

use std::time::Duration;

use super::base::lock;
use super::cache::{quota, registry};
use super::pool::{prefault, purge};
use crate::sys::{bare, footprint};

/// How long memory must go unused before it is taken from a cache, and again before it goes back to the system.
const PERIOD: Duration = Duration::from_millis(500);

/// Starts the threads whose jobs were requested. The caller has no lock, unless it is forking.
#[inline]
pub(super) fn start_requested() {
    if lock::is_forking() {
        return;
    }
    if purge::JOB.claim() && !bare::spawn_detached(run_purge) {
        purge::JOB.finish();
        purge::release_excess();
    }
    if prefault::JOB.claim() {
        // If the system has no thread to give, the job is never finished, and so is not tried again.
        bare::spawn_detached(run_prefault);
    }
}

/// Records that the threads stayed behind in a fork.
pub(super) fn forget_threads() {
    purge::JOB.finish();
    prefault::JOB.finish();
    footprint::set_paging_in(false);
}

fn run_purge() {
    bare::go_home();
    bare::set_name(c"g1alloc-purge");
    loop {
        registry::scavenge_all();
        purge::decay(|| std::thread::sleep(PERIOD));
        // Another thread adds to a sum and then requests the job, which does nothing while it runs. This one
        // finishes the job and then reads the sums. So one of them sees what the other did.
        purge::JOB.finish();
        purge::request_if_due();
        quota::request_if_due();
        if !purge::JOB.claim() {
            return;
        }
    }
}

fn run_prefault() {
    bare::go_home();
    bare::set_name(c"g1alloc-stock");
    footprint::set_paging_in(true);
    prefault::refill();
    footprint::set_paging_in(false);
    prefault::JOB.finish();
    start_requested();
}
