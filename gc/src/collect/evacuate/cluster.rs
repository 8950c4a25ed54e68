//! The order in which objects are copied, which is the order in which the program will find them.
//!
//! Objects that point to each other and lie in the same block of memory were most likely made together, and will be
//! used together. Such a *cluster* is copied in one go, depth first and first field first. A walk of the copy then
//! runs straight through memory, which the processor fetches ahead by itself. Pointers that leave the block become
//! tasks, whose cache misses can overlap.

use std::mem::MaybeUninit;

use super::tally::Survived;
use super::worker::{Task, Worker};
use crate::collect::queue::Pile;
use crate::space::{ObjectRef, Role, Roles, Scan, Slot, TypeInfo};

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
    waiting: Pile<'a, (Slot, ObjectRef), DEPTH>,
    survived: Survived,
}

impl Worker<'_> {
    /// Where `object`, whose region has `role` in the collection set, is from now on. Its cluster moves with it.
    #[inline(always)]
    pub(super) fn evacuate(&mut self, object: ObjectRef, role: Role) -> ObjectRef {
        object.survivor(object.header()).unwrap_or_else(|| self.evacuate_cluster(object, role))
    }

    #[inline(never)]
    fn evacuate_cluster(&mut self, first: ObjectRef, role: Role) -> ObjectRef {
        let roles = self.space.roles();
        let block = BLOCK.min(roles.geometry.region_size());
        let mut room = [const { MaybeUninit::uninit() }; DEPTH];
        let mut cluster =
            Cluster { role, block, waiting: Pile::new(&mut room), survived: Survived::default() };
        let result = self.evacuate_member(roles, &mut cluster, first);
        while let Some((slot, target)) = cluster.waiting.pop() {
            let target = self.evacuate_member(roles, &mut cluster, target);
            // SAFETY: it is the same object.
            unsafe { slot.store(Some(target)) };
            self.remember(roles, slot.address(), target);
        }
        self.tally.add_survived(roles.geometry.region_of(first), cluster.survived);
        result
    }

    #[inline(always)]
    fn evacuate_member(
        &mut self,
        roles: Roles<'_>,
        cluster: &mut Cluster<'_>,
        object: ObjectRef,
    ) -> ObjectRef {
        let header = self.header_of(object);
        if let Some(survivor) = object.survivor(header) {
            return survivor;
        }
        match self.relocate(object, header, cluster.role, &mut cluster.survived) {
            Ok(survivor) => {
                self.extend(roles, cluster, object, survivor, header.info());
                survivor
            }
            Err(winners) => winners,
        }
    }

    /// Goes through the slots of `survivor`, which was just at `original`. The last go on the pile first.
    #[inline(always)]
    fn extend(
        &mut self,
        roles: Roles<'_>,
        cluster: &mut Cluster<'_>,
        original: ObjectRef,
        survivor: ObjectRef,
        info: &'static TypeInfo,
    ) {
        if info.scan == Scan::Leaf {
            return;
        }
        // SAFETY: this worker claimed the object.
        if let Some(slots) = unsafe { survivor.plain_slots(info) } {
            for slot in slots.rev() {
                self.sort_slot(roles, cluster, original, slot);
            }
        } else if info.scan == Scan::Mapped && survivor.len(info) <= SHORT_SLICE {
            // SAFETY: as above.
            for slots in survivor.traced_units(info).rev().filter_map(|unit| unsafe { unit.slots() }) {
                for slot in slots.rev() {
                    self.sort_slot(roles, cluster, original, slot);
                }
            }
        } else {
            self.stack.tasks.push(Task::Units(survivor, 0));
        }
    }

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
}
