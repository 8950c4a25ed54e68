//! What a thread does on its way into a scope, when a poll flag is up. This is where most pauses begin.
//!
//! The ordinary path is short: `attend` finds that a collection is due, `collect_or_wait` has `stop::once` stop the
//! world, and `run_what_is_due` calls `Pause::young_or_full`. The rest of this file is for when a thread lingers.

use std::time::Duration;

use super::pause::Pause;
use super::{Engine, assist, before_pause, recovery, stop, unaided};
use crate::mutator::{Arrival, Poll, Waited};
use crate::observe::Cause;
use crate::policy;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::{HAS_THREADS, Instant};

/// One such thread, which is not in its scope yet.
pub(super) struct Entrance<'a> {
    pub engine: &'a Engine,
    pub arrival: Arrival<'a>,
}

impl Entrance<'_> {
    /// Sees to each flag that is up. The thread enters its scope afterwards.
    pub(super) fn attend(&self) {
        let Entrance { engine, arrival } = *self;
        if arrival.poll.has(Poll::THROTTLE) {
            self.wait_for_destructors();
        }
        arrival.acknowledge(Poll::COLLECT | Poll::BACKLOG);
        if arrival.poll.has(Poll::BACKLOG) && HAS_THREADS {
            engine.wake_background();
            assist::if_needed(engine);
        }
        if engine.world.pressure.due().is_some() || arrival.is_former_laggard() {
            self.collect_or_wait();
        }
        if arrival.poll.has(Poll::COUNT) && !engine.world.safepoint.has_laggards() {
            let entry = engine.entries.fetch_add(1, Relaxed) + 1;
            match engine.stress {
                Some(stress) => stress.at_entry(engine, entry),
                None => recovery::at_entry(engine, entry),
            }
        }
        if !HAS_THREADS {
            unaided::at_entry(engine);
        }
    }

    fn wait_for_destructors(&self) {
        let Entrance { engine, arrival } = *self;
        arrival.acknowledge(Poll::THROTTLE);
        let debt = arrival.take_debt();
        if engine.destructors.is_behind()
            && engine.destructor_waits.time(|| engine.destructors.throttle(debt))
        {
            // Nothing is being freed, so if the guess is right, the process will grow and show it again.
            engine.world.unseen.halve_guess();
        }
        engine.world.pressure.set_destructors_behind(engine.destructors.is_behind());
    }

    /// Runs the pause that is due. If laggards stand in its way, it waits for them as far as it has to.
    fn collect_or_wait(&self) {
        let (engine, world, arrived) = (self.engine, &self.engine.world, Instant::now());
        if self.defer_for_mmu() || self.defer_for_concurrent_work() {
            return;
        }
        for attempt in 1.. {
            if self.should_ask_to_stop() && stop::once(engine, |pause| self.run_what_is_due(pause)).is_some()
            {
                return assist::if_needed(engine);
            }
            if !self.wait_for_another_try(attempt, arrived.elapsed()) {
                break;
            }
        }
        if world.safepoint.has_laggards() {
            world.pressure.postpone(engine.settings.region_size / 2);
            // The last laggard may have left before that.
            world.poll_if_due();
        }
    }

    fn should_ask_to_stop(&self) -> bool {
        let (arrival, world) = (self.arrival, &self.engine.world);
        // A former laggard has foiled somebody's request, and makes up for it unless they are about to ask again.
        let is_wanted = match arrival.is_former_laggard() && !arrival.must_wait_for_room() {
            true => !world.safepoint.has_next_in_line(),
            false => world.pressure.due().is_some(),
        };
        is_wanted && !world.safepoint.has_laggards()
    }

    fn run_what_is_due(&self, pause: &mut Pause<'_>) {
        if self.engine.stops.have_failed_of_late() {
            // The world is hard to stop, so the background thread may not get a stop of its own.
            pause.remark_or_cleanup();
        }
        // Another thread may have collected since this one looked.
        if let Some(cause) = self.engine.world.pressure.due() {
            let refused = pause.young_or_full(cause);
            recovery::after_pause(self.engine, pause, refused);
        }
    }

    /// After so many attempts and so much time, says whether to try again, or else to go on without the pause.
    fn wait_for_another_try(&self, attempt: usize, spent: Duration) -> bool {
        let Entrance { engine, arrival } = *self;
        let waited = if arrival.must_wait_for_room() {
            engine.world.safepoint.wait_for_room(engine.settings.scope_wait_limit)
        } else if attempt >= stop::TRIES {
            Waited::TimedOut
        } else if arrival.is_former_laggard() {
            arrival.hold(self.hold_limit().saturating_sub(spent))
        } else {
            return self.should_ask_to_stop() && spent < stop::timeout(engine);
        };
        match waited {
            Waited::CaughtUp => return true,
            Waited::TimedOut => {}
            Waited::GaveUpOn(threads) => {
                stop::report_giving_up(engine, engine.settings.scope_wait_limit, threads)
            }
        }
        false
    }

    /// The longest that a former laggard is held at one entry.
    fn hold_limit(&self) -> Duration {
        let (settings, pressure) = (&self.engine.settings, &self.engine.world.pressure);
        policy::hold_limit(settings.pause_target, pressure.load(), pressure.eden_limit())
            .filter(|_| !self.engine.stops.is_anyone_insisting() && !pressure.is_out_of_room())
            .unwrap_or(settings.scope_wait_limit.max(Duration::from_secs(1)))
    }

    /// A pause that others are waiting for, or that was hard to come by, is not put off.
    fn defer_for_concurrent_work(&self) -> bool {
        let Entrance { engine, arrival } = *self;
        !arrival.poll.has(Poll::STOP)
            && !arrival.is_former_laggard()
            && !engine.world.safepoint.has_laggards()
            && before_pause::puts_off_pause(engine, arrival)
    }

    /// Grows eden instead of pausing, if the pause interval asks for that and there is room. Says whether it did.
    fn defer_for_mmu(&self) -> bool {
        let (engine, pressure) = (self.engine, &self.engine.world.pressure);
        if engine.settings.pause_interval.is_none()
            || pressure.due() != Some(Cause::Eden)
            || self.arrival.is_former_laggard()
        {
            return false;
        }
        let (collector, usage) = (engine.collector.preempt(), engine.world.space.usage());
        let more = (collector.policy.eden / 16).max(64 << 10);
        // Half the room stays free for what survives.
        let has_room = collector.policy.reserve.room(usage.free) >= more + pressure.load();
        let defers = has_room && engine.now().as_secs_f64() < collector.policy.earliest_evacuation(usage);
        if defers {
            pressure.extend_eden(more);
        }
        defers
    }
}
