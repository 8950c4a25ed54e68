//! Full collection: marks the whole heap and compacts it in place, so it needs no free region.
//!
//! - Here: the steps. Each is done by all workers before the next begins.
//! - `plan`: where each object goes.
//! - `slide`: moving it there.

mod plan;
mod slide;

use self::plan::Plans;
use super::mark::{Marked, Marking};
use super::parallel::Claims;
use super::{Budget, Records, RemSets, Stopwatch, Workers};
use crate::mutator::{Destructible, RootNotes, StoppedWorld};
use crate::space::{Address, Dirt, Kind, ObjectRef, RegionIndex, Role, objects};

/// A region this full of live objects is not worth moving, in percent.
const DENSE_PERCENT: usize = 95;

/// Each worker that plans leaves one region partly empty, so there must be this many for each.
const REGIONS_PER_CHAIN: usize = 8;

/// Collects the whole heap, and leaves every live object old, but for those that share a region with a pin. Returns
/// their bytes.
pub(crate) fn collect(
    stopped: StoppedWorld<'_>,
    records: &mut Records,
    workers: Workers<'_>,
    watch: &mut Stopwatch,
    stack_limit: usize,
) -> usize {
    forget_generations(stopped, &mut records.remsets);
    let marked = Marking::start(stopped, |_| true, stack_limit).finish(stopped, workers, Budget::UNLIMITED);
    let numbered = forget_dead_ids(stopped, records);
    let live = Live::free_the_rest(marked.expect("the budget has no limit"), records);
    watch.lap("Phase 1: Mark live objects");

    let (bytes, planned) = (live.bytes, live.plan(workers));
    watch.lap("Phase 2: Prepare compaction");

    let adjusted = planned.adjust_pointers(workers);
    let destination = |object| Some(adjusted.0.plans.destination(object));
    records.ids.follow(stopped.token, workers, numbered.into_iter(), destination);
    watch.lap("Phase 3: Adjust pointers");

    adjusted.compact(workers, records);
    watch.lap("Phase 4: Compact heap");
    bytes
}

/// Drops all that young pauses and marking cycles have recorded.
fn forget_generations(stopped: StoppedWorld<'_>, remsets: &mut RemSets) {
    let space = stopped.space();
    stopped.world.long_visit.wait(stopped.turn());
    space.take_young(stopped.token);
    space.wait_for_holes(stopped.token);
    stopped.set_marking_cycle(None);
    stopped.world.satb_queue.lock().clear();
    *remsets = RemSets::new(space.geometry);
    // SAFETY: the full collection records afresh what it leaves young, and the workers are between jobs.
    unsafe { stopped.drop_cards() };
    for (region, _) in space.regions_with_objects() {
        // A humongous object that survives stays untracked, and is left to marking.
        space.set_role(stopped.turn(), region, Role::Untracked);
        space.clear_marks(stopped.turn(), region);
        // SAFETY: sliding records the offsets of all that is left.
        unsafe { space.note_walked(stopped.turn(), region) };
    }
}

/// Once marking is complete. Returns the regions that had any ids.
fn forget_dead_ids(stopped: StoppedWorld<'_>, Records { ids, .. }: &mut Records) -> Vec<RegionIndex> {
    let regions = stopped.space().regions_with_objects().map(|(region, _)| region);
    let regions = Vec::from_iter(regions.filter(|&region| ids.has_any_in(region)));
    for &region in &regions {
        ids.forget_dead_in(region, |object| stopped.space().is_unmarked(object));
    }
    regions
}

/// The heap after phase 1: the regions with live objects, by what is to be done with them.
struct Live<'a> {
    stopped: StoppedWorld<'a>,
    movable: Vec<RegionIndex>,
    /// Dense, or crowded with pins.
    fixed: Vec<RegionIndex>,
    /// Each is packed around its pinned objects, and recycled. The next young pause moves the others out.
    pinned: Vec<(RegionIndex, Vec<ObjectRef>)>,
    humongous: Vec<RegionIndex>,
    destructibles: Vec<Destructible>,
    bytes: usize,
}

/// After phase 2: every object that will move has its plan. The objects of a *chain* of regions slide toward its start.
struct Planned<'a> {
    live: Live<'a>,
    plans: Plans<'a>,
    chains: Vec<Vec<RegionIndex>>,
}

/// After phase 3: every pointer leads to where its target will be.
struct Adjusted<'a>(Planned<'a>);

