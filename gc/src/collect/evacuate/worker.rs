//! One worker's search for the live objects of the collection set.
//!
//! A pointer into the collection set becomes a task, and its target is prefetched. Doing the task moves the target,
//! updates the pointer, and scans the copy for more. Every pointer that a worker passes is also *remembered*, if a
//! later pause will need to find it.

use super::copy::{Destinations, ToSpace};
use crate::collect::ledger::{PerRegion, Remembered};
use crate::collect::parallel::{Claims, Crew, Stack};
use crate::collect::weak::{Closure, Findings};
use crate::mutator::ChunkRef;
use crate::policy::AgeTable;
use crate::space::{
    Address, CardRun, CardTable, Dirt, Ephemeron, Kind, ObjectRef, RegionIndex, Role, Scan, Slot, Space,
    TypeInfo, Unit, objects,
};
use crate::sys::prefetch;
use crate::sys::sync::{IS_MODEL, Instant};

/// The tasks between looks at the other workers.
const STRIDE: usize = 256;

/// The strides that the leader does alone. A pause that ends sooner would be over before a helper woke.
const SOLO_STRIDES: usize = if IS_MODEL { 1 } else { 24 };

/// The elements of a slice that make one task.
const CHUNK: usize = 512;

/// The card runs claimed at once.
const RUNS: usize = 32;

/// Where the search starts.
pub(super) struct Sources {
    pub roots: Claims<ChunkRef>,
    pub root_regions: Claims<RegionIndex>,
    pub cards: Claims<CardRun>,
    pub marks_are_final: bool,
}

/// Something to do.
#[derive(Clone, Copy)]
pub(super) struct Task {
    /// A slot that points into the collection set, or the value of a live object.
    address: Address,
    /// [`Task::SLOT`], or the first of the object's units that is still to scan.
    unit: usize,
}

impl Task {
    const SLOT: usize = usize::MAX;
}

/// The bytes that survived in one region.
#[derive(Clone, Copy, Default)]
pub(super) struct Survived {
    pub copied: usize,
    pub kept: usize,
}

impl Survived {
    pub(super) fn total(self) -> usize {
        self.copied + self.kept
    }
}

/// What workers did.
#[derive(Default)]
pub(super) struct Tally {
    pub by_region: PerRegion<Survived>,
    pub ages: AgeTable,
    pub roots: usize,
    /// Spent on roots, on cards and on objects.
    pub seconds: [f64; 3],
    pub remembered: Vec<Remembered>,
    pub failed: bool,
}

impl Tally {
    pub(super) fn survived(&self, region: RegionIndex) -> Survived {
        self.by_region.get(region).copied().unwrap_or_default()
    }
}

/// A worker. While one exists the world is stopped, which is what the `unsafe` blocks of its methods rely on.
pub(super) struct Worker<'a> {
    pub(super) space: &'a Space,
    cards: &'a CardTable,
    stack: Stack<'a, Task>,
    pub(super) to: Destinations<'a>,
    /// Whether other workers may be racing for the same objects.
    pub(super) is_shared: bool,
    strides: usize,
    remembered: Remembered,
    pub(super) findings: Findings,
    pub(super) tally: Tally,
}

impl<'a> Worker<'a> {
    /// # Safety
    /// The world must be stopped while the worker exists, with the roles set for an evacuation.
    pub(super) unsafe fn new(
        space: &'a Space,
        cards: &'a CardTable,
        to: &'a ToSpace,
        stack: Stack<'a, Task>,
    ) -> Self {
        Worker {
            space,
            cards,
            stack,
            to: Destinations::new(to),
            is_shared: false,
            strides: 0,
            remembered: Remembered::default(),
            findings: Findings::default(),
            tally: Tally::default(),
        }
    }

