//! What markers have to do, and where it waits between their jobs.
//!
//! The stacks are bounded. An object that finds no room on one gets its gray bit instead (see `space/bitmap.rs`), and
//! its region is flagged. When the stacks run empty, the flagged regions' gray objects refill them, in address order.

use std::collections::VecDeque;
use std::mem;

use crate::collect::per_region::PerRegion;
use crate::space::{Ephemeron, ObjectRef, RegionIndex, Space, Turn, Unit, Ward};

/// The ephemerons that are looked at again at once.
const WEAK_BATCH: usize = 256;

/// The regions whose gray objects are gathered at once, unless there are this many objects first.
const GRAY_REGIONS: usize = 4;
const GRAY_OBJECTS: usize = 4096;

/// The tasks that a worker may add to its stack, however many others are waiting.
const LEAST_ROOM: usize = 256;

/// Something to do.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub object: ObjectRef,
    /// [`Task::MARK`], [`Task::VISIT`], or the first of a marked object's units that is still to scan.
    pub unit: usize,
}

impl Task {
    /// The object is a root, or was logged, and may be unmarked.
    pub(super) const MARK: usize = usize::MAX;
    /// The object has been marked, and nothing more.
    pub(super) const VISIT: usize = usize::MAX - 1;

    /// The reference may be stale by the time it is looked at, if it was to a young object or eager reclaim has freed a
    /// humongous one. Such a region has no TAMS, so it is never followed.
    #[inline(always)]
    pub(super) fn mark(object: ObjectRef) -> Task {
        Task { object, unit: Task::MARK }
    }

    pub(super) fn scan(object: ObjectRef) -> Task {
        Task { object, unit: 0 }
    }
}

/// Work that was put off.
#[derive(Default)]
pub(super) struct Leftovers {
    /// The workers' stacks, between steps.
    pub batches: Vec<Vec<Task>>,
    /// The regions with gray objects, in the order in which they were flagged.
    flagged: VecDeque<RegionIndex>,
    is_flagged: PerRegion<bool>,
    /// Units that a write lock kept the marker from scanning whole, and young ones that are bulky. The next pause does
    /// it.
    pub locked: Vec<Unit>,
    /// Old units that are bulky.
    pub bulky: Vec<Unit>,
    /// What visits of those have found, which is still to be marked.
    pub found: Vec<Vec<ObjectRef>>,
    /// Ephemerons that were met before their keys, in batches.
    pub to_preclean: Vec<Vec<Ephemeron>>,
    /// Those of them that are wards.
    pub wards: Vec<Vec<Ward>>,
}

impl Leftovers {
    pub(super) fn append(&mut self, mut other: Leftovers) {
        self.batches.append(&mut other.batches);
        other.flagged.into_iter().for_each(|region| self.flag(region));
        self.locked.append(&mut other.locked);
        self.bulky.append(&mut other.bulky);
        self.to_preclean.append(&mut other.to_preclean);
        self.wards.append(&mut other.wards);
    }

    pub(super) fn set_aside(&mut self, ephemeron: Ephemeron) {
        fn push<T>(batches: &mut Vec<Vec<T>>, item: T) {
            match batches.last_mut().filter(|batch| batch.len() < WEAK_BATCH) {
                Some(batch) => batch.push(item),
                None => batches.push(vec![item]),
            }
        }
        match Ward::of(ephemeron) {
            Some(ward) => push(&mut self.wards, ward),
            None => push(&mut self.to_preclean, ephemeron),
        }
    }

    #[inline]
    pub(super) fn flag(&mut self, region: RegionIndex) {
        if !mem::replace(self.is_flagged.entry(region), true) {
            self.flagged.push_back(region);
        }
    }

    /// The tasks that each of so many `workers` may add to its stack, if all together may have `limit`.
    pub(super) fn stack_room(&self, limit: usize, workers: usize) -> usize {
        let waiting: usize = self.batches.iter().map(Vec::len).sum();
        (limit.saturating_sub(waiting) / workers).max(LEAST_ROOM.min(limit))
    }

    /// Queues scans of `objects`, which are marked.
    pub(super) fn queue_scans(&mut self, objects: impl Iterator<Item = ObjectRef>) {
        self.batches.push(objects.map(Task::scan).collect());
    }

    /// Queues the gray objects of a few flagged regions, and says whether there was one. No marker may be at work.
    pub(super) fn queue_gray(&mut self, turn: Turn<'_>, space: &Space) -> bool {
        let (mut tasks, mut regions) = (Vec::new(), 0);
        while regions < GRAY_REGIONS
            && tasks.len() < GRAY_OBJECTS
            && let Some(region) = self.flagged.pop_front()
        {
            (*self.is_flagged.entry(region), regions) = (false, regions + 1);
            let queue = |object| tasks.push(Task { object, unit: Task::VISIT });
            space.bitmap.take_gray(turn, space.markable_range(region), queue);
        }
        tasks.reverse();
        self.batches.extend((!tasks.is_empty()).then_some(tasks));
        regions != 0
    }
}
