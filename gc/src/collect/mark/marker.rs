//! One worker's marking.
//!
//! When a pointer is met, its target waits in a short queue while its mark is prefetched. It is then marked, which takes
//! only the side tables, and goes on the stack. On its way
//! from there to being counted and scanned, it waits again while it is prefetched itself. The objects that
//! it leads to close by, its *cluster*, are then done in one go. A slice or an opaque object waits in a third queue,
//! while its contents are prefetched.

use std::mem::MaybeUninit;

use super::ephemerons::Doubtful;
use super::tasks::{Leftovers, Task};
use crate::collect::Budget;
use crate::collect::fixed::{FixedStack, PrefetchQueue};
use crate::collect::parallel::{LocalQueue, Worker};
use crate::collect::per_region::Counts;
use crate::mutator::StoppedWorld;
use crate::space::{
    BULKY, Ephemeron, Hindrance, MarkTable, ObjectRef, SMALLEST_REGION, Scan, Slot, Space, Turn, Unit,
};

/// The length of the prefetch queue.
const QUEUE: usize = 16;

type Queue = PrefetchQueue<ObjectRef, QUEUE>;

/// The size and alignment of the block that a cluster lies in, and the most of its objects that wait at once.
const BLOCK: usize = SMALLEST_REGION;
const DEPTH: usize = 64;

/// The elements of a slice that make one task.
const CHUNK: usize = 512;

/// The strides that the leader does before it calls helpers.
const SOLO_STRIDES: usize = 16;

/// What all the workers of a marking go by. It changes only between their jobs.
pub(super) struct Context {
    /// `None` in a full collection, for which no barrier logs.
    pub cycle: Option<u64>,
    /// The tasks that a worker may add to its stack in this job.
    pub stack_room: usize,
    pub doubtful: Doubtful,
}

/// A worker. It has the collector's turn, so no pause can move or free what it looks at.
pub(super) struct Marker<'a> {
    space: &'a Space,
    turn: Turn<'a>,
    stack: LocalQueue<'a, Task>,
    /// Objects that the cycle covers, and that are yet to be marked.
    met: Queue,
    /// The length at which newly marked objects no longer go on the stack, and how far that is above a new batch.
    stack_limit: usize,
    stack_room: usize,
    cycle: Option<u64>,
    /// `None` while marking an object cannot bring a value to life, which is nearly always.
    doubtful: Option<&'a Doubtful>,
    /// Whether other workers may be marking too.
    pub is_shared: bool,
    marked_bytes: Counts<usize>,
    leftovers: Leftovers,
}

impl<'a> Marker<'a> {
    pub(super) fn new(
        space: &'a Space,
        turn: Turn<'a>,
        stack: LocalQueue<'a, Task>,
        context: &'a Context,
    ) -> Self {
        let (&Context { cycle, stack_room, ref doubtful }, (marked_bytes, leftovers)) =
            (context, Default::default());
        let doubtful = doubtful.has_values().then_some(doubtful);
        Marker {
            space,
            turn,
            stack,
            met: Queue::new(),
            stack_limit: stack_room,
            stack_room,
            cycle,
            doubtful,
            is_shared: false,
            marked_bytes,
            leftovers,
        }
    }

    /// Works until there is nothing left to take or steal, or `budget` is spent.
    pub(super) fn work(
        &mut self,
        worker: &Worker<'_>,
        next_batch: impl Fn() -> Option<Vec<Task>>,
        budget: Budget<'_>,
    ) {
        for stride in 0.. {
            if self.stack.tasks.is_empty() {
                if let Some(batch) = next_batch() {
                    self.stack.tasks = batch;
                } else if !worker.wait(|| self.stack.refill(|| budget.is_spent())) {
                    return;
                }
                self.stack_limit = self.stack.tasks.len() + self.stack_room;
            }
            if stride >= SOLO_STRIDES {
                worker.call_helpers();
            }
            self.is_shared = worker.is_shared();
            self.do_tasks(budget.stride);
            if budget.is_spent() {
                return self.stack.leave();
            }
            if self.is_shared {
                self.stack.share();
            }
        }
    }

