//! The work between pauses, one step at a time: the marking cycle and refinement.
//!
//! The background thread does the steps. A mutator assists when the cycle runs late, and does them all if that
//! thread cannot be started.

use std::mem;
use std::time::Duration;

use super::Engine;
use super::collector::{Collector, CollectorGuard, Phase, Refinement};
use crate::collect::mark::Marks;
use crate::collect::refine::{Sweep, Swept};
use crate::collect::remark::Liveness;
use crate::collect::{Budget, Standing, Step, Visit};
use crate::observe::{ConcurrentPhase, Event};
use crate::space::RegionIndex;
use crate::sys::abort_on_panic;
use crate::sys::sync::Instant;
use crate::sys::sync::Ordering::Relaxed;

/// How long the visitor of a bulky unit marks after each batch, so that what it finds does not pile up.
const BETWEEN_BATCHES: Duration = Duration::from_micros(200);

/// What a step may do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Task {
    /// Whatever there is, even the visit of a bulky unit, which runs past the budget.
    Anything,
    /// Anything but that.
    Brief,
    /// Only what the next pause would otherwise have to do: the root regions, and refinement.
    BeforePause,
}

/// What came of trying to take a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Made,
    /// The cycle can go on only after Remark or Cleanup.
    NeedsPause,
    /// Refinement can go on only after some thread leaves its scope, or the cycle after another's visit.
    MustWait,
    NothingToDo,
}

/// Takes one step on up to so many `threads`, and lets go of the lock.
pub(super) fn step(
    engine: &Engine,
    mut guard: CollectorGuard<'_>,
    threads: usize,
    budget: Budget<'_>,
    task: Task,
) -> Progress {
    let (world, (collector, turn)) = (&engine.world, guard.with_turn());
    let workers = engine.worker_pool.workers(threads);
    let workers = if task == Task::Anything { workers } else { workers.if_worthwhile() };
    let step = Step { world, turn, workers, budget };
    engine.collector.is_assisted.store(task != Task::Anything, Relaxed);
    let started = Instant::now();
    let progress = abort_on_panic(|| ConcurrentWork { engine, collector, step }.run(task));
    let seconds = started.elapsed().as_secs_f64();
    match task {
        Task::Anything => collector.policy.capacity.record_step(seconds),
        Task::Brief | Task::BeforePause => collector.policy.capacity.record_help(seconds),
    }
    engine.collector.is_assisted.store(false, Relaxed);
    let visit = match &mut collector.phase {
        Phase::Mark(marking) if task == Task::Anything => marking.open_visit(world, turn),
        Phase::Rebuild(rebuild, _) if task == Task::Anything => rebuild.open_visit(world, turn),
        _ => None,
    };
    let to_free = engine.queue_destructors(&mut guard);
    drop(guard);
    let progress = visit.map_or(progress, |visit| abort_on_panic(|| run_visit(engine, visit, threads)));
    engine.finish_off(to_free);
    progress
}

/// Reads a bulky unit, without the lock: see `collect/bulky.rs`.
fn run_visit(engine: &Engine, visit: Visit<'_>, threads: usize) -> Progress {
    visit.run(|| {
        let Some(mut guard) = (!engine.collector.is_wanted()).then(|| engine.collector.try_turn()).flatten()
        else {
            return;
        };
        if let (Collector { phase: Phase::Mark(marking), .. }, turn) = guard.with_turn() {
            let (workers, budget) =
                (engine.worker_pool.workers(threads), engine.collector.budget(BETWEEN_BATCHES));
            marking.mark(Step { world: &engine.world, turn, workers, budget });
        }
    });
    Progress::Made
}

struct ConcurrentWork<'a> {
    engine: &'a Engine,
    collector: &'a mut Collector,
    step: Step<'a>,
}

