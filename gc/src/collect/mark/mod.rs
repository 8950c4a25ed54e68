//! Marking: finds which old objects were alive when the cycle began.
//!
//! Each old region's top at that moment is its TAMS (top at mark start). Whatever lies above it, or in a young region,
//! counts as live and is never marked. The roots are the root table and the survivors of the starting pause, the *root
//! regions*, and both are scanned concurrently. The SATB (snapshot at the beginning) barrier supplies the pointers that
//! mutators overwrite before the marker gets to them.
//!
//! - Here: the state of a marking, which lasts from one step to the next.
//! - `marker`: one worker. `tasks`: its work, and what becomes of that when its stack is full.
//! - `ephemerons`: weak references. `wards`: guardians.
//!
//! A full collection marks in the same way, with every region under its TAMS and the world stopped.

mod ephemerons;
mod marker;
mod tasks;
mod wards;

use std::mem;
use std::ops::Range;

use self::ephemerons::Doubtful;
use self::marker::{Context, Marker};
use self::tasks::{Leftovers, Task};
use super::bulky::{BulkyUnits, Ended, Purpose, Visit};
use super::parallel::{Claims, TaskQueues};
use super::{Budget, Standing, Step, Workers};
use crate::mutator::{StoppedWorld, World};
use crate::space::{Address, Ephemeron, Kind, Space, Turn, objects};
use crate::sys::sync::{Mutex, plain};

/// The passes over its ephemerons that a full collection makes before it indexes them. Only a chain needs more.
const FULL_SIFTS: usize = 3;

/// How far a marking cycle has come, as it bears on other work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Marks {
    None,
    /// The marker may have references to old objects that hold pointers.
    InProgress,
    /// Unmarked objects are dead, and their pointers dangle.
    Final,
}

/// Proof that a marking has been completed in this pause: what lies below a TAMS and has no mark is dead.
pub(crate) struct Marked<'a>(StoppedWorld<'a>);

impl<'a> Marked<'a> {
    pub(super) fn stopped(&self) -> StoppedWorld<'a> {
        self.0
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Tracing,
    /// Tracing is complete but for the wards, and waits until all have been judged.
    Judging,
    /// The marks are complete, and only the ephemerons of dead keys are left to clear.
    Clearing,
}

/// A marking in progress.
pub(crate) struct Marking {
    context: Context,
    /// The most tasks on all the stacks.
    stack_limit: usize,
    /// The parts of the root regions that are still to scan.
    root_regions: Vec<Range<Address>>,
    leftovers: Leftovers,
    bulky: BulkyUnits,
    stage: Stage,
    /// What is left of [`FULL_SIFTS`]. A cycle has none, since mutators may revive a key at any time.
    sifts: usize,
}

impl Marking {
    /// Starts a concurrent cycle, right after an evacuation. Workers' stacks overflow at `stack_limit` in all.
    pub(crate) fn start_cycle(stopped: StoppedWorld<'_>, cycle: u64, stack_limit: usize) -> Marking {
        let space = stopped.space();
        stopped.set_marking_cycle(Some(cycle));
        let mut marking = Marking::start(stopped, Kind::is_old_or_humongous, stack_limit);
        (marking.context.cycle, marking.sifts) = (Some(cycle), 0);
        marking.root_regions =
            space.survivor_regions().into_iter().map(|region| space.used_range(region)).collect();
        marking
    }

    /// Starts marking the regions of the kinds that it `covers`.
    pub(super) fn start(stopped: StoppedWorld<'_>, covers: fn(Kind) -> bool, stack_limit: usize) -> Marking {
        let space = stopped.space();
        for (region, _) in space.regions_with_objects().filter(|&(_, kind)| covers(kind)) {
            space[region].set_tams(stopped.token);
        }
        stopped.world.roots.begin_marking(stopped.token);
        let context = Context { cycle: None, stack_room: stack_limit, doubtful: Doubtful::default() };
        Marking {
            context,
            stack_limit,
            root_regions: Vec::new(),
            leftovers: Leftovers::default(),
            bulky: BulkyUnits::default(),
            stage: Stage::Tracing,
            sifts: FULL_SIFTS,
        }
    }

