//! One worker's search for the live objects of the collection set.
//!
//! When an object is copied, each of its slots that points into the collection set becomes a task. Doing the task
//! moves the target, which makes more tasks, and updates the slot. Every pointer that a worker passes is also
//! *remembered*, if a later pause will need to find it.
//!
//! A target that lies *near* its owner is in the cache already, and is done next. So objects that were neighbours
//! stay neighbours, and the program finds them in the same cache lines as before. Any other task goes on the stack,
//! and on its way from there waits in a short queue while its target is prefetched.

use super::copy::{Destinations, ToSpace};
use super::tally::Tally;
use crate::collect::ledger::Remembered;
use crate::collect::parallel::{Claims, Crew, Stack};
use crate::collect::queue::Queue;
use crate::collect::weak::{Closure, Findings};
use crate::mutator::ChunkRef;
use crate::space::{
    Address, CardRun, CardTable, Dirt, Ephemeron, Kind, ObjectRef, RegionIndex, Role, Roles, Scan, Slot,
    Space, TypeInfo, Unit, objects,
};
use crate::sys::sync::{IS_MODEL, Instant};
use crate::sys::{CACHE_LINE, prefetch};

/// The tasks between looks at the other workers.
const STRIDE: usize = 512;

/// The strides that the leader does alone. A pause that ends sooner would be over before a helper woke.
const SOLO_STRIDES: usize = if IS_MODEL { 1 } else { 8 };

/// The length of the prefetch queue.
const QUEUE: usize = 16;

/// The distance within which a target counts as near.
const NEAR: usize = 2 * CACHE_LINE;

/// The most near slots that wait at once. Any more go on the stack, where other workers can get at them.
const NEAR_SLOTS: usize = 32;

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
pub(super) enum Task {
    /// A slot that may point into the collection set.
    Slot(Slot),
    /// A live object's units from this one on.
    Units(ObjectRef, usize),
}

