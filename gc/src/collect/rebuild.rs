//! Rebuild and scrub: the concurrent phase between Remark and Cleanup.
//!
//! It moves out the dead values that have destructors, and notes the roots that point into the candidates. Then it goes
//! through the old generation once, and overwrites dead objects with fillers, since their pointers dangle; records the
//! pointers into the candidates, whose remembered sets refinement and pauses have kept up only since Remark; and clears
//! each region's marks as it finishes with it.

use std::mem;
use std::ops::Range;

use super::bulky::{BulkyUnits, Ended, Purpose, Visit};
use super::card_scan::CardScan;
use super::mark::Marked;
use super::{Records, Standing, Step};
use crate::mutator::World;
use crate::space::{Address, CardRun, Kind, ObjectRef, RegionIndex, Role, Turn};
use crate::sys::sync::Mutex;

/// The regions left at which helpers are called.
const WORTH_SHARING: usize = 4;

/// Live objects can lie far apart, so scrubbing fetches each this many before it gets there.
const OBJECTS_AHEAD: usize = 16;

/// A rebuild in progress.
pub(crate) struct Rebuild {
    /// The regions whose dead values with destructors are still to be moved out.
    with_destructors: Vec<RegionIndex>,
    /// And those whose dead objects' ids are still to be forgotten.
    with_ids: Vec<RegionIndex>,
    jobs: Vec<Job>,
    bulky: BulkyUnits,
}

/// What is left to do in one region, or for one humongous object.
struct Job {
    region: RegionIndex,
    cursor: Address,
    /// Where the last live object ended, if the region has any dead ones.
    scrubbed_to: Option<Address>,
    /// How far it has been scanned, if there are candidates. That can fall behind the cursor.
    scanned_to: Option<Address>,
}

impl Rebuild {
    /// At the end of Remark: starts tracking pointers into `candidates`.
    pub(crate) fn start(marked: Marked<'_>, records: &Records, candidates: &[RegionIndex]) -> Rebuild {
        let (stopped, space) = (marked.stopped(), marked.stopped().space());
        for &region in candidates {
            space.close(stopped.token, region);
            space.set_role(stopped.turn(), region, Role::Tracked);
        }
        if !candidates.is_empty() {
            stopped.world.roots.begin_rebuild(stopped.token);
        }
        let (mut with_destructors, mut with_ids, mut jobs) = (Vec::new(), Vec::new(), Vec::new());
        for (region, kind) in space.regions_with_objects().filter(|(_, kind)| kind.is_old_or_humongous()) {
            let (used, state) = (space.used_range(region), &space[region]);
            let accounted = state.marked_bytes() + state.filler_bytes();
            let is_all_live = state.tams() == used.end && accounted == used.end - used.start;
            let has_dead = kind == Kind::Old && state.tams() > used.start && !is_all_live;
            if has_dead {
                state.forget_fillers(stopped.turn());
                with_ids.extend(records.ids.has_any_in(region).then_some(region));
            }
            let is_dead = state.tams() == used.end && state.marked_bytes() == 0;
            if has_dead || is_dead {
                with_destructors.extend(records.destructibles.has_any_in(region).then_some(region));
            }
            state.set_tars(stopped.token);
            let (scrubbed_to, scanned_to) =
                (has_dead.then_some(used.start), (!candidates.is_empty()).then_some(used.start));
            // A dead humongous object has no marks, and is scanned by nobody for as long as its region keeps its TAMS.
            let job = Job { region, cursor: used.start, scrubbed_to, scanned_to };
            jobs.extend((!is_dead || kind == Kind::Old).then_some(job));
        }
        Rebuild { with_destructors, with_ids, jobs, bulky: BulkyUnits::default() }
    }

    /// Opens the visit of a bulky unit, if one is waiting.
    pub(crate) fn open_visit<'a>(&mut self, world: &'a World, turn: Turn<'_>) -> Option<Visit<'a>> {
        // SAFETY: they are old and not known to be dead, and none is in an object that eager reclaim could free. No
        // mixed pause comes before the rebuild has ended, and a full collection waits and then drops it.
        unsafe { self.bulky.open(world, turn, Purpose::Rebuild) }
    }

