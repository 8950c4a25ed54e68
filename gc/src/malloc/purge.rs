//! Gives idle memory back to the system.
//!
//! Touching fresh memory costs far more than reusing it, so freed slices and mappings first stay *idle* in
//! their pools. Up to [`ALLOWANCE`] they stay for good. Beyond it, two things bound them.
//!
//! **Time.** A program that has freed its memory may never call again, so the free that passes the allowance
//! starts a thread. After each [`PERIOD`] it releases as much as each pool did without for all of that
//! period, and it ends once the rest is within the allowance. Where no thread can be started, the freeing
//! thread releases the excess at once.
//!
//! **Growth.** When a request has to be met with fresh memory, as much idle memory is released. So idle
//! memory of the wrong shape raises the peak by no more than the allowance, or by a share of the memory in
//! use if that is more: a large heap needs a larger stock for requests to find a fit.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use super::{fork, mapped, slices};
use crate::sys::{footprint, pthread};

const ALLOWANCE: usize = 32 << 20;
/// Growth spares one idle byte for this many in use.
const USED_PER_IDLE: usize = 4;
const PERIOD: Duration = Duration::from_millis(500);

/// Whether the thread is running or about to.
static RUNNING: AtomicBool = AtomicBool::new(false);

/// The idle bytes of both pools.
pub(super) fn idle_bytes() -> usize {
    slices::IDLE.bytes() + mapped::IDLE.bytes()
}

/// The idle bytes beyond the allowance.
fn excess() -> usize {
    idle_bytes().saturating_sub(ALLOWANCE)
}

/// Follows every addition to a pool's idle memory.
pub(super) fn after_free() {
    if !fork::has_all_locks() && claim() && !pthread::spawn_detached(run) {
        RUNNING.store(false, SeqCst);
        release(excess());
    }
}

/// Follows every use of `fresh` bytes that were not idle, before they are touched.
pub(super) fn make_room(fresh: usize) {
    let spared = ALLOWANCE.max(footprint::total() / USED_PER_IDLE);
    release(idle_bytes().saturating_sub(spared).min(fresh));
}

/// Releases about `bytes` of idle memory, or all there is.
fn release(bytes: usize) {
    slices::release(bytes.saturating_sub(mapped::release(bytes)));
}

/// Runs `map`. If the system refuses, releases all idle memory and runs it once more.
pub(super) fn retrying<T>(map: impl Fn() -> Option<T>) -> Option<T> {
    map().or_else(|| {
        release(idle_bytes());
        map()
    })
}

/// Records that the thread was left behind by a fork.
pub(super) fn forget_thread() {
    RUNNING.store(false, SeqCst);
}

/// Whether there is work for the thread, and it falls to the caller to run it. A freeing thread adds and then
/// reads the flag; the ending thread clears the flag and then reads the sum. So one of them sees the other.
fn claim() -> bool {
    excess() > 0 && !RUNNING.load(SeqCst) && !RUNNING.swap(true, SeqCst)
}

fn run() {
    pthread::set_name(c"g1alloc-purge");
    loop {
        slices::IDLE.begin_period();
        mapped::IDLE.begin_period();
        std::thread::sleep(PERIOD);
        slices::release(slices::IDLE.unneeded());
        mapped::release(mapped::IDLE.unneeded());
        RUNNING.store(false, SeqCst);
        if !claim() {
            return;
        }
    }
}