    /// Does up to `count` tasks, and leaves any others on the stack.
    #[inline(never)]
    fn do_tasks(&mut self, mut count: usize) {
        let (marks, mut queue, mut containers) = (self.marks(), Queue::new(), Queue::new());
        loop {
            while !queue.is_full()
                && count != 0
                && let Some(Task { object, unit }) = self.stack.tasks.pop()
            {
                count -= 1;
                if unit == Task::VISIT || unit == Task::MARK && self.mark(marks, object) {
                    object.prefetch();
                    queue.push(object);
                } else if unit != Task::MARK {
                    count = count.saturating_sub(self.scan_units(object, unit) / 4);
                }
            }
            let Some(object) = queue.pop() else {
                match containers.pop() {
                    Some(container) => count = count.saturating_sub(self.scan_units(container, 0) / 4),
                    None if self.mark_all_met() => {}
                    None => return,
                }
                continue;
            };
            // TAMS is null for a region that was freed, so a stale reference is never followed.
            if !marks.covers(object) {
                continue;
            }
            count = count.saturating_sub(self.visit_cluster(marks, object, count, &mut containers));
        }
    }

    /// Counts and scans a marked object, and with it up to `most` in the same block that it leads to. Those share
    /// its region and its TAMS, and need not wait in the queue. Returns how many tasks all that was worth.
    #[inline(always)]
    fn visit_cluster(
        &mut self,
        marks: MarkTable<'_>,
        first: ObjectRef,
        most: usize,
        containers: &mut Queue,
    ) -> usize {
        let mut room = [const { MaybeUninit::uninit() }; DEPTH];
        let (mut waiting, region) = (FixedStack::new(&mut room), marks.geometry.region_of(first));
        let (tams, block) = (self.space[region].tams(), first.header_address().addr() / BLOCK);
        let (mut next, mut bytes, mut tasks) = (Some(first), 0, 0);
        while let Some(object) = next {
            let object = object.read();
            bytes += object.size();
            if object.info().scan == Scan::Leaf {
                next = waiting.pop();
                continue;
            }
            // SAFETY: the object is live, and exclusive visits need the collector's turn or the unit's own.
            if let Some(slots) = unsafe { object.plain_slots() } {
                for target in slots.rev().filter_map(Slot::load) {
                    let at = target.header_address();
                    if at.addr() / BLOCK != block || at >= tams || tasks >= most || waiting.is_full() {
                        self.meet(marks, target);
                    } else if marks.mark_covered(target) {
                        self.note_marked(target);
                        target.prefetch_with_neighbours();
                        waiting.push(target);
                        tasks += 1;
                    }
                }
            } else {
                if containers.is_full()
                    && let Some(earlier) = containers.pop()
                {
                    tasks += self.scan_units(earlier, 0) / 4;
                }
                object.prefetch_contents();
                containers.push(object.reference());
            }
            next = waiting.pop();
        }
        *self.marked_bytes.entry(region) += bytes;
        tasks
    }

