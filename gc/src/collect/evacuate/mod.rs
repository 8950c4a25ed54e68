//! Evacuation: what young and mixed pauses do. [`Evacuation::run`] is its list of steps.
//!
//! One worker is three layers, each built on the next:
//!
//! - `scan`: finding pointers, from the roots and the dirty cards on. `preview` fetches some ahead.
//! - `evacuator`: following one, and recording it for later pauses.
//! - `copy`: moving one object, into a `plab`.
//!
//! Around the workers:
//!
//! - `heap_roots`: finding the dirty cards, before they start.
//! - `team`: setting them to work. `tally`: what they count.
//! - `weak`: settling the weak references, once they are done.
//! - `kept`: turning a region in which objects stayed into an old one. `wholesale`: doing that to all young regions,
//!   with no tracing.
//! - `eager_reclaim`: freeing humongous objects that nothing points to.

mod copy;
mod eager_reclaim;
mod evacuator;
mod heap_roots;
mod kept;
mod plab;
mod preview;
mod scan;
mod tally;
mod team;
mod weak;
mod wholesale;

pub(crate) use self::plab::Limits;

use self::eager_reclaim::EagerReclaim;
use self::heap_roots::HeapRoots;
use self::plab::ToSpace;
use self::scan::Sources;
use self::tally::Tally;
use self::team::Team;
use super::dirty::DirtyRuns;
use super::mark::Marks;
use super::parallel::Claims;
use super::per_region::PerRegion;
use super::{Records, Stopwatch, Workers};
use crate::mutator::StoppedWorld;
use crate::policy::{Outcome, Quotas};
use crate::space::{Dirt, ObjectRef, RegionIndex, Role};
use crate::sys::sync::RacePoint;

/// The regions with kept objects at which helpers are called.
const KEPT_WORTH_SHARING: usize = 4;

/// The most that a pin may cost in a region that turns old for want of time. It keeps a page resident anyway.
const WASTE_PER_PIN: usize = 4 << 10;

/// The regions to evacuate (the *CSet*).
#[derive(Default)]
pub(crate) struct CollectionSet {
    /// In the order of allocation.
    pub eden: Vec<RegionIndex>,
    pub survivors: Vec<RegionIndex>,
    /// Their remembered sets must be complete.
    pub old: Vec<RegionIndex>,
    /// Those of the above whose live objects stay in place.
    pub in_place: Vec<RegionIndex>,
    /// Whether the young ones are to be promoted wholesale instead.
    pub is_wholesale: bool,
}

/// What a pause does with the dirty cards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cards {
    /// It needs them, to find the pointers into what it evacuates.
    Scan,
    /// It evacuates nothing, but they may lead into candidates. Refinement will see to that.
    Leave,
    /// Nothing is young or tracked after it.
    Drop,
}

impl CollectionSet {
    /// It has to be told whether any other old region is tracked.
    pub(crate) fn cards(&self, has_candidates: bool) -> Cards {
        match self.is_wholesale && self.old.is_empty() {
            false => Cards::Scan,
            true if has_candidates => Cards::Leave,
            true => Cards::Drop,
        }
    }

    fn regions(&self) -> impl Iterator<Item = RegionIndex> {
        self.eden.iter().chain(&self.survivors).chain(&self.old).copied()
    }
}

/// The pinned objects of each region that is to be recycled around them.
type Pinned = PerRegion<Vec<ObjectRef>>;

/// Proof that every live object of the collection set is forwarded or kept, and every pointer to it up to date.
struct Traced(Tally);

/// Proof that the dead values with destructors have been moved out of the heap too, so that only the kept objects are
/// still needed there.
struct Emptied(Tally);

/// The evacuations of one pause.
pub(crate) struct Evacuation<'a> {
    pub stopped: StoppedWorld<'a>,
    pub records: &'a mut Records,
    pub watch: &'a mut Stopwatch,
    pub workers: Workers<'a>,
    pub marks: Marks,
    pub limits: Limits,
    pub quotas: Quotas,
    pub cards: Cards,
    /// If not, pointers into tracked regions are left on dirty cards.
    pub fills_remsets: bool,
    /// Whether the tracing is predicted to last for many times as long as helpers take to wake.
    pub expects_much: bool,
    pub outcome: Outcome,
}

