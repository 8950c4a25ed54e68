//! The work of the collector's own threads, where it can have none, as in WebAssembly.
//!
//! While there is any, [`Poll::BACKLOG`] stays up, and the program does it on its way into scopes. It first runs the
//! destructors that are queued. Then it does a *slice* of the background thread's work, half as long as it has itself
//! run since the last one, and no longer than a pause. If that does not keep up, `assist` adds more as it always does.

use std::time::Duration;

use super::concurrent::{self, Progress, Task};
use super::{Engine, periodic, stop};
use crate::mutator::Poll;

/// The program runs for this many times as long as a slice.
const PROGRAMS_SHARE: u32 = 2;

/// A shorter slice is put off, unless that is all the pause target allows.
const SHORTEST_SLICE: Duration = Duration::from_micros(250);

/// Stands in for waking a thread.
pub(super) fn request(engine: &Engine) {
    engine.world.safepoint.raise(Poll::BACKLOG);
}

pub(super) fn at_entry(engine: &Engine) {
    if engine.destructors.has_queue() {
        engine.destructors.finish();
    }
    if engine.background.is_dismissed() || !slice(engine) {
        engine.world.safepoint.lower(Poll::BACKLOG);
    } else {
        request(engine);
    }
    // A pause in the slice may have found more of the dead, or this entry may be a destructor's own.
    if engine.destructors.has_queue() {
        request(engine);
    }
}

/// Does a slice if one is due. Says whether there may be more to do, now or by the clock.
fn slice(engine: &Engine) -> bool {
    let (collector, now) = (engine.collector.wait_turn(), engine.now());
    let longest = Duration::from_secs_f64(collector.policy.predictor.budget());
    let times = &collector.times;
    // A program that enters a scope only after each pause has run for all the time before that.
    let length = (now.saturating_sub(times.last_slice_end) / PROGRAMS_SHARE).min(longest);
    if length < SHORTEST_SLICE.min(longest) {
        return true;
    }
    drop(collector);
    let has_more = work_until(engine, now + length);
    engine.collector.wait_turn().times.last_slice_end = engine.now();
    has_more
}

fn work_until(engine: &Engine, end: Duration) -> bool {
    loop {
        let collector = engine.collector.wait_turn();
        let may_pause = engine.now().as_secs_f64() >= collector.policy.earliest_cycle_pause();
        let budget = engine.collector.budget(end.saturating_sub(engine.now()));
        match concurrent::step(engine, collector, 1, budget, Task::Anything) {
            Progress::Made if engine.now() < end => {}
            Progress::Made | Progress::MustWait => return true,
            Progress::NeedsPause => {
                _ = may_pause && stop::unless_lagging(engine, |pause| pause.remark_or_cleanup());
                return true;
            }
            Progress::NothingToDo => return periodic::collect_if_due(engine).is_some(),
        }
    }
}