    /// Works until nothing strongly reachable is left in the collection set.
    pub(super) fn work(&mut self, crew: &Crew<'_>, sources: &Sources) {
        const ROOTS: usize = 0;
        const CARDS: usize = 1;
        const OBJECTS: usize = 2;
        self.is_shared = crew.is_shared();
        let mut lap_start = Instant::now();
        let mut lap = |worker: &mut Self, part: usize| {
            let now = Instant::now();
            worker.tally.seconds[part] += (now - std::mem::replace(&mut lap_start, now)).as_secs_f64();
        };
        loop {
            if let Some(chunk) = sources.roots.claim() {
                self.scan_roots(*chunk);
                lap(self, ROOTS);
            } else if let Some(runs) = sources.cards.claim_many(RUNS) {
                self.scan_cards(runs, sources.marks_are_final);
                lap(self, CARDS);
            } else if let Some(&region) = sources.root_regions.claim() {
                self.scan_root_region(region);
                lap(self, ROOTS);
            } else if !self.stack.refill(|| false) {
                return;
            }
            self.end_stride(crew);
            while self.do_tasks(STRIDE) {
                self.end_stride(crew);
            }
            lap(self, OBJECTS);
        }
    }

    fn end_stride(&mut self, crew: &Crew<'_>) {
        self.strides += 1;
        if self.strides == SOLO_STRIDES {
            crew.recruit();
            self.is_shared = crew.is_shared();
        }
        if self.is_shared {
            self.stack.share();
        }
    }

    /// Does up to `count` tasks, and says whether there may be more.
    #[inline(never)]
    fn do_tasks(&mut self, count: usize) -> bool {
        for _ in 0..count {
            let Some(Task { address, unit }) = self.stack.tasks.pop() else { return false };
            if unit == Task::SLOT {
                // SAFETY: `scan_slot` made the task from a slot.
                self.update_slot(unsafe { Slot::at(address) });
            } else {
                // SAFETY: `scan_object` made the task from an object.
                self.scan_units(unsafe { ObjectRef::at(address) }, unit);
            }
        }
        true
    }

    fn scan_roots(&mut self, chunk: ChunkRef) {
        let space = self.space;
        let update = |object| match space.role_of(object) {
            role if role.in_collection_set() => self.evacuate(object, role),
            role => {
                self.reach(object, role);
                object
            }
        };
        let is_young = |object| {
            let region = space.geometry.region_of(object);
            space.role(region) == Role::Young || space[region].kind() == Kind::HumongousStart
        };
        // SAFETY: the chunk was claimed, and `update` returns the object at its new address.
        self.tally.roots += unsafe { chunk.update(update, is_young) };
    }

    #[inline(never)]
    fn scan_cards(&mut self, runs: &[CardRun], marks_are_final: bool) {
        let (space, geometry) = (self.space, self.space.geometry);
        let scan = |unit: Unit| {
            if unit.info.scan == Scan::Opaque {
                return self.scan_opaque(unit);
            }
            for slot in unit.slots() {
                // Most of an old object's pointers stay within its region, and those call for nothing.
                if slot.load().is_some_and(|target| !geometry.same_region(slot.address(), target.value())) {
                    self.scan_slot(slot);
                }
            }
        };
        // SAFETY: the runs were cut off at their regions' tops, and those are not in the collection set.
        unsafe { space.for_each_unit(runs, marks_are_final, scan) };
    }

    fn scan_root_region(&mut self, region: RegionIndex) {
        // SAFETY: survivor regions are walkable, and only old objects are being copied.
        for object in unsafe { objects(self.space.used_range(region)) } {
            object.traced_units(object.info()).for_each(|unit| self.scan_unit(unit));
        }
    }

    /// Scans an object that has just been found alive, or leaves that to a task where it could recurse or take long.
    #[inline(always)]
    pub(super) fn scan_object(&mut self, object: ObjectRef, info: &'static TypeInfo) {
        match info.scan {
            Scan::Leaf => {}
            Scan::Mapped if !info.is_slice => {
                for slot in object.unit(info, 0).slots() {
                    self.scan_slot(slot);
                }
            }
            _ => self.stack.tasks.push(Task { address: object.value(), unit: 0 }),
        }
    }

    #[inline(never)]
    fn scan_units(&mut self, object: ObjectRef, first: usize) {
        let info = object.info();
        if info.scan == Scan::Ephemeron {
            // SAFETY: just checked.
            let ephemeron = unsafe { Ephemeron::from_object(object) };
            if ephemeron.key().load().is_some_and(|key| !self.is_live(key)) {
                return self.findings.unsettled.push(ephemeron);
            }
        }
        let end = object.len(info).min(first + CHUNK);
        if end < object.len(info) {
            // The rest goes under this chunk's tasks, where it is the first to be stolen.
            self.stack.tasks.push(Task { address: object.value(), unit: end });
        }
        for index in first..end {
            self.scan_unit(object.unit(info, index));
        }
    }

