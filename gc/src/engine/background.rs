//! The background thread. It marks, rebuilds and refines, runs Remark, Cleanup and periodic pauses, pages memory in and
//! out, and frees what dead objects owned.

use std::mem;
use std::time::Duration;

use super::concurrent::{self, Progress, Task};
use super::{Engine, periodic, stop};
use crate::sys::sync::Post;
use crate::sys::vm::HUGE_PAGE;

/// The longest step, after which other work gets its turn.
const STEP: Duration = Duration::from_millis(2);

/// How long the thread sleeps when the lock is wanted. That is nearly always for a pause, whose end wakes it. Waiting
/// for the lock would wake it twice.
const STAND_BACK: Duration = Duration::from_millis(1);

/// While there is other work, paging in gets one part in so many of the thread's time. A cycle that ran late would
/// make the heap grow all the more.
const PAGING_SHARE: u32 = 5;

/// Memory goes back to the system once it has been unused for this long.
const RELEASE_DELAY: Duration = Duration::from_secs(1);

/// The first and the longest wait before looking again for a thread to have left its scope.
const FIRST_NAP: Duration = Duration::from_micros(50);
const LONGEST_NAP: Duration = Duration::from_millis(20);

/// What the thread keeps from one round of its loop to the next. Times count from the making of the heap.
pub(super) struct BackgroundThread<'a> {
    engine: &'a Engine,
    nap: Duration,
    next_paging: Duration,
    next_release: Option<Duration>,
}

impl BackgroundThread<'_> {
    pub(super) fn new(engine: &Engine) -> BackgroundThread<'_> {
        BackgroundThread { engine, nap: FIRST_NAP, next_paging: Duration::ZERO, next_release: None }
    }

    /// Takes a step of concurrent work, or sleeps until there is one, for as long as the heap lasts.
    pub(super) fn run(mut self, post: &Post) {
        let engine = self.engine;
        engine.world.safepoint.prepare_fence(&engine.world);
        let mut sleep = Some(Duration::ZERO);
        while engine.background.sleep(post, sleep) {
            engine.freeing.finish();
            let mut collector = engine.collector.wait_turn();
            if let Some(wait) = collector.times.hushed_until.checked_sub(engine.now()) {
                sleep = Some(wait);
                continue;
            }
            // As a rule a pause has just ended, so this is when a span is most likely to be done before the next.
            if engine.now() >= self.next_paging && engine.world.space.can_page_in() {
                drop(collector);
                self.page_in();
                if engine.collector.is_wanted() {
                    sleep = Some(STAND_BACK);
                    continue;
                }
                collector = engine.collector.wait_turn();
            }
            let threads = engine.settings.concurrent_threads;
            let progress =
                concurrent::step(engine, collector, threads, engine.collector.budget(STEP), Task::Anything);
            if engine.collector.is_wanted() {
                sleep = Some(STAND_BACK);
                continue;
            }
            let has_paged = progress == Progress::NothingToDo && self.page_in();
            sleep = match progress {
                Progress::NothingToDo if has_paged => Some(Duration::ZERO),
                Progress::Made => {
                    self.nap = FIRST_NAP;
                    Some(Duration::ZERO)
                }
                Progress::MustWait => {
                    let longer = LONGEST_NAP.min(self.nap * 2);
                    Some(mem::replace(&mut self.nap, longer))
                }
                Progress::NeedsPause => Some(self.pause_for_cycle()),
                Progress::NothingToDo => periodic::collect_if_due(engine),
            };
            sleep = sleep.into_iter().chain(self.release_when_unused()).min();
        }
    }

    /// Runs Remark or Cleanup, unless the pause interval says to wait. Returns for how long.
    fn pause_for_cycle(&self) -> Duration {
        let earliest = self.engine.collector.wait_turn().policy.earliest_cycle_pause();
        let wait = Duration::from_secs_f64(earliest).saturating_sub(self.engine.now());
        if wait.is_zero() {
            stop::soon(self.engine, |pause| pause.remark_or_cleanup());
        }
        wait
    }

    /// Pages one span in, and says whether it did. It leaves the core to a pause that is about to begin, which one
    /// that a long scope is holding up is not.
    fn page_in(&mut self) -> bool {
        let (Engine { world, worker_pool, .. }, start) = (self.engine, self.engine.now());
        let has_paged = world.space.can_page_in()
            && (world.pressure.due().is_none() || world.pressure.is_overdue())
            && worker_pool.taking_a_core(|| world.space.page_in());
        if has_paged {
            self.next_paging = start + (self.engine.now() - start) * PAGING_SHARE;
        }
        has_paged
    }

    /// Gives back the free regions that were not needed for a whole delay. Returns the time until the next look.
    fn release_when_unused(&mut self) -> Option<Duration> {
        let (engine, space) = (self.engine, &self.engine.world.space);
        if let Some(wait) = self.next_release.and_then(|at| at.checked_sub(engine.now())) {
            return Some(wait);
        }
        let mut collector = engine.collector.wait_turn();
        let target = collector.policy.committed_target(space.usage());
        // An idle program's peak says nothing of what it will need.
        let is_idle = collector.times.is_program_idle(&engine.settings, engine.now());
        let keep = if is_idle { target } else { target.max(collector.recent_peak) };
        let is_releasing = self.next_release.is_some() && space.can_release(keep);
        if !is_releasing {
            collector.recent_peak = 0;
        }
        drop(collector);
        // A huge page's worth at a time, with a rest after each: it interrupts every core that runs a mutator.
        let regions = HUGE_PAGE.div_ceil(engine.settings.region_size);
        let release = || (0..regions).take_while(|_| space.release_one(keep)).count() != 0;
        let wait = if is_releasing { FIRST_NAP } else { RELEASE_DELAY };
        let goes_on = if is_releasing { release() } else { space.can_release(target) };
        self.next_release = goes_on.then(|| engine.now() + wait);
        goes_on.then_some(wait)
    }
}
