//! Running a pause with the world stopped. A request to stop may give up, so there are several degrees of trying.
//! The caller is always outside any scope.

use std::time::Duration;

use super::Engine;
#[cfg(feature = "snapshot")]
use super::heap_dump::take_if_due as take_heap_dump;
use super::pause::{Clock, Pause};
use crate::mutator::NotStopped;
use crate::observe::Event;
use crate::policy;
use crate::sys::abort_on_panic;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicU32;
use crate::sys::sync::{HAS_THREADS, Instant, count_work};

/// The most attempts to stop the world for one purpose, while other threads' requests keep coming first.
pub(super) const TRIES: usize = 4;

/// How long [`soon`] waits for laggards.
const BRIEF_WAIT: Duration = Duration::from_millis(20);

/// How requests have been faring. Relaxed: these steer only how long things are tried.
#[derive(Default)]
pub(super) struct Stops {
    /// The requests that gave up, of late.
    failures: AtomicU32,
    /// The threads in [`for_sure`].
    insisting: AtomicU32,
}

impl Stops {
    pub(super) fn have_failed_of_late(&self) -> bool {
        self.failures.load(Relaxed) != 0
    }

    pub(super) fn is_anyone_insisting(&self) -> bool {
        self.insisting.load(Relaxed) != 0
    }
}

/// How long the next request waits for scopes to end.
pub(super) fn timeout(engine: &Engine) -> Duration {
    policy::stop_timeout(engine.settings.pause_target, engine.stops.failures.load(Relaxed))
}

/// Makes one request, and runs `pause` if every scope ends in time.
pub(super) fn once<R>(engine: &Engine, pause: impl FnOnce(&mut Pause<'_>) -> R) -> Option<R> {
    let (world, timeout) = (&engine.world, timeout(engine));
    world.space.review_ceiling();
    if !HAS_THREADS && world.pressure.due().is_some() {
        count_work(world.pressure.in_heap());
    }
    let stop = match world.safepoint.stop(world, timeout) {
        Ok(stop) => stop,
        Err(NotStopped::Overtaken) => return None,
        Err(NotStopped::Lingering(threads)) => {
            report_giving_up(engine, timeout, threads);
            return None;
        }
    };

    // The world is stopped. The pause's time runs from here, while a concurrent step may still have to end.
    let (stopped_at, mut guard) = (Instant::now(), engine.collector.preempt());
    let clock = Clock::new(engine, stopped_at, stop.time_to_safepoint);
    let (collector, turn) = guard.with_turn();
    let (dump, result) = abort_on_panic(|| {
        let begun = &mut Pause::begin(engine, stop.world(turn), collector, clock);
        (take_heap_dump(engine, begun), pause(begun))
    });
    engine.stops.failures.store(engine.stops.failures.load(Relaxed) / 2, Relaxed);
    engine.publish_allowance(&guard);
    let to_free = engine.queue_destructors(&mut guard);
    let _freed_last = guard.records.ids.take_spent();
    let has_work =
        !guard.phase.is_idle() || world.pressure.dirt.needs_refinement() || world.space.can_page_in();
    let keep = guard.policy.committed_target(world.space.usage());
    drop(guard);

    // This lets the mutators resume.
    drop(stop);
    world.poll_if_due();
    if has_work || world.space.can_release(keep) && !engine.background.will_look_anyway() {
        engine.wake_background();
    }
    dump.into_iter().for_each(|write| write());
    engine.finish_off(to_free);
    Some(result)
}

#[cfg(not(feature = "snapshot"))]
fn take_heap_dump(_: &Engine, _: &mut Pause<'_>) -> Option<fn()> {
    None
}

/// Tries again if other requests come first, but not if a laggard is in the way. Says whether `pause` ran.
pub(super) fn unless_lagging(engine: &Engine, mut pause: impl FnMut(&mut Pause<'_>)) -> bool {
    (0..TRIES)
        .take_while(|_| !engine.world.safepoint.has_laggards())
        .any(|_| once(engine, &mut pause).is_some())
}

/// Waits briefly for any laggards, and then makes one request. This is for a thread that has other work too.
pub(super) fn soon(engine: &Engine, pause: impl FnOnce(&mut Pause<'_>)) {
    engine.world.safepoint.after_laggards(Some(BRIEF_WAIT), || once(engine, pause));
}

/// Runs `pause` once every scope has ended. Other threads are held up only while that has a chance.
pub(super) fn for_sure<R>(engine: &Engine, mut pause: impl FnMut(&mut Pause<'_>) -> R) -> R {
    engine.stops.insisting.fetch_add(1, Relaxed);
    loop {
        if let Some(Some(result)) = engine.world.safepoint.after_laggards(None, || once(engine, &mut pause)) {
            engine.stops.insisting.fetch_sub(1, Relaxed);
            return result;
        }
    }
}

/// Notes that these `threads` stayed in their scopes for all of the time that was `waited`.
pub(super) fn report_giving_up(engine: &Engine, waited: Duration, threads: Vec<String>) {
    let failures = &engine.stops.failures;
    failures.store(failures.load(Relaxed).saturating_add(1).min(16), Relaxed);
    engine.observer.record(&Event::StopAbandoned { at: engine.now(), waited, threads });
    engine.observer.flush();
    // The request took the flag down, and the last laggard may have left already.
    engine.world.poll_if_due();
}
