//! Full collection: marks the whole heap and compacts it in place, so it needs no free region.
//!
//! - Here: the steps. Each is done by all workers before the next begins.
//! - `plan`: where each object goes.
//! - `slide`: moving it there.

mod plan;
mod slide;

use self::plan::Plans;
use super::destructors::Graves;
use super::mark::Marking;
use super::parallel::Claims;
use super::{Budget, Ledger, Stopwatch, Team};
use crate::mutator::{RootScope, Stopped};
use crate::space::{Kind, RegionIndex, Role, Space};
use crate::sys::sync::Ordering::Relaxed;

/// A region this full of live objects is not worth moving, in percent.
const DENSE_PERCENT: usize = 95;

/// Each worker that plans leaves one region partly empty, so there must be this many for each.
const REGIONS_PER_CHAIN: usize = 8;

/// Collects the whole heap, and leaves every live object old. Returns their bytes.
pub(crate) fn collect(
    stopped: &Stopped<'_>,
    ledger: &mut Ledger,
    graves: &mut Graves,
    team: Team<'_>,
    watch: &mut Stopwatch,
    stack_limit: usize,
) -> usize {
    let space = &stopped.world.space;
    forget_generations(stopped, ledger);
    Marking::start(stopped, |_| true, stack_limit).finish(stopped, team, Budget::UNLIMITED);
    let mut destructibles = ledger.destructibles.take_all();
    // SAFETY: unmarked objects are dead, and these come off the list.
    destructibles
        .extract_if(.., |entry| space.is_unmarked(entry.object))
        .for_each(|dead| unsafe { graves.bury(dead) });
    watch.lap("Phase 1: Mark live objects");

    // SAFETY: marking is complete, and the dead values have been moved out.
    let regions = unsafe { Regions::sort_and_free_empty(space) };
    // SAFETY: the world is stopped, and these regions are marked and not pinned.
    let (plans, mut chains) = unsafe { plan_chains(space, team, regions.movable) };
    watch.lap("Phase 2: Prepare compaction");

    // SAFETY: every object that will move has its plan.
    unsafe { adjust_pointers(stopped, team, &plans) };
    destructibles.iter_mut().for_each(|entry| entry.object = plans.destination(entry.object));
    watch.lap("Phase 3: Adjust pointers");

    chains.extend(regions.fixed.into_iter().map(|region| vec![region]));
    // SAFETY: the pointers are adjusted, and each chain goes to one worker.
    team.for_each(chains, 2, |chain| unsafe { slide::slide(space, &plans, chain) });
    regions.humongous.into_iter().for_each(|region| space.clear_marks(region));
    destructibles.into_iter().for_each(|entry| ledger.destructibles.add_old(space, entry));
    watch.lap("Phase 4: Compact heap");
    regions.live
}

/// Drops all that young pauses and marking cycles have recorded.
fn forget_generations(stopped: &Stopped<'_>, ledger: &mut Ledger) {
    let space = &stopped.world.space;
    space.take_young();
    stopped.set_marking_cycle(None);
    stopped.world.satb_queue.lock().clear();
    ledger.clear_remsets();
    // SAFETY: the world is stopped.
    space.cards.iter().for_each(|table| unsafe { table.drain(space.cards_in_use(), |_, _| {}) });
    for (region, _) in space.regions_with_objects() {
        // A humongous object that survives stays untracked, and is left to marking.
        space.set_role(region, Role::Untracked);
        space.clear_marks(region);
    }
}

/// The regions with live objects, by what is to be done with them.
#[derive(Default)]
struct Regions {
    movable: Vec<RegionIndex>,
    /// Dense or pinned.
    fixed: Vec<RegionIndex>,
    humongous: Vec<RegionIndex>,
    live: usize,
}

impl Regions {
    /// # Safety
    /// The world must be stopped, with all that is live marked.
    unsafe fn sort_and_free_empty(space: &Space) -> Regions {
        let mut regions = Regions::default();
        for (region, kind) in space.regions_with_objects() {
            // Relaxed: the markers have finished.
            let live = space[region].marked_bytes.load(Relaxed);
            regions.live += live;
            if live == 0 {
                // SAFETY: the caller's promise.
                unsafe { space.free(region) };
            } else if kind == Kind::HumongousStart {
                regions.humongous.push(region);
            } else if space[region].is_pinned() || live * 100 >= space.geometry.region_size() * DENSE_PERCENT
            {
                regions.fixed.push(region);
            } else {
                regions.movable.push(region);
            }
        }
        regions
    }
}

/// Has each worker plan a *chain* of regions, whose objects slide toward the start of the chain.
///
/// # Safety
/// The world must be stopped, with the regions marked and free to move.
unsafe fn plan_chains<'a>(
    space: &'a Space,
    team: Team<'_>,
    regions: Vec<RegionIndex>,
) -> (Plans<'a>, Vec<Vec<RegionIndex>>) {
    let team = team.at_most(regions.len() / REGIONS_PER_CHAIN);
    let regions = Claims::new(regions);
    let chains = team.run(|crew| {
        crew.recruit();
        // SAFETY: the caller's promise, and each region is claimed once.
        unsafe { plan::plan_chain(space, std::iter::from_fn(|| regions.claim().copied())) }
    });
    let regions = chains.iter().map(|chain| chain.iter().map(|&(region, _)| region).collect()).collect();
    (Plans::new(space, chains.into_iter().flatten()), regions)
}

/// Points every root and every live object's pointers at where their targets will be.
///
/// # Safety
/// The world must be stopped, and the objects must go on to move as planned.
unsafe fn adjust_pointers(stopped: &Stopped<'_>, team: Team<'_>, plans: &Plans<'_>) {
    let space = &stopped.world.space;
    if plans.moves_nothing() {
        return;
    }
    let chunks = stopped.world.roots.chunks(stopped, RootScope::All);
    team.for_each(chunks, 256, |chunk| {
        let is_humongous = |object| space[space.geometry.region_of(object)].kind() == Kind::HumongousStart;
        // SAFETY: the caller's promise, and each chunk goes to one worker.
        unsafe { chunk.update(|root| plans.destination(root), is_humongous) };
    });
    team.for_each(space.regions_with_objects().collect(), 4, |&(region, _)| {
        for object in space.marked_objects(region) {
            for unit in object.traced_units(plans.header(object).info()) {
                // SAFETY: the caller's promise, and each region goes to one worker.
                unsafe { unit.update(|_, target| plans.destination(target)) };
            }
        }
    });
}
