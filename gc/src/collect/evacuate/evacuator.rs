//! What becomes of each pointer that an evacuation comes across.
//!
//! If it leads into the collection set, its target moves and the pointer is updated. It is then *recorded* if a later
//! pause will have to find it: on a dirty card if the target is young, or in a remembered set if that is tracked.
//!
//! The order of copying is the order in which the program will find the objects. Those that point to each other and lie
//! in the same block of memory were most likely made together, and will be used together. Such a *cluster* is copied in
//! one go, depth first and first field first. A walk of the copy then runs straight through memory, which the processor
//! fetches ahead by itself. Pointers that leave the block become tasks, whose cache misses can overlap.

use std::mem::MaybeUninit;

use super::copy::{Claim, Copier};
use super::tally::{Survived, Tally};
use crate::collect::fixed::FixedStack;
use crate::collect::parallel::LocalQueue;
use crate::collect::remsets::Recorder;
use crate::space::{Address, CardTable, Dirt, Object, ObjectRef, Role, Roles, Scan, Slot};

/// The size and alignment of a block, unless regions are smaller. It is that of the largest allocation buffer.
const BLOCK: usize = 128 << 10;

/// The most slots of a cluster that wait at once. Any more become tasks.
const DEPTH: usize = 256;

/// The longest slice that a cluster extends through.
const SHORT_SLICE: usize = 16;

/// The cluster being copied. It lies in one region, so its objects share a role and a count.
struct Cluster<'a> {
    role: Role,
    block: usize,
    waiting: FixedStack<'a, (Slot, ObjectRef), DEPTH>,
    survived: Survived,
}

/// Something to do.
#[derive(Clone, Copy)]
pub(super) enum Task {
    /// A slot that may point into the collection set.
    Slot(Slot),
    /// A live object's units from this one on.
    Units(ObjectRef, usize),
}

impl Task {
    /// In place of the first unit, for an opaque object that has had no `preview` yet.
    pub(super) const UNSEEN: usize = usize::MAX;
}

/// The part of a worker that follows pointers.
pub(super) struct Evacuator<'a> {
    pub copier: Copier<'a>,
    pub queue: LocalQueue<'a, Task>,
    cards: &'a CardTable,
    pub recorder: Recorder<'a>,
    /// If not, it leaves that to refinement.
    fills_remsets: bool,
}

impl<'a> Evacuator<'a> {
    pub(super) fn new(
        copier: Copier<'a>,
        queue: LocalQueue<'a, Task>,
        cards: &'a CardTable,
        recorder: Recorder<'a>,
        fills_remsets: bool,
    ) -> Self {
        Evacuator { copier, queue, cards, recorder, fills_remsets }
    }

    /// Makes a task of `slot` if its `target` is in the collection set, and else records it.
    #[inline(always)]
    pub(super) fn scan_slot(&mut self, roles: Roles<'_>, slot: Slot, target: ObjectRef) {
        match roles.of(target) {
            Role::Untracked => {}
            role if role.in_collection_set() => self.queue.tasks.push(Task::Slot(slot)),
            _ => self.record(roles, slot.address(), target),
        }
    }

    /// Does such a task.
    #[inline(always)]
    pub(super) fn update_slot(&mut self, roles: Roles<'_>, slot: Slot) {
        if let Some(target) = slot.load() {
            // SAFETY: it is the same object.
            unsafe { slot.store(self.copier.stopped, Some(self.follow(roles, slot.address(), target))) };
        }
    }

    /// What the pointer at `location` is to be from now on.
    #[inline(always)]
    pub(super) fn follow(&mut self, roles: Roles<'_>, location: Address, mut target: ObjectRef) -> ObjectRef {
        let role = roles.of(target);
        if role.in_collection_set() {
            target = self.evacuate(target, role);
        }
        self.record(roles, location, target);
        target
    }

    /// The same for a root, which every pause finds without a record.
    #[inline(always)]
    pub(super) fn follow_root(&mut self, object: ObjectRef) -> ObjectRef {
        let role = self.copier.space.role_of(object);
        if role.in_collection_set() {
            return self.evacuate(object, role);
        }
        self.save_from_eager_reclaim(object, role);
        object
    }

    /// Where `object`, whose region has `role` in the collection set, is from now on. Its cluster moves with it.
    #[inline(always)]
    fn evacuate(&mut self, object: ObjectRef, role: Role) -> ObjectRef {
        object.forwardee().unwrap_or_else(|| self.evacuate_cluster(object, role))
    }