    /// Scans the root regions until the step's budget is spent, and says whether that is done.
    pub(crate) fn scan_root_regions(&mut self, step: Step<'_>) -> bool {
        let Step { world, turn, workers, budget } = step;
        let (ranges, queues) =
            (Claims::new(mem::take(&mut self.root_regions)), TaskQueues::new(workers.size));
        let results = workers.run(|worker| {
            if ranges.left() > 1 {
                worker.call_helpers();
            }
            let mut marker = Marker::new(&world.space, turn, queues.join(worker.number), &self.context);
            marker.is_shared = worker.is_shared();
            let mut work = 0;
            while let Some(range) = ranges.claim() {
                // SAFETY: survivors stay in place until the next evacuation, which finishes this scan first.
                for object in unsafe { objects(range.clone()) } {
                    work += object.traced_units().map(|unit| marker.scan_unit(unit)).sum::<usize>().max(1);
                    if work >= budget.stride {
                        if budget.is_spent() {
                            return (marker, Some(object.end()..range.end));
                        }
                        work = 0;
                    }
                }
            }
            (marker, None)
        });
        self.root_regions = ranges.into_unclaimed();
        for (marker, rest) in results {
            marker.finish(&mut self.leftovers);
            self.root_regions.extend(rest);
        }
        self.root_regions.is_empty()
    }

    /// Marks until the step's budget is spent. Once it has finished, mutators may yet log more. After a Remark that had
    /// no time to judge all wards or to clear all dead weak pointers, it goes on with that.
    pub(crate) fn mark(&mut self, step: Step<'_>) -> Standing {
        let Step { world, turn, budget, .. } = step;
        if self.stage == Stage::Clearing {
            let is_done = self.context.doubtful.clear_dead(turn, &world.space, budget);
            return if is_done { Standing::Finished } else { Standing::Unfinished };
        }
        if self.stage == Stage::Judging {
            if !wards::judge(turn, &world.space, &mut self.leftovers, budget) {
                return Standing::Unfinished;
            }
            self.stage = Stage::Tracing;
        }
        loop {
            self.run_markers(step);
            self.settle_visits();
            if self.leftovers.batches.is_empty()
                && self.leftovers.found.is_empty()
                && world.satb_queue.lock().is_empty()
                && !world.roots.has_more_to_mark()
                && !self.reopen_leftovers(turn, &world.space)
            {
                return if self.bulky.is_empty() { Standing::Finished } else { Standing::AwaitsVisit };
            }
            if budget.is_spent() {
                return Standing::Unfinished;
            }
        }
    }

    /// Queues the bulky units that markers have met, and takes in the rest of a visit that has ended.
    fn settle_visits(&mut self) {
        self.bulky.waiting.append(&mut self.leftovers.bulky);
        if let Some(Ended { unit, outcome, batches }) = self.bulky.take_ended() {
            self.leftovers.found.extend(batches);
            self.leftovers.locked.extend(outcome.is_err().then_some(unit));
        }
    }

    /// Opens the visit of a bulky unit, if one is waiting.
    pub(crate) fn open_visit<'a>(&mut self, world: &'a World, turn: Turn<'_>) -> Option<Visit<'a>> {
        // SAFETY: they lie below a TAMS, and eager reclaim spares what the marker needs. No mixed pause comes before
        // marking has ended, and a full collection waits and then drops it.
        unsafe { self.bulky.open(world, turn, Purpose::Marking(self.context.cycle?)) }
    }

