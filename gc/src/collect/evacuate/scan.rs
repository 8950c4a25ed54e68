//! One worker's search for the live objects of the collection set.
//!
//! It starts from the roots, the dirty cards and the remembered slots. A slot that points into the collection set is a task. Doing the task
//! moves the target, which makes more tasks, and updates the slot. On its way from the stack each task waits in a short
//! queue while its target is prefetched. Workers that run out of tasks steal from the others.

use super::evacuator::{Evacuator, Task};
use super::preview;
use super::tally::{Scanned, Tally};
use super::weak::Findings;
use crate::collect::fixed::PrefetchQueue;
use crate::collect::parallel::{Claims, Worker};
use crate::mutator::{ChunkRef, RootRef, World};
use crate::space::{
    BULKY, CardRun, Ephemeron, Kind, ObjectRef, RegionIndex, Role, Roles, Slot, Slots, Space, Unit, objects,
};
use crate::sys::sync::Ordering::{Acquire, Release};
use crate::sys::sync::quiet::AtomicUsize;
use crate::sys::sync::{Backoff, IS_MODEL, Instant, plain};
use crate::sys::{CACHE_LINE, prefetch};

/// The most tasks between looks at the other workers, and the bytes after which no more are begun.
const STRIDE_TASKS: usize = 256;
const STRIDE_BYTES: usize = 32 << 10;

/// The strides that the leader does alone. A pause that ends sooner would be over before a helper woke.
const SOLO_STRIDES: usize = if IS_MODEL { 1 } else { 8 };

/// The length of the prefetch queue.
const QUEUE: usize = 16;

/// How far ahead remembered slots are fetched.
const SLOTS_AHEAD: usize = 32;

/// The elements of a slice that make one task.
const CHUNK: usize = 512;

/// Where the search starts.
#[derive(Default)]
pub(super) struct Sources<'a> {
    pub roots: Claims<ChunkRef>,
    /// The roots into old regions of the collection set.
    pub remembered_roots: Claims<&'a [RootRef]>,
    /// Regions outside the collection set whose objects are all roots.
    pub survivors: Claims<RegionIndex>,
    pub cards: Claims<&'a [CardRun]>,
    /// How many of those claims have been scanned.
    pub scanned_cards: AtomicUsize,
    pub slots: Claims<&'a [Slot]>,
    pub marks_are_final: bool,
    /// Whether they are expected to lead to enough work for helpers.
    pub is_much: bool,
    /// What an earlier search has left.
    pub tasks: plain::Mutex<Vec<Task>>,
}

impl Sources<'_> {
    /// Waits until no worker scans a card any more. A remembered slot may lie on one, in an enum whose variant must not
    /// be looked at while the slot is being updated.
    fn await_cards(&self, worker: &Worker<'_>) {
        // Acquire pairs with the Release in `work`.
        let are_done = || self.scanned_cards.load(Acquire) == self.cards.total();
        if worker.is_shared() && !are_done() {
            let mut backoff = Backoff::default();
            worker.wait(|| {
                while !are_done() {
                    backoff.wait()
                }
            });
        }
    }
}

