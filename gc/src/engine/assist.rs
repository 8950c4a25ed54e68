//! A mutator helping with the marking cycle, as the policy's [`Assist`] asks. Other threads keep running meanwhile.

use std::time::Duration;

use super::concurrent::{self, Progress, Task};
use super::{Engine, recovery, stop};
use crate::observe::Cause;
use crate::policy::Assist;
use crate::sys::sync::{HAS_THREADS, Instant};

/// Works for the assist's share of a pause. With the last of the room at stake, it goes on until there is more.
pub(super) fn if_needed(engine: &Engine) {
    let (started, is_alone) = (Instant::now(), engine.background.is_missing());
    loop {
        let assist = if is_alone { Assist::Full } else { *engine.assist.lock() };
        if assist == Assist::None {
            return;
        }
        let collector = engine.collector.take_over();
        let policy = &collector.policy;
        let is_urgent =
            policy.reserve.room(engine.world.space.usage().free) < 2 * engine.settings.region_size;
        let time = Duration::from_secs_f64(policy.predictor.budget() * assist.share());
        let left = if is_urgent { time } else { time.saturating_sub(started.elapsed()) };
        if left.is_zero() {
            return;
        }
        let may_pause = assist == Assist::Full
            || is_urgent
            || engine.now().as_secs_f64() >= policy.earliest_cycle_pause();
        let needs_mixed_pause = is_urgent && policy.chooser.has_candidates();
        let went_on = match concurrent::step(
            engine,
            collector,
            engine.settings.parallel_threads,
            engine.collector.budget(left),
            if is_alone || !HAS_THREADS { Task::Anything } else { Task::Brief },
        ) {
            Progress::Made => true,
            // The visit of a bulky unit is the background thread's, and with the last of the room at stake is worth
            // waiting for.
            Progress::MustWait if is_urgent && engine.world.long_visit.outwait() => true,
            Progress::NeedsPause => {
                may_pause && stop::unless_lagging(engine, |pause| pause.remark_or_cleanup())
            }
            _ if needs_mixed_pause => stop::unless_lagging(engine, |pause| {
                let refused = pause.young_or_full(Cause::Exhausted);
                recovery::after_pause(engine, pause, refused);
            }),
            _ => false,
        };
        if !went_on {
            return;
        }
    }
}