    fn run_markers(&mut self, step: Step<'_>) {
        let Step { world, turn, workers, budget } = step;
        self.context.stack_room = self.leftovers.stack_room(self.stack_limit, workers.size);
        let (batches, queues) =
            (Mutex::new(mem::take(&mut self.leftovers.batches)), TaskQueues::new(workers.size));
        let found = plain::Mutex::new(mem::take(&mut self.leftovers.found));
        let to_mark = |objects: Vec<_>| objects.into_iter().map(Task::mark).collect();
        // Each step begins with the SATB buffers. Mutators log an object whenever they come across it until it is
        // marked, so buffers that waited for all other work could pile up.
        let next_batch = || {
            let logged = world.satb_queue.lock().pop();
            let batch = logged.map(to_mark).or_else(|| batches.lock().pop());
            let from_visits = || found.lock().pop().or_else(|| self.bulky.take_batch());
            batch.or_else(|| from_visits().or_else(|| world.roots.next_to_mark(turn)).map(to_mark))
        };
        let markers = workers.run(|worker| {
            let mut marker = Marker::new(&world.space, turn, queues.join(worker.number), &self.context);
            marker.work(worker, next_batch, budget);
            marker
        });
        self.leftovers.batches = batches.into_inner();
        self.leftovers.found = mem::take(&mut found.lock());
        markers.into_iter().for_each(|marker| marker.finish(&mut self.leftovers));
    }

    /// Turns some of the work that was put off into tasks, and says whether there was any.
    fn reopen_leftovers(&mut self, turn: Turn<'_>, space: &Space) -> bool {
        let (leftovers, doubtful) = (&mut self.leftovers, &mut self.context.doubtful);
        if leftovers.queue_gray(turn, space) {
            return true;
        }
        let may_sift = self.sifts != 0 && leftovers.locked.is_empty() && leftovers.wards.is_empty();
        let live = if may_sift && !leftovers.to_preclean.is_empty() {
            self.sifts -= 1;
            doubtful.sift(space, &mut leftovers.to_preclean)
        } else if let Some(batch) = leftovers.to_preclean.pop() {
            doubtful.preclean(space, batch)
        } else {
            return false;
        };
        leftovers.queue_scans(live.into_iter().map(Ephemeron::object));
        true
    }

    /// Finishes what must not wait until young objects have moved: the root regions, and units that were locked.
    pub(crate) fn finish_deferred_scans(&mut self, stopped: StoppedWorld<'_>, workers: Workers<'_>) {
        if !self.root_regions.is_empty() {
            self.scan_root_regions(Step::in_pause(stopped, workers, Budget::UNLIMITED));
        }
        if !self.leftovers.locked.is_empty() {
            let queues = TaskQueues::new(1);
            let mut marker = Marker::new(stopped.space(), stopped.turn(), queues.join(0), &self.context);
            marker.scan_locked(stopped, mem::take(&mut self.leftovers.locked));
            marker.finish(&mut self.leftovers);
        }
    }

    /// Whether the next pause would have to finish the scan of the root regions.
    pub(crate) fn has_root_regions(&self) -> bool {
        !self.root_regions.is_empty()
    }

    #[cfg(feature = "__testing")]
    pub(crate) fn is_clearing(&self) -> bool {
        self.stage == Stage::Clearing
    }

    /// Completes the marking and clears dead weak pointers, unless that takes more than `budget`.
    pub(crate) fn finish<'a>(
        &mut self,
        stopped: StoppedWorld<'a>,
        workers: Workers<'_>,
        budget: Budget<'_>,
    ) -> Option<Marked<'a>> {
        let step = Step::in_pause(stopped, workers, budget);
        while self.stage != Stage::Clearing {
            self.finish_deferred_scans(stopped, workers);
            if self.mark(step) != Standing::Finished {
                return None;
            }
            if self.leftovers.locked.is_empty() {
                self.stage = if self.leftovers.wards.is_empty() { Stage::Clearing } else { Stage::Judging };
            }
            if self.stage == Stage::Judging && budget.is_spent() {
                return None;
            }
        }
        if !self.context.doubtful.clear_dead(step.turn, stopped.space(), budget) {
            stopped.hide_unmarked_keys();
            return None;
        }
        stopped.set_marking_cycle(None);
        Some(Marked(stopped))
    }
}