/// One worker of an evacuation.
pub(super) struct Scanner<'a> {
    world: &'a World,
    space: &'a Space,
    evacuator: Evacuator<'a>,
    strides: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(world: &'a World, evacuator: Evacuator<'a>) -> Self {
        Scanner { world, space: evacuator.copier.space, evacuator, strides: 0 }
    }

    /// Works until nothing strongly reachable is left in the collection set.
    pub(super) fn work(&mut self, worker: &Worker<'_>, sources: &Sources<'_>) {
        if sources.is_much
            || sources.cards.left() + sources.slots.left() + sources.remembered_roots.left()
                > 2 * SOLO_STRIDES
        {
            worker.call_helpers();
        }
        self.evacuator.copier.is_shared = worker.is_shared();
        if worker.number == 0 {
            self.evacuator.queue.tasks.append(&mut sources.tasks.lock());
        }
        let mut lap_start = Instant::now();
        let mut lap = || {
            let now = Instant::now();
            (now - std::mem::replace(&mut lap_start, now)).as_secs_f64()
        };
        loop {
            let before = self.tally().progress();
            let source = if let Some(chunk) = sources.roots.claim() {
                self.scan_roots(*chunk);
                Scanned::Roots
            } else if let Some(runs) = sources.cards.claim() {
                self.scan_cards(runs, sources.marks_are_final);
                if sources.slots.total() != 0 {
                    sources.scanned_cards.fetch_add(1, Release);
                }
                Scanned::Cards(runs.iter().map(|run| run.range.end - run.range.start).sum())
            } else if let Some(slots) = sources.slots.claim() {
                sources.await_cards(worker);
                self.scan_remembered_slots(slots);
                Scanned::Cards(slots.len() * CACHE_LINE)
            } else if let Some(roots) = sources.remembered_roots.claim() {
                self.scan_remembered_roots(roots);
                Scanned::Cards(roots.len() * CACHE_LINE)
            } else if let Some(&region) = sources.survivors.claim() {
                self.scan_survivors(region);
                Scanned::Roots
            } else if worker.wait(|| self.evacuator.queue.refill(|| false)) {
                Scanned::Nothing
            } else {
                return self.evacuator.recorder.flush();
            };
            self.tally().bill(source, before, lap());
            self.end_stride(worker);
            while self.do_stride() {
                self.end_stride(worker);
            }
            self.tally().seconds.objects += lap();
        }
    }

    #[inline(always)]
    fn tally(&mut self) -> &mut Tally {
        &mut self.evacuator.copier.tally
    }

    fn end_stride(&mut self, worker: &Worker<'_>) {
        self.strides += 1;
        if self.strides >= SOLO_STRIDES {
            worker.call_helpers();
            self.evacuator.copier.is_shared = worker.is_shared();
        }
        if worker.is_shared() {
            self.evacuator.queue.share();
        }
    }

    /// Does tasks for one stride, and says whether there may be more.
    #[inline(never)]
    fn do_stride(&mut self) -> bool {
        let (roles, mut queue) = (self.space.roles(), PrefetchQueue::<Slot, QUEUE>::new());
        let (mut tasks, most_bytes) = (STRIDE_TASKS, self.tally().traced_bytes + STRIDE_BYTES);
        loop {
            while !queue.is_full()
                && tasks != 0
                && let Some(task) = self.evacuator.queue.tasks.pop()
            {
                tasks -= 1;
                match task {
                    Task::Slot(slot) => {
                        if let Some(target) = slot.load() {
                            target.prefetch();
                        }
                        queue.push(slot);
                    }
                    Task::Units(_, Task::UNSEEN) => {
                        self.evacuator.queue.tasks.push(task);
                        preview::of_tasks(
                            self.evacuator.copier.stopped,
                            roles,
                            &mut self.evacuator.queue.tasks,
                        );
                    }
                    Task::Units(object, first) => self.scan_units(object, first),
                }
            }
            let Some(slot) = queue.pop() else { return tasks == 0 };
            self.evacuator.update_slot(roles, slot);
            if self.tally().traced_bytes >= most_bytes {
                tasks = 0;
            }
        }
    }

    fn scan_roots(&mut self, chunk: ChunkRef) {
        let (space, stopped) = (self.space, self.evacuator.copier.stopped);
        let mut notes = std::mem::take(&mut self.tally().root_notes);
        // SAFETY: the chunk was claimed, and `follow_root` returns the object at its new address.
        self.tally().roots +=
            unsafe { chunk.update(stopped, space, &mut notes, |object| self.evacuator.follow_root(object)) };
        self.tally().root_notes = notes;
    }

    fn scan_remembered_roots(&mut self, roots: &[RootRef]) {
        let (space, stopped) = (self.space, self.evacuator.copier.stopped);
        let mut notes = std::mem::take(&mut self.tally().root_notes);
        // SAFETY: they were taken in this evacuation, and `follow_root` returns the object at its new address.
        unsafe {
            RootRef::update(stopped, space, roots, &mut notes, |object| self.evacuator.follow_root(object))
        };
        self.tally().root_notes = notes;
        self.tally().scanned.roots += roots.len();
    }

    #[inline(never)]
    fn scan_cards(&mut self, runs: &[CardRun], marks_are_final: bool) {
        let (space, roles, turn) = (self.space, self.space.roles(), self.evacuator.copier.stopped.turn());
        let earlier = self.evacuator.queue.tasks.len();
        let mut opaque = Vec::new();
        // SAFETY: as in `scan_unit`.
        let scan = |unit: Unit, is_remembered| match unsafe { unit.slots() } {
            Some(slots) => self.scan_slots(roles, slots, is_remembered),
            None => {
                opaque.push((unit, is_remembered, unit.prefetch_owned()));
                if opaque.len() == preview::BATCH {
                    self.scan_opaque_on_cards(&mut opaque);
                }
            }
        };
        // SAFETY: the runs were cut off at their regions' tops, and those are not in the collection set.
        unsafe { space.for_each_unit(turn, runs, marks_are_final, scan) };
        self.scan_opaque_on_cards(&mut opaque);
        self.tally().scanned.pointers += self.evacuator.queue.tasks.len() - earlier;
    }

    /// Empties `units`. Each comes with whether it is remembered, and whether it seems to own memory.
    #[inline(never)]
    fn scan_opaque_on_cards(&mut self, units: &mut Vec<(Unit, bool, bool)>) {
        for &(unit, ..) in units.iter().filter(|&&(.., owns_memory)| owns_memory) {
            // SAFETY: this worker has claimed their first card runs.
            unsafe { preview::on_card(self.evacuator.copier.stopped, self.space.roles(), unit) };
        }
        units.drain(..).for_each(|(unit, is_remembered, _)| self.scan_opaque(unit, is_remembered));
    }

    /// One that has been pointed elsewhere meanwhile is on a card for that.
    #[inline(never)]
    fn scan_remembered_slots(&mut self, slots: &[Slot]) {
        let (roles, earlier) = (self.space.roles(), self.evacuator.queue.tasks.len());
        slots.iter().take(SLOTS_AHEAD).for_each(|slot| prefetch(slot.address().as_ptr()));
        for (index, &slot) in slots.iter().enumerate() {
            slots.get(index + SLOTS_AHEAD).inspect(|later| prefetch(later.address().as_ptr()));
            if slot.load().is_some_and(|target| roles.of(target).in_collection_set()) {
                self.evacuator.queue.tasks.push(Task::Slot(slot));
            }
        }
        self.tally().scanned.pointers += self.evacuator.queue.tasks.len() - earlier;
    }

    fn scan_survivors(&mut self, region: RegionIndex) {
        // SAFETY: survivor regions are walkable, and only old objects are being copied.
        for object in unsafe { objects(self.space.used_range(region)) } {
            object.traced_units().for_each(|unit| self.scan_unit(self.space.roles(), unit, false));
        }
    }

    #[inline(never)]
    fn scan_units(&mut self, object: ObjectRef, first: usize) {
        let object = object.read();
        if let Some(ephemeron) = Ephemeron::of(object)
            && ephemeron.key().load().is_some_and(|key| !self.is_live(key))
        {
            return self.findings().set_aside(ephemeron);
        }
        let end = object.len().min(first + CHUNK);
        if end < object.len() {
            // The rest goes under this chunk's tasks, where it is the first to be stolen.
            self.evacuator.queue.tasks.push(Task::Units(object.reference(), end));
        }
        let roles = self.space.roles();
        for index in (first..end).rev() {
            self.scan_unit(roles, object.unit(index), false);
        }
    }

    /// If the unit `is_remembered`, its pointers into candidates that stay for now need no new record.
    #[inline(always)]
    fn scan_unit(&mut self, roles: Roles<'_>, unit: Unit, is_remembered: bool) {
        // SAFETY: a unit is scanned by the one worker that claimed its object or its first card run. Remembered
        // slots, which may lie in it too, wait for that in `await_cards`.
        match unsafe { unit.slots() } {
            Some(slots) => self.scan_slots(roles, slots, is_remembered),
            None => self.scan_opaque(unit, is_remembered),
        }
    }

    #[inline(always)]
    fn scan_slots(&mut self, roles: Roles<'_>, slots: Slots, is_remembered: bool) {
        for slot in slots.rev() {
            if let Some(target) = slot.load()
                && !(is_remembered && is_in_candidate(self.space, roles, target))
            {
                self.evacuator.scan_slot(roles, slot, target);
            }
        }
    }

    /// An *opaque* unit shows its pointers only through its `Trace` impl. They are within reach only during the visit,
    /// so their targets move at once.
    #[inline(never)]
    fn scan_opaque(&mut self, unit: Unit, is_remembered: bool) {
        let (roles, stopped) = (self.space.roles(), self.evacuator.copier.stopped);
        let earlier = self.evacuator.queue.tasks.len();
        let left_dirty = self.tally().left_dirty.pointers;
        self.world.long_visit.wait_if_at(stopped.turn(), unit.start);
        self.evacuator.recorder.begin_opaque(unit.start);
        let update = |location, target| match is_remembered && is_in_candidate(self.space, roles, target) {
            true => target,
            false => self.evacuator.follow(roles, location, target),
        };
        // SAFETY: a unit is scanned by the one worker that claimed its object or its first card run, and no long visit
        // is at it.
        let elements = unsafe { unit.update(stopped, update) };
        self.evacuator.recorder.end_opaque(elements);
        let (is_young, tally) = (roles.at(unit.start) == Role::Young, self.tally());
        if !is_young || elements >= BULKY {
            tally.scanned.pointers += elements;
            // The next pause will have to visit all of it again.
            tally.left_dirty.pointers +=
                if is_young || tally.left_dirty.pointers != left_dirty { elements } else { 0 };
        }
        // What the first target leads to goes on top, as in a cluster.
        self.evacuator.queue.tasks[earlier..].reverse();
    }

    /// Takes over what another worker found, once all have stopped.
    pub(super) fn absorb(&mut self, (findings, tally): (Findings, Tally)) {
        self.findings().append(findings);
        self.tally().add(tally);
    }

    pub(super) fn finish(mut self) -> (Findings, Tally) {
        (std::mem::take(self.findings()), self.evacuator.finish())
    }
}