impl ConcurrentWork<'_> {
    fn run(&mut self, task: Task) -> Progress {
        match task {
            Task::BeforePause if matches!(self.collector.phase, Phase::ScanRootRegions(_)) => {
                self.advance_cycle()
            }
            Task::BeforePause => self.sweep(),
            Task::Anything | Task::Brief => self.alternate(),
        }
    }

    /// Refinement and the cycle go first alternately. If the one has nothing to do, the other gets the step.
    fn alternate(&mut self) -> Progress {
        self.collector.refines_first ^= true;
        let refined = self.collector.refines_first.then(|| self.refine());
        if refined == Some(Progress::Made) && !self.collector.phase.needs_pause() {
            return Progress::Made;
        }
        match self.advance_cycle() {
            Progress::NothingToDo => refined.unwrap_or_else(|| self.refine()),
            progress => progress,
        }
    }

    /// The concurrent phases of the marking cycle, in their order. `pause/cycle.rs` has the two pauses between them.
    fn advance_cycle(&mut self) -> Progress {
        let mut standing = Standing::Unfinished;
        self.collector.phase = match mem::take(&mut self.collector.phase) {
            Phase::Idle => return Progress::NothingToDo,
            Phase::ScanRootRegions(mut marking) => match marking.scan_root_regions(self.step) {
                true => self.after(ConcurrentPhase::ScanRootRegions, Phase::Mark(marking)),
                false => Phase::ScanRootRegions(marking),
            },
            // While Remark is kept waiting, the mutators go on logging.
            Phase::Mark(mut marking) | Phase::RemarkDue(mut marking) => {
                standing = marking.mark(self.step);
                if standing == Standing::Finished { Phase::RemarkDue(marking) } else { Phase::Mark(marking) }
            }
            Phase::Rebuild(mut rebuild, mut liveness) => {
                standing = rebuild.step(self.step, &mut self.collector.records);
                self.review_candidates(&mut liveness, standing == Standing::Finished);
                match standing {
                    Standing::Finished => {
                        self.after(ConcurrentPhase::RebuildAndScrub, Phase::CleanupDue(liveness))
                    }
                    _ => Phase::Rebuild(rebuild, liveness),
                }
            }
            due @ Phase::CleanupDue(_) => due,
        };
        match standing {
            _ if self.collector.phase.needs_pause() => Progress::NeedsPause,
            Standing::AwaitsVisit => Progress::MustWait,
            _ => Progress::Made,
        }
    }

    /// Gives up the worst candidates if the remembered sets have grown too large. Once the rebuild is over, it notes
    /// their sizes for Cleanup.
    fn review_candidates(&mut self, liveness: &mut Liveness, is_over: bool) {
        let (Collector { policy, records, .. }, Step { world, turn, .. }) = (&mut *self.collector, self.step);
        let are_too_large = policy.are_remsets_too_large(records.remsets.bytes());
        if are_too_large || is_over {
            liveness.weigh(world, records);
        }
        if are_too_large {
            let worst = policy.shed_candidates(&mut liveness.regions);
            worst.iter().for_each(|old| records.untrack(turn, world, RegionIndex(old.region)));
        }
    }

    /// Logs that a phase has `ended`, and returns the `next`.
    fn after(&mut self, ended: ConcurrentPhase, next: Phase) -> Phase {
        self.engine.observer.record(&self.collector.cycle.end_phase(ended, self.engine.now()));
        next
    }

    /// Goes on with the sweep, or begins one if too many cards are dirty.
    fn refine(&mut self) -> Progress {
        let is_idle = matches!(self.collector.refinement, Refinement::Idle);
        let dirt = &self.step.world.pressure.dirt;
        // The first of two thorough sweeps has taken the count of both tables' cards with it.
        let is_half_done = self.collector.thorough_sweeps == 1 && !dirt.is_refinement_on_hold();
        if is_idle && !is_half_done && !dirt.needs_refinement() {
            Progress::NothingToDo
        } else {
            self.sweep()
        }
    }

    /// Swaps the card tables, and then sweeps the retired one.
    fn sweep(&mut self) -> Progress {
        let (world, Self { engine, collector, step }) = (self.step.world, self);
        match &mut collector.refinement {
            Refinement::Idle if !world.safepoint.swap_card_tables(step.turn) => {
                return Progress::MustWait;
            }
            Refinement::Idle => {
                world.pressure.dirt.note_swap();
                (collector.refinement, collector.swaps) = (Refinement::Swapping, collector.swaps + 1);
            }
            Refinement::Swapping => {
                let (started, Some(sweep)) = (engine.now(), Sweep::begin(*step)) else {
                    return Progress::MustWait;
                };
                collector.refinement = Refinement::Sweeping { started, sweep };
            }
            Refinement::Sweeping { sweep, started } => {
                let marks_are_final = collector.phase.marks() == Marks::Final;
                let swept = if collector.thorough_sweeps == 0 { Swept::Written } else { Swept::All };
                // SAFETY: the tables are swapped only while there is no sweep.
                if unsafe { sweep.step(*step, &collector.records.remsets, swept, marks_are_final) } {
                    let at = engine.now();
                    engine.observer.record(&Event::Refined {
                        at,
                        cards: sweep.cards,
                        duration: at - *started,
                    });
                    collector.refinement = Refinement::Idle;
                    collector.thorough_sweeps = collector.thorough_sweeps.saturating_sub(1);
                }
            }
        }
        Progress::Made
    }
}