impl Evacuation<'_> {
    /// Comes before [`Evacuation::young`], and takes the young regions out of `set` by making them old.
    pub(crate) fn promote_wholesale(&mut self, set: &mut CollectionSet) {
        self.watch.lap("Pre Evacuate Collection Set");
        let CollectionSet { eden, survivors, old, .. } = std::mem::take(set);
        let (stopped, young) = (self.stopped, [eden, survivors].concat());
        let bytes = young.iter().map(|&region| stopped.space().used_bytes(region)).sum();
        (set.old, self.outcome.untraced, self.outcome.promoted) = (old, bytes, bytes);
        // Whoever scans a region's cards walks it first.
        let unwalked = if self.cards == Cards::Drop { self.quotas.unwalked } else { usize::MAX };
        wholesale::promote(stopped, self.workers, &young, unwalked);
        wholesale::promote_humongous(stopped, self.records);
        if self.cards == Cards::Drop {
            // SAFETY: no region is young or tracked any more, and the workers are between jobs.
            unsafe { stopped.drop_cards() };
        } else {
            wholesale::dirty_all(stopped, self.workers, young);
        }
        self.watch.lap("Promote Wholesale");
    }

    /// Evacuates the whole young generation, and any old regions with it.
    pub(crate) fn young(&mut self, set: &CollectionSet) {
        let humongous =
            EagerReclaim::nominate(self.stopped, self.records, self.marks, self.quotas.largest_value);
        // All that has gone before in this pause takes as long whatever the size of eden.
        self.watch.lap("Pre Evacuate Collection Set");
        self.run(set, humongous, Vec::new());
    }

    /// Evacuates more old regions afterwards. No card tells of the survivors' pointers, so all of them are roots.
    pub(crate) fn optional(&mut self, old: Vec<RegionIndex>) {
        assert!(self.cards == Cards::Scan && self.fills_remsets, "only a mixed pause has optional regions");
        let survivors = self.stopped.space().survivor_regions();
        self.run(&CollectionSet { old, ..CollectionSet::default() }, EagerReclaim::default(), survivors);
    }

    /// The steps of one evacuation. The objects of the `survivors` regions count as roots.
    fn run(&mut self, set: &CollectionSet, humongous: EagerReclaim, survivors: Vec<RegionIndex>) {
        let pinned = self.assign_roles(set);
        let heap_roots = if self.cards == Cards::Scan {
            self.merge_heap_roots(set, &humongous)
        } else {
            HeapRoots::default()
        };
        let traced = self.copy_live_objects(set, &heap_roots, survivors);
        self.follow_ids(set, &traced, &pinned);
        let emptied = self.move_out_dead_values(set, traced);
        self.free_collection_set(set, &emptied, &pinned);
        self.reclaim_humongous(humongous, &emptied);
        self.outcome.seconds.regions += self.watch.lap("Post Evacuate Collection Set");
    }

    /// Tells the workers, through the table of roles, what to do with each region's objects.
    fn assign_roles(&mut self, set: &CollectionSet) -> Pinned {
        let (stopped, space, mut pinned) = (self.stopped, self.stopped.space(), Pinned::default());
        set.in_place.iter().for_each(|&region| space.set_role(stopped.turn(), region, Role::Keep));
        let mut pins_left = self.quotas.pins;
        for region in set.regions().filter(|&region| space.role(region) != Role::Keep) {
            let mut role =
                if space[region].kind().is_young() { Role::EvacuateYoung } else { Role::EvacuateOld };
            let pins = space.pinned_in(region);
            // Every pause goes through the pins of a recycled region. Past its quota, those that are close together
            // turn old.
            let is_over_quota =
                pins.len() > pins_left && pins.len() * WASTE_PER_PIN >= space.geometry.region_size();
            if is_over_quota
                || !space.is_worth_recycling(pins.iter().map(|pin| pin.read().size()).sum(), pins.len())
            {
                role = Role::Keep;
            } else if !pins.is_empty() {
                pins_left = pins_left.saturating_sub(pins.len());
                // SAFETY: no worker has started. Pinned objects hold no pointers, so nobody need claim them to scan
                // them.
                pins.iter().for_each(|pin| unsafe { pin.set_header(stopped.token, pin.header().kept()) });
                *pinned.entry(region) = pins;
            }
            space.set_role(stopped.turn(), region, role);
        }
        self.outcome.amounts.regions += set.regions().count() as f64;
        self.outcome.seconds.regions += self.watch.lap("Pre Evacuate Collection Set");
        pinned
    }

    /// Merges the remembered cards onto the card table, and then drains the tables into runs of cards to scan.
    fn merge_heap_roots(&mut self, set: &CollectionSet, humongous: &EagerReclaim) -> HeapRoots {
        let (stopped, remsets) = (self.stopped, &mut self.records.remsets);
        // SAFETY: a candidate is evacuated once.
        set.old.iter().for_each(|&region| unsafe { remsets.forget_slots_in(region) });
        let entries: usize = set.old.iter().map(|&region| remsets.size(region).entries).sum();
        let tracked = || set.old.iter().chain(humongous.regions()).copied();
        let slots = heap_roots::merge(stopped, self.workers, remsets, tracked().collect(), entries);
        tracked().for_each(|region| remsets.clear(region));
        let slot_count: usize = slots.iter().map(Vec::len).sum();
        let dirty = stopped.world.pressure.dirt.take();
        let cards = heap_roots::drain(stopped, self.workers, dirty + entries - slot_count);
        let (all, remembered) =
            cards.iter().fold((0, 0), |sum, piece| (sum.0 + piece.cards, sum.1 + piece.remembered));
        // An entry is weighed as one card before it is read, whatever it turns out to be.
        self.outcome.amounts.cards += (all - remembered + entries) as f64;
        self.outcome.remembered_cards += entries as f64;
        self.outcome.dirty_cards += (all - remembered) as f64;
        self.outcome.seconds.cards += self.watch.lap("Merge Heap Roots");
        if heap_roots::walk_first(stopped, self.workers, &cards) {
            // It says nothing of what a card costs.
            self.watch.lap("Walk Regions");
        }
        HeapRoots { cards, slots }
    }

    /// Has the workers copy all that is reachable, and then settles the weak pointers.
    fn copy_live_objects(
        &mut self,
        set: &CollectionSet,
        heap_roots: &HeapRoots,
        survivors: Vec<RegionIndex>,
    ) -> Traced {
        let (stopped, space) = (self.stopped, self.stopped.space());
        let roots = &stopped.world.roots;
        let remembered = Vec::from_iter(set.old.iter().map(|&region| roots.take_into(stopped.token, region)));
        let sources = Sources {
            roots: Claims::new(roots.young_chunks(stopped.token)),
            remembered_roots: Claims::new(remembered.iter().flat_map(|roots| roots.chunks(256)).collect()),
            survivors: Claims::new(survivors),
            cards: Claims::new(heap_roots.cards.iter().flat_map(DirtyRuns::portions).collect()),
            slots: Claims::new(heap_roots.slots.iter().flat_map(|slots| slots.chunks(256)).collect()),
            marks_are_final: self.marks == Marks::Final,
            is_much: self.expects_much,
            ..Sources::default()
        };
        let (workers, remsets, to_space) = (self.workers, &self.records.remsets, ToSpace::new(self.limits));
        let (tally, workers) = Team {
            stopped,
            workers,
            remsets,
            fills_remsets: self.fills_remsets,
            to_space,
            race: RacePoint::default(),
        }
        .trace(&sources);
        self.outcome.workers = self.outcome.workers.max(workers);
        roots.end_evacuation(stopped.token, &tally.root_notes);
        stopped.world.pressure.dirt.add(Dirt::ToYoung, tally.left_dirty.cards);
        stopped.world.pressure.dirt.add(Dirt::Written, tally.to_refine);
        tally.account(space, set, self.watch.lap("Evacuate Collection Set"), &mut self.outcome);
        Traced(tally)
    }

    /// Follows the objects that a snapshot has given ids. That goes by how many survive, so it counts with their bytes.
    fn follow_ids(&mut self, set: &CollectionSet, Traced(tally): &Traced, pinned: &Pinned) {
        let is_dead =
            |&region: &_| tally.survived(region).total() == 0 && pinned.get(region).is_none_or(Vec::is_empty);
        let ids = &mut self.records.ids;
        set.regions().filter(is_dead).for_each(|region| ids.clear(region));
        if ids.follow(self.stopped.token, self.workers, set.regions(), ObjectRef::forwardee) {
            let Outcome { amounts, seconds, .. } = &mut self.outcome;
            let is_mostly_kept = amounts.kept_bytes > amounts.copied_bytes;
            *(if is_mostly_kept { &mut seconds.kept_bytes } else { &mut seconds.copied_bytes }) +=
                self.watch.lap("Follow Snapshot Ids");
        }
    }

    /// Goes through the objects with destructors: follows the live ones, and queues the dead ones' values.
    fn move_out_dead_values(&mut self, set: &CollectionSet, Traced(tally): Traced) -> Emptied {
        // A region in which evacuation failed turns old too, pins and all.
        let turning_old = set.regions().filter(|&region| tally.survived(region).kept != 0);
        turning_old.for_each(|region| self.stopped.space().set_role(self.stopped.turn(), region, Role::Keep));
        // SAFETY: by `Traced`.
        let count =
            unsafe { self.records.destructibles.sort_out_evacuated(self.stopped, &set.old, self.workers) };
        self.outcome.amounts.destructibles += count as f64;
        self.outcome.seconds.destructibles += self.watch.lap("Queue Destructors");
        Emptied(tally)
    }

    /// Frees each region, unless something stays there: it then turns old, or for the sake of pins is recycled.
    fn free_collection_set(&mut self, set: &CollectionSet, Emptied(tally): &Emptied, pinned: &Pinned) {
        let (stopped, space) = (self.stopped.token, self.stopped.space());
        let (kept, empty): (Vec<_>, Vec<_>) =
            set.regions().partition(|&region| tally.survived(region).kept != 0);
        if !kept.is_empty() {
            // SAFETY: by `Emptied`.
            self.workers.for_each(kept, KEPT_WORTH_SHARING, |&region| unsafe {
                kept::make_old(stopped, space, region)
            });
            self.outcome.seconds.kept_bytes += self.watch.lap("Promote In Place");
        }
        // Backwards, so that the next eden takes the regions in the same order and finds them in the cache.
        let mut freed = Vec::with_capacity(empty.len());
        for region in empty.into_iter().rev() {
            // SAFETY: by `Emptied`. The workers recorded pointers to pinned objects as ones to young objects.
            unsafe {
                match pinned.get(region).filter(|pins| !pins.is_empty()) {
                    None => freed.push(region),
                    Some(pins) => {
                        pins.iter().for_each(|pin| pin.set_header(stopped, pin.header().unkept()));
                        space.recycle(stopped, region, pins.iter().map(|pin| pin.read()));
                    }
                }
            }
        }
        // SAFETY: by `Emptied`.
        unsafe { space.free_all(stopped, &freed) };
    }

    fn reclaim_humongous(&mut self, humongous: EagerReclaim, _: &Emptied) {
        for region in humongous.unreached(self.stopped.space()) {
            self.outcome.humongous_freed += self.stopped.space().used_bytes(region);
            // SAFETY: tracing is over and has found no pointer to it, and the marker has no need of it.
            unsafe { self.records.free_region(self.stopped, region) };
        }
    }
}