    #[inline(always)]
    fn scan_unit(&mut self, unit: Unit) {
        if unit.info.scan == Scan::Opaque {
            self.scan_opaque(unit);
        } else {
            for slot in unit.slots() {
                self.scan_slot(slot);
            }
        }
    }

    /// The pointers of an opaque unit are within reach only during the visit, so their targets move at once.
    #[inline(never)]
    fn scan_opaque(&mut self, unit: Unit) {
        let update = |location, mut target| {
            let role = self.space.role_of(target);
            if role.in_collection_set() {
                target = self.evacuate(target, role);
            }
            self.remember(location, target, self.space.role_of(target));
            target
        };
        // SAFETY: a unit is scanned by the one worker that claimed its object or its first card run.
        unsafe { unit.update(update) };
    }

    #[inline(always)]
    fn scan_slot(&mut self, slot: Slot) {
        let Some(target) = slot.load() else { return };
        let role = self.space.role_of(target);
        if role.in_collection_set() {
            prefetch(target.header_address().as_ptr());
            self.stack.tasks.push(Task { address: slot.address(), unit: Task::SLOT });
        } else {
            self.remember(slot.address(), target, role);
        }
    }

    #[inline(always)]
    fn update_slot(&mut self, slot: Slot) {
        let Some(target) = slot.load() else { return };
        let target = self.evacuate(target, self.space.role_of(target));
        // SAFETY: it is the same object.
        unsafe { slot.store(Some(target)) };
        self.remember(slot.address(), target, self.space.role_of(target));
    }

    /// Records the pointer at `location` for later pauses. `role` is that of the target where it is now.
    #[inline(always)]
    fn remember(&mut self, location: Address, target: ObjectRef, role: Role) {
        let (space, geometry) = (self.space, &self.space.geometry);
        if role == Role::Untracked || role.in_collection_set() {
            return;
        }
        self.reach(target, role);
        // Every pause scans the live young objects, so their pointers need no record.
        if space.role(geometry.region_at(location)) == Role::Young {
            return;
        }
        if role == Role::Young {
            self.cards.dirty(geometry.card_at(location), Dirt::ToYoung);
        } else {
            self.remembered.add(geometry, location, target);
        }
    }

    /// Saves a humongous object from being freed.
    #[inline(always)]
    fn reach(&mut self, object: ObjectRef, role: Role) {
        if role == Role::Unreached {
            self.space.set_role(self.space.geometry.region_of(object), Role::Tracked);
            self.findings.note_live(object);
        }
    }

    /// Takes over what a helper found, once all have stopped.
    pub(super) fn absorb(&mut self, mut helper: Worker<'_>) {
        self.findings.unsettled.append(&mut helper.findings.unsettled);
        let (own, mut other) = (&mut self.tally, helper.finish());
        for (region, bytes) in other.by_region.iter() {
            own.by_region.entry(region).copied += bytes.copied;
            own.by_region.entry(region).kept += bytes.kept;
        }
        own.ages.iter_mut().zip(other.ages).for_each(|(own, other)| *own += other);
        own.seconds.iter_mut().zip(other.seconds).for_each(|(own, other)| *own += other);
        own.roots += other.roots;
        own.remembered.append(&mut other.remembered);
        own.failed |= other.failed;
    }

    pub(super) fn finish(mut self) -> Tally {
        self.to.retire(self.space);
        self.tally.remembered.push(self.remembered);
        self.tally
    }
}

impl Closure for Worker<'_> {
    fn is_live(&self, key: ObjectRef) -> bool {
        match self.space.role_of(key) {
            role if role.in_collection_set() => key.survivor(key.header()).is_some(),
            role => role != Role::Unreached,
        }
    }

    fn retain(&mut self, ephemeron: Ephemeron) {
        self.scan_slot(ephemeron.key());
        self.scan_slot(ephemeron.value());
    }

    fn complete(&mut self) {
        self.do_tasks(usize::MAX);
    }

    fn findings(&mut self) -> &mut Findings {
        &mut self.findings
    }
}