/// A humongous object is tracked too, but eager reclaim takes its remembered set away and has it made afresh.
#[inline(always)]
fn is_in_candidate(space: &Space, roles: Roles<'_>, object: ObjectRef) -> bool {
    roles.of(object) == Role::Tracked && space[roles.geometry.region_of(object)].kind() == Kind::Old
}

// What settling the weak references needs of the leader.
impl Scanner<'_> {
    pub(super) fn is_live(&self, key: ObjectRef) -> bool {
        match self.space.role_of(key) {
            role if role.in_collection_set() => key.forwardee().is_some(),
            role => role != Role::Unreached,
        }
    }

    /// Makes tasks of both pointers of `ephemeron`, as if they were strong.
    pub(super) fn retain(&mut self, ephemeron: Ephemeron) {
        self.evacuator.queue.tasks.extend([ephemeron.key(), ephemeron.value()].map(Task::Slot));
    }

    /// Does as many tasks as are not worth sharing, and returns the rest.
    pub(super) fn work_briefly(&mut self) -> Vec<Task> {
        let is_done = (0..SOLO_STRIDES).any(|_| !self.do_stride());
        if is_done { Vec::new() } else { std::mem::take(&mut self.evacuator.queue.tasks) }
    }

    pub(super) fn findings(&mut self) -> &mut Findings {
        &mut self.evacuator.copier.findings
    }
}