    #[inline(never)]
    fn evacuate_cluster(&mut self, first: ObjectRef, role: Role) -> ObjectRef {
        let roles = self.copier.space.roles();
        let block = BLOCK.min(roles.geometry.region_size());
        let mut room = [const { MaybeUninit::uninit() }; DEPTH];
        let mut cluster =
            Cluster { role, block, waiting: FixedStack::new(&mut room), survived: Survived::default() };
        let result = self.evacuate_member(roles, &mut cluster, first);
        while let Some((slot, target)) = cluster.waiting.pop() {
            let target = self.evacuate_member(roles, &mut cluster, target);
            // SAFETY: it is the same object.
            unsafe { slot.store(self.copier.stopped, Some(target)) };
            self.record(roles, slot.address(), target);
        }
        self.copier.tally.add_survived(roles.geometry.region_of(first), cluster.survived);
        result
    }

    #[inline(always)]
    fn evacuate_member(
        &mut self,
        roles: Roles<'_>,
        cluster: &mut Cluster<'_>,
        object: ObjectRef,
    ) -> ObjectRef {
        match self.copier.relocate(object, cluster.role, &mut cluster.survived) {
            Claim::Won(moved) => {
                self.extend(roles, cluster, object, moved);
                moved.reference()
            }
            Claim::Lost(moved) => moved,
        }
    }

    /// Goes through the slots of `moved`, which was just at `original`. The last go on the stack first.
    #[inline(always)]
    fn extend(&mut self, roles: Roles<'_>, cluster: &mut Cluster<'_>, original: ObjectRef, moved: Object) {
        if moved.info().scan == Scan::Leaf {
            return;
        }
        // SAFETY: this worker claimed the object.
        if let Some(slots) = unsafe { moved.plain_slots() } {
            for slot in slots.rev() {
                self.sort_slot(roles, cluster, original, slot);
            }
        } else if moved.info().scan == Scan::Mapped && moved.len() <= SHORT_SLICE {
            // SAFETY: as above.
            for slots in moved.traced_units().rev().filter_map(|unit| unsafe { unit.slots() }) {
                for slot in slots.rev() {
                    self.sort_slot(roles, cluster, original, slot);
                }
            }
        } else {
            let first = if moved.prefetch_contents() { Task::UNSEEN } else { 0 };
            self.queue.tasks.push(Task::Units(moved.reference(), first));
        }
    }

    /// Adds the slot to the cluster if its target lies in the same block.
    #[inline(always)]
    fn sort_slot(&mut self, roles: Roles<'_>, cluster: &mut Cluster<'_>, original: ObjectRef, slot: Slot) {
        let Some(target) = slot.load() else { return };
        let (from, to) = (original.header_address(), target.header_address());
        if from.addr() ^ to.addr() < cluster.block && !cluster.waiting.is_full() {
            target.prefetch_with_neighbours();
            cluster.waiting.push((slot, target));
        } else {
            self.scan_slot(roles, slot, target);
        }
    }

    /// Records the pointer at `location` for later pauses. `target` is where its object is now.
    #[inline(always)]
    fn record(&mut self, roles: Roles<'_>, location: Address, target: ObjectRef) {
        if !roles.geometry.same_region(location, target.value()) {
            let role = roles.of(target);
            if role != Role::Untracked && role != Role::Keep {
                self.record_across_regions(location, target, role);
            }
        }
    }

    #[inline(never)]
    fn record_across_regions(&mut self, location: Address, target: ObjectRef, role: Role) {
        let roles = self.copier.space.roles();
        self.save_from_eager_reclaim(target, role);
        // Every pause scans the live young objects, so their pointers need no record.
        if roles.at(location) == Role::Young {
            return;
        }
        if role.is_young_afterwards() {
            let left = &mut self.copier.tally.left_dirty;
            left.cards += usize::from(self.cards.dirty(roles.geometry.card_at(location), Dirt::ToYoung));
            left.pointers += 1;
        } else if !self.fills_remsets {
            let card = roles.geometry.card_at(location);
            self.copier.tally.to_refine +=
                usize::from(self.cards.is_clean(card) && self.cards.dirty(card, Dirt::Written));
        } else {
            // SAFETY: a location is a slot's, or that of the opaque unit which `Scanner::scan_opaque` has begun. It is
            // not young, and nothing scans an object that marking found dead.
            unsafe { self.recorder.add(location, target) };
        }
    }

    #[inline(always)]
    fn save_from_eager_reclaim(&mut self, object: ObjectRef, role: Role) {
        if role == Role::Unreached {
            let Copier { space, stopped, findings, .. } = &mut self.copier;
            space.set_role(stopped.turn(), space.geometry.region_of(object), Role::Tracked);
            findings.note_live(object);
        }
    }

    pub(super) fn finish(self) -> Tally {
        self.copier.finish()
    }
}