impl<'a> Live<'a> {
    fn free_the_rest(marked: Marked<'a>, records: &mut Records) -> Live<'a> {
        let (stopped, space) = (marked.stopped(), marked.stopped().space());
        // SAFETY: marking is complete, so unmarked objects are dead.
        let destructibles =
            unsafe { records.destructibles.take_dead_of_all(|object| space.is_unmarked(object)) };
        let (movable, fixed, pinned, humongous) = Default::default();
        let mut live = Live { stopped, movable, fixed, pinned, humongous, destructibles, bytes: 0 };
        for (region, kind) in space.regions_with_objects() {
            let (bytes, pins) = (space[region].marked_bytes(), space.pinned_in(region));
            live.bytes += bytes;
            if bytes == 0 {
                // SAFETY: nothing there is marked, and the dead values have been moved out.
                unsafe { space.free(stopped.token, region) };
            } else if kind == Kind::HumongousStart {
                live.humongous.push(region);
            } else if !pins.is_empty() && space.is_worth_recycling(bytes, pins.len()) {
                space.set_role(stopped.turn(), region, Role::Young);
                live.pinned.push((region, pins));
            } else if !pins.is_empty() || bytes * 100 >= space.geometry.region_size() * DENSE_PERCENT {
                live.fixed.push(region);
            } else {
                live.movable.push(region);
            }
        }
        live
    }

    /// Has each worker plan one chain. A region with pins is a chain by itself.
    fn plan(mut self, workers: Workers<'_>) -> Planned<'a> {
        let (stopped, space) = (self.stopped.token, self.stopped.space());
        let workers = workers.at_most(self.movable.len() / REGIONS_PER_CHAIN);
        let movable = Claims::new(std::mem::take(&mut self.movable));
        // SAFETY: each region is in one chain, with its pins. The plans go on to the next two phases.
        let plan = |regions: &mut dyn Iterator<Item = RegionIndex>, pins: &[ObjectRef]| unsafe {
            plan::plan_chain(stopped, space, regions, pins)
        };
        let mut chains = workers.run(|worker| {
            worker.call_helpers();
            plan(&mut std::iter::from_fn(|| movable.claim().copied()), &[])
        });
        chains.extend(self.pinned.iter().map(|(region, pins)| plan(&mut std::iter::once(*region), pins)));
        let regions = chains.iter().map(|chain| chain.iter().map(|&(region, _)| region).collect()).collect();
        Planned { live: self, plans: Plans::new(space, chains.into_iter().flatten()), chains: regions }
    }
}

impl<'a> Planned<'a> {
    /// Also dirties the cards from which pointers will lead into recycled regions, since those are young.
    fn adjust_pointers(mut self, workers: Workers<'_>) -> Adjusted<'a> {
        let (stopped, plans, has_young) = (self.live.stopped, &self.plans, !self.live.pinned.is_empty());
        let (space, cards) = (stopped.space(), stopped.active_cards());
        if plans.moves_nothing() && !has_young {
            return Adjusted(self);
        }
        let is_young = |object| has_young && space.role_of(object) == Role::Young;
        let roots = &stopped.world.roots;
        workers.for_each(roots.all_chunks(stopped.token), 256, |chunk| {
            // No region is tracked, so there is nothing to note.
            let notes = &mut RootNotes::default();
            // SAFETY: the objects go on to move as planned, and each chunk goes to one worker.
            unsafe { chunk.update(stopped.token, space, notes, |root| plans.destination(root)) };
        });
        roots.end_compaction(stopped.token);
        workers.for_each(space.regions_with_objects().collect(), 4, |&(region, _)| {
            // SAFETY: phase 1 has completed the marking.
            for object in unsafe { space.marked_objects(region) } {
                let adjust = |location: Address, target| {
                    if is_young(target) {
                        let moved = plans.destination(object).value() + (location - object.value());
                        cards.dirty(space.geometry.card_at(moved), Dirt::ToYoung);
                    }
                    plans.destination(target)
                };
                // SAFETY: as above, and each region goes to one worker.
                plans
                    .read(object)
                    .traced_units()
                    .for_each(|unit| unsafe { _ = unit.update(stopped.token, adjust) });
            }
        });
        self.live.destructibles.iter_mut().for_each(|entry| entry.object = plans.destination(entry.object));
        Adjusted(self)
    }
}

impl Adjusted<'_> {
    fn compact(self, workers: Workers<'_>, records: &mut Records) {
        let Planned { live, plans, mut chains } = self.0;
        let (stopped, space) = (live.stopped.token, live.stopped.space());
        chains.extend(live.fixed.into_iter().map(|region| vec![region]));
        // SAFETY: the pointers are adjusted, and each chain goes to one worker.
        workers.for_each(chains, 2, |chain| unsafe { slide::slide(stopped, space, &plans, chain) });
        live.humongous.into_iter().for_each(|region| space.clear_marks(stopped.turn(), region));
        for (region, _) in live.pinned {
            // SAFETY: the region has just been packed, and adjusting the pointers into it dirtied their cards.
            unsafe { space.recycle(stopped, region, objects(space.used_range(region))) };
        }
        for entry in live.destructibles {
            match space.role_of(entry.object) {
                Role::Young => _ = records.destructibles.recent.push(entry),
                _ => records.destructibles.add_old(space, entry),
            }
        }
    }
}