/// A worker. While one exists the world is stopped, which is what the `unsafe` blocks of its methods rely on.
pub(super) struct Worker<'a> {
    pub(super) space: &'a Space,
    cards: &'a CardTable,
    stack: Stack<'a, Task>,
    near: Vec<Slot>,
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
            near: Vec::with_capacity(NEAR_SLOTS),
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
    fn do_tasks(&mut self, mut count: usize) -> bool {
        let (roles, mut queue) = (self.space.roles(), Queue::<Slot, QUEUE>::new());
        while let Some(slot) = self.next_slot(&mut queue, &mut count) {
            self.update_slot(roles, slot);
        }
        count == 0
    }

    /// The slot to update next. Each task that it takes comes off `count`, and at zero it only empties `queue`.
    #[inline(always)]
    fn next_slot(&mut self, queue: &mut Queue<Slot, QUEUE>, count: &mut usize) -> Option<Slot> {
        while *count != 0 {
            if let Some(slot) = self.near.pop() {
                *count -= 1;
                return Some(slot);
            }
            if queue.is_full() {
                break;
            }
            match self.stack.tasks.pop() {
                Some(Task::Slot(slot)) => {
                    slot.load().into_iter().for_each(prefetch_with_neighbours);
                    queue.push(slot);
                }
                Some(Task::Units(object, first)) => self.scan_units(object, first),
                None => break,
            }
            *count -= 1;
        }
        queue.pop()
    }

    fn scan_roots(&mut self, chunk: ChunkRef) {
        let space = self.space;
        let update = |object| match space.role_of(object) {
            role if role.in_collection_set() => self.evacuate(space.roles(), object, role),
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
        let (space, roles) = (self.space, self.space.roles());
        let scan = |unit| self.scan_unit(roles, unit);
        // SAFETY: the runs were cut off at their regions' tops, and those are not in the collection set.
        unsafe { space.for_each_unit(runs, marks_are_final, scan) };
    }

    fn scan_root_region(&mut self, region: RegionIndex) {
        // SAFETY: survivor regions are walkable, and only old objects are being copied.
        for object in unsafe { objects(self.space.used_range(region)) } {
            object.traced_units(object.info()).for_each(|unit| self.scan_unit(self.space.roles(), unit));
        }
    }

    /// Makes the tasks for an object that has just been found alive at `origin`.
    #[inline(always)]
    pub(super) fn scan_later(
        &mut self,
        roles: Roles<'_>,
        object: ObjectRef,
        info: &'static TypeInfo,
        origin: Address,
    ) {
        match info.scan {
            Scan::Leaf => {}
            Scan::Mapped if !info.is_slice => {
                for slot in object.unit(info, 0).slots() {
                    self.scan_slot(roles, slot, Some(origin));
                }
            }
            _ => self.stack.tasks.push(Task::Units(object, 0)),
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
            self.stack.tasks.push(Task::Units(object, end));
        }
        let roles = self.space.roles();
        for index in first..end {
            self.scan_unit(roles, object.unit(info, index));
        }
    }

    #[inline(always)]
    fn scan_unit(&mut self, roles: Roles<'_>, unit: Unit) {
        if unit.info.scan == Scan::Opaque {
            return self.scan_opaque(unit);
        }
        for slot in unit.slots() {
            self.scan_slot(roles, slot, None);
        }
    }

    /// The pointers of an opaque unit are within reach only during the visit, so their targets move at once.
    #[inline(never)]
    fn scan_opaque(&mut self, unit: Unit) {
        let roles = self.space.roles();
        let update = |location, mut target| {
            let role = self.space.role_of(target);
            if role.in_collection_set() {
                target = self.evacuate(roles, target, role);
            }
            self.remember(self.space.roles(), location, target, self.space.role_of(target));
            target
        };
        // SAFETY: a unit is scanned by the one worker that claimed its object or its first card run.
        unsafe { unit.update(update) };
    }

    /// Makes a task of `slot` if it points into the collection set. `origin` is where its owner was just read from.
    #[inline(always)]
    fn scan_slot(&mut self, roles: Roles<'_>, slot: Slot, origin: Option<Address>) {
        let Some(target) = slot.load() else { return };
        let (role, value) = (roles.of(target), target.value());
        if !role.in_collection_set() {
            self.remember(roles, slot.address(), target, role);
        } else if let Some(origin) = origin
            && value.addr().abs_diff(origin.addr()) < NEAR
            && self.near.len() < NEAR_SLOTS
        {
            // The search is likely to go on in this direction.
            prefetch(if value < origin { value - NEAR } else { value + NEAR }.as_ptr());
            self.near.push(slot);
        } else {
            self.stack.tasks.push(Task::Slot(slot));
        }
    }

    #[inline(always)]
    fn update_slot(&mut self, roles: Roles<'_>, slot: Slot) {
        let Some(mut target) = slot.load() else { return };
        let mut role = roles.of(target);
        if role.in_collection_set() {
            target = self.evacuate(roles, target, role);
            // SAFETY: it is the same object.
            unsafe { slot.store(Some(target)) };
            role = roles.of(target);
        }
        self.remember(roles, slot.address(), target, role);
    }

    /// Records the pointer at `location` for later pauses. `role` is that of the target where it is now.
    #[inline(always)]
    fn remember(&mut self, roles: Roles<'_>, location: Address, target: ObjectRef, role: Role) {
        if role != Role::Untracked
            && !role.in_collection_set()
            && !roles.geometry.same_region(location, target.value())
        {
            self.remember_across_regions(location, target, role);
        }
    }

    #[inline(never)]
    fn remember_across_regions(&mut self, location: Address, target: ObjectRef, role: Role) {
        let roles = self.space.roles();
        self.reach(target, role);
        // Every pause scans the live young objects, so their pointers need no record.
        if roles.at(location) == Role::Young {
            return;
        }
        if role == Role::Young {
            self.cards.dirty(roles.geometry.card_at(location), Dirt::ToYoung);
        } else {
            self.remembered.add(&roles.geometry, location, target);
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
        self.tally.add(helper.finish());
    }

    pub(super) fn finish(mut self) -> Tally {
        self.to.retire(self.space);
        self.tally.remembered.push(self.remembered);
        self.tally
    }
}

#[inline(always)]
fn prefetch_with_neighbours(object: ObjectRef) {
    let first = object.header_address() - CACHE_LINE;
    (0..4).for_each(|line| prefetch((first + line * CACHE_LINE).as_ptr()));
}

impl Closure for Worker<'_> {
    fn is_live(&self, key: ObjectRef) -> bool {
        match self.space.role_of(key) {
            role if role.in_collection_set() => key.survivor(key.header()).is_some(),
            role => role != Role::Unreached,
        }
    }

    fn retain(&mut self, ephemeron: Ephemeron) {
        self.stack.tasks.extend([ephemeron.key(), ephemeron.value()].map(Task::Slot));
    }

    fn complete(&mut self) {
        self.do_tasks(usize::MAX);
    }

    fn findings(&mut self) -> &mut Findings {
        &mut self.findings
    }
}