    /// Works until the step's budget is spent.
    pub(crate) fn step(&mut self, step: Step<'_>, records: &mut Records) -> Standing {
        let Step { world, turn, budget, .. } = step;
        while let Some(&region) = self.with_destructors.last() {
            let (space, destructibles) = (&world.space, &mut records.destructibles);
            // SAFETY: marking is complete, so unmarked objects are dead and every scan passes them by. Remark has left
            // the region of a dead humongous object for Cleanup to free, and a full collection takes all the dead
            // first.
            let is_done = unsafe {
                if space[region].kind() == Kind::Old {
                    destructibles.take_dead_in(region, |object| space.is_unmarked(object));
                    true
                } else {
                    destructibles.take_dead_humongous(region, 4 * budget.stride_bytes())
                }
            };
            self.with_destructors.pop_if(|_| is_done);
            if budget.is_spent() {
                return Standing::Unfinished;
            }
        }
        while let Some(region) = self.with_ids.pop() {
            records.ids.forget_dead_in(region, |object| world.space.is_unmarked(object));
            if budget.is_spent() {
                return Standing::Unfinished;
            }
        }
        while world.roots.rebuild_next(turn, &world.space) {
            if budget.is_spent() {
                return Standing::Unfinished;
            }
        }
        self.do_jobs(step, records);
        if let Some(Ended { unit, outcome, batches }) = self.bulky.take_ended() {
            CardScan::new(step, &records.remsets).record_visit(unit, batches.into_iter().flatten(), outcome);
        }
        match (self.jobs.is_empty(), self.bulky.is_empty()) {
            (false, _) => Standing::Unfinished,
            (true, false) => Standing::AwaitsVisit,
            (true, true) => Standing::Finished,
        }
    }

    fn do_jobs(&mut self, step: Step<'_>, records: &mut Records) {
        let (Step { world, turn, workers, budget }, space) = (step, &step.world.space);
        let (is_worth_sharing, jobs) =
            (self.jobs.len() >= WORTH_SHARING, Mutex::new(mem::take(&mut self.jobs)));
        let next_job = || jobs.lock().pop();
        let bulky = workers.run(|worker| {
            if is_worth_sharing {
                worker.call_helpers();
            }
            let (mut scan, mut current) = (CardScan::new(step, &records.remsets), next_job());
            while let Some(job) = &mut current {
                if job.advance(step, &mut scan) {
                    current = next_job();
                }
                if budget.is_spent() {
                    jobs.lock().extend(current.take());
                }
            }
            scan.take_bulky()
        });
        self.jobs = jobs.into_inner();
        for unit in bulky.into_iter().flatten() {
            let region = &space[space.geometry.region_at(unit.start)];
            if region.kind() != Kind::Old {
                // Eager reclaim must not free it before its visit.
                records.untrack(turn, world, region.humongous_start());
            }
            self.bulky.waiting.push(unit);
        }
    }
}

impl Job {
    /// Does the next stride, and says whether the job is finished.
    fn advance(&mut self, step: Step<'_>, scan: &mut CardScan<'_>) -> bool {
        let space = &step.world.space;
        let top = space[self.region].tars();
        if top == Address::NULL {
            // A young pause has reclaimed this humongous object eagerly.
            return true;
        }
        if self.scanned_to.is_none_or(|scanned| scanned == self.cursor) {
            let has_work = self.scanned_to.or(self.scrubbed_to).is_some();
            self.scrub_to(
                step,
                if has_work { top.min(self.cursor + step.budget.stride_bytes()) } else { top },
            );
        }
        if let Some(start) = self.scanned_to.filter(|&start| start < self.cursor) {
            // SAFETY: the range is below the region's top, and only this job scrubs it.
            let left_out = unsafe {
                scan.scan(&[CardRun { done: start, range: start..self.cursor, is_remembered: false }], true)
            };
            self.scanned_to = Some(left_out.unwrap_or(self.cursor));
        }
        let is_finished = self.scanned_to.unwrap_or(self.cursor) == top;
        if is_finished {
            space.clear_marks(step.turn, self.region);
        }
        is_finished
    }

    fn scrub_to(&mut self, Step { world, turn, .. }: Step<'_>, end: Address) {
        let (space, start) = (&world.space, mem::replace(&mut self.cursor, end));
        let Some(live_end) = &mut self.scrubbed_to else { return };
        let tams = space[self.region].tams();
        // SAFETY: what lies between marked objects is dead, and its destructibles have been moved out.
        let fill = |gap| unsafe { space.fill_gap(turn, gap, Kind::Old) };
        // SAFETY: marking is complete.
        let marked = |range: Range<Address>| unsafe { space.bitmap.marked(range.start..range.end.min(tams)) };
        let mut ahead = marked(start..end);
        ahead.by_ref().take(OBJECTS_AHEAD).for_each(ObjectRef::prefetch);
        for object in marked(start..end).map(ObjectRef::read) {
            ahead.next().inspect(|later| later.prefetch());
            fill(mem::replace(live_end, object.end())..object.start());
        }
        if end >= tams {
            fill(*live_end..tams);
            self.scrubbed_to = None;
        }
    }
}