    #[inline(always)]
    fn marks(&self) -> MarkTable<'a> {
        self.space.mark_table(self.turn, self.is_shared)
    }

    #[inline(always)]
    fn mark(&mut self, marks: MarkTable<'_>, object: ObjectRef) -> bool {
        let is_new = marks.mark(object);
        if is_new {
            self.note_marked(object);
        }
        is_new
    }

    #[inline(always)]
    fn note_marked(&mut self, object: ObjectRef) {
        if let Some(doubtful) = self.doubtful {
            self.revive_values(doubtful, object);
        }
    }

    #[cold]
    #[inline(never)]
    fn revive_values(&mut self, doubtful: &Doubtful, key: ObjectRef) {
        self.stack.tasks.extend(doubtful.with_key(key).map(|ephemeron| Task::scan(ephemeron.object())));
    }

    /// Scans a chunk of units from `first` on, and returns how many there were, with their containers' elements.
    #[inline(never)]
    fn scan_units(&mut self, object: ObjectRef, first: usize) -> usize {
        let object = object.read();
        if let Some(ephemeron) = Ephemeron::of(object)
            && ephemeron.unmarked_key(self.space).is_some()
        {
            self.leftovers.set_aside(ephemeron);
            return 0;
        }
        let (end, below) = (object.len().min(first + CHUNK), self.stack.tasks.len());
        let (mut next, mut work) = (first, 0);
        let marks = self.marks();
        while next < end && work < BULKY {
            work += self.scan_unit_with(marks, object.unit(next));
            next += 1;
        }
        if next < object.len() {
            // The rest goes under what this chunk has led to, which keeps the stack short.
            self.stack.tasks.insert(below, Task { object: object.reference(), unit: next });
        }
        work
    }

    /// Returns one more than the elements of containers that it looked at.
    pub(super) fn scan_unit(&mut self, unit: Unit) -> usize {
        self.scan_unit_with(self.marks(), unit)
    }

    #[inline(always)]
    fn scan_unit_with(&mut self, marks: MarkTable<'_>, unit: Unit) -> usize {
        // SAFETY: as in `visit`.
        let Some(slots) = (unsafe { unit.slots() }) else { return self.visit(unit) };
        for target in slots.filter_map(Slot::load) {
            self.meet(marks, target);
        }
        1
    }

    #[inline(never)]
    fn visit(&mut self, unit: Unit) -> usize {
        let (marks, patience) = (self.marks(), if self.cycle.is_some() { BULKY } else { usize::MAX });
        // SAFETY: the unit is in a live object, and exclusive visits need the collector's turn or the unit's own.
        match unsafe { unit.read(self.cycle, patience, |_, target| self.meet(marks, target)) } {
            Ok(elements) => elements + 1,
            Err(hindrance) => self.put_off(unit, hindrance),
        }
    }

    #[cold]
    fn put_off(&mut self, unit: Unit, hindrance: Hindrance) -> usize {
        let is_old = !self.space[self.space.geometry.region_at(unit.start)].kind().is_young();
        let Leftovers { bulky, locked, .. } = &mut self.leftovers;
        if hindrance == Hindrance::Bulky && is_old { bulky } else { locked }.push(unit);
        BULKY
    }

    #[inline(always)]
    fn meet(&mut self, marks: MarkTable<'_>, target: ObjectRef) {
        if marks.covers(target) {
            if self.met.is_full()
                && let Some(earlier) = self.met.pop()
            {
                self.push(marks, earlier);
            }
            self.space.bitmap.prefetch(target);
            self.met.push(target);
        }
    }

    /// Says whether there were any.
    #[inline(never)]
    fn mark_all_met(&mut self) -> bool {
        let (marks, mut were_any) = (self.marks(), false);
        while let Some(target) = self.met.pop() {
            self.push(marks, target);
            were_any = true;
        }
        were_any
    }

    /// Marks an object that the cycle covers, and puts it on the stack if that is news.
    #[inline(always)]
    fn push(&mut self, marks: MarkTable<'_>, target: ObjectRef) {
        if marks.mark_covered(target) {
            self.note_marked(target);
            if self.stack.tasks.len() < self.stack_limit {
                self.stack.tasks.push(Task { object: target, unit: Task::VISIT });
            } else {
                self.overflow(marks, target);
            }
        }
    }

    #[inline(never)]
    fn overflow(&mut self, marks: MarkTable<'_>, target: ObjectRef) {
        if marks.geometry.same_region(target.header_address(), target.value()) {
            marks.make_gray(target);
            self.leftovers.flag(marks.geometry.region_of(target));
        } else {
            self.stack.tasks.push(Task { object: target, unit: Task::VISIT });
        }
    }

    /// Scans the units that were locked. The caller must be the only marker.
    pub(super) fn scan_locked(&mut self, stopped: StoppedWorld<'_>, locked: Vec<Unit>) {
        for unit in locked {
            stopped.world.long_visit.wait_if_at(stopped.turn(), unit.start);
            let push = |_, target| {
                self.meet(self.marks(), target);
                target
            };
            // SAFETY: no other marker or visit is at it, and nothing has moved since it was met.
            unsafe { unit.update(stopped.token, push) };
        }
    }

    /// Adds its counts to the regions', and the work that it has left to `all`.
    pub(super) fn finish(mut self, all: &mut Leftovers) {
        self.mark_all_met();
        for (region, bytes) in self.marked_bytes.iter() {
            self.space[region].add_marked_bytes(self.turn, bytes);
        }
        all.batches.extend((!self.stack.tasks.is_empty()).then_some(self.stack.tasks));
        all.append(self.leftovers);
    }
}
