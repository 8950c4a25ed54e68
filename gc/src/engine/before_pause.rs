//! Before a young pause: the concurrent work that it would otherwise have to finish with the world stopped.
//!
//! That is the scan of the root regions, and any more unrefined cards than it has time for. The thread that finds the
//! pause due does a pause's worth of it while the others run. If that is not enough, it goes on into its scope, and
//! comes back when it has allocated a little more. Once eden is an eighth over its size, which the pause still has time
//! for, it stays until the work is done. So it does at once if it is cards that have brought the pause on.
//! The cards that wholesale pauses have left can be far too many for that, so then the pause leaves them again: see
//! `Backlog` in `policy/cards.rs`.
//!
//! Nor does it stand and wait for the background thread to end its step. It asks for that, and looks again at each of
//! its next entries.
//!
//! Nobody helps before a pause is due: a card that is written to again and again is scanned once for all those stores,
//! and a program that never allocates pays nothing.

use std::hint::spin_loop;
use std::time::Duration;

use super::Engine;
use super::collector::{Collector, CollectorGuard, Refinement};
use super::concurrent::{self, Progress, Task};
use crate::mutator::Arrival;
use crate::observe::Cause;
use crate::sys::sync::Instant;
use crate::sys::sync::Ordering::Relaxed;

/// Most scopes end within this time. A step that began meanwhile could be descheduled, and keep the stopped world
/// waiting.
const HUSH: Duration = Duration::from_millis(1);

/// A span that takes longer than this to page in is waiting for the system, and may do so for long.
const LONGEST_SPAN: Duration = Duration::from_millis(1);

/// Does that work, and says whether the pause should wait for more.
pub(super) fn puts_off_pause(engine: &Engine, arrival: Arrival<'_>) -> bool {
    let (started, pressure) = (Instant::now(), &engine.world.pressure);
    loop {
        // Taking the lock also ends any step now, and not once the world has stopped.
        let Some(mut collector) = take_lock(engine) else {
            arrival.come_back();
            return true;
        };
        let cause = pressure.due().filter(|&cause| cause != Cause::Exhausted && !pressure.is_out_of_room());
        // A pause that is short of room takes any candidates at once, and so needs the cards whatever was planned.
        let may_leave_cards = !collector.policy.reserve.is_threatened(engine.world.space.usage().free);
        let needs_cards = cause.is_some_and(|cause| {
            !may_leave_cards || !collector.policy.counts_on_wholesale(cause, pressure.in_heap())
        });
        let Some(cause) = cause.filter(|_| is_behind(engine, &mut collector, needs_cards)) else {
            collector.times.hushed_until = engine.now() + HUSH;
            return false;
        };
        let is_overdue = pressure.is_overdue() || cause == Cause::Cards;
        let time = Duration::from_secs_f64(collector.policy.predictor.budget());
        let stays = is_overdue && !(may_leave_cards && collector.is_catching_up(pressure, cause));
        let left = if stays { time } else { time.saturating_sub(started.elapsed()) };
        if left.is_zero() {
            return !is_overdue;
        }
        let (threads, budget) = (engine.settings.parallel_threads, engine.collector.budget(left));
        match concurrent::step(engine, collector, threads, budget, Task::BeforePause) {
            Progress::Made => {}
            Progress::MustWait if !is_overdue => return true,
            Progress::MustWait | Progress::NeedsPause | Progress::NothingToDo => return false,
        }
    }
}

/// The end of the background thread's stride is worth waiting for only if the pause is pressing. Otherwise the program
/// goes on. The same goes for a span that the thread is paging in, on a core that the pause is planned to have.
fn take_lock(engine: &Engine) -> Option<CollectorGuard<'_>> {
    let (lock, pressure) = (&engine.collector, &engine.world.pressure);
    let is_paging = || engine.worker_pool.is_short_of(engine.settings.parallel_threads);
    let is_pressing = pressure.due() != Some(Cause::Eden)
        || pressure.is_overdue()
        || !pressure.has_room_for_as_much_again();
    if is_paging() {
        lock.ask();
        if !is_pressing {
            return None;
        }
        let started = Instant::now();
        while is_paging() && started.elapsed() < LONGEST_SPAN.min(engine.settings.pause_target) {
            spin_loop();
        }
    }
    if is_pressing || lock.is_assisted.load(Relaxed) { Some(lock.take_over()) } else { lock.take_or_ask() }
}

/// It takes one more sweep at most. If the mutators have dirtied too many cards again by then, they always will.
fn is_behind(engine: &Engine, collector: &mut Collector, needs_cards: bool) -> bool {
    if collector.phase.marking().is_some_and(|marking| marking.has_root_regions()) {
        return true;
    }
    if !needs_cards {
        return false;
    }
    let is_idle = matches!(collector.refinement, Refinement::Idle);
    let last_sweep = *collector.last_sweep_to_await.get_or_insert(collector.swaps + 1);
    engine.world.pressure.dirt.is_refinement_behind() && collector.swaps + u64::from(is_idle) <= last_sweep
}
