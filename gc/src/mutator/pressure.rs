//! What the mutators have piled up since the last pause, against the limits that it set. The *load* is the bytes
//! of new objects, and of what they own outside the heap.
//!
//! All of it is `Relaxed`: the counts only decide when to look, and whoever then collects stops the world first.

use super::crowd::{self, Crowd};
use super::dirt::DirtCounts;
use crate::observe::Cause;
use crate::sys::footprint;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{AtomicBool, AtomicIsize, AtomicU64, AtomicUsize};

/// What objects may come to own while laggards put a collection off, unless `-Xmx` is more.
const OUTSIDE_ROOM: usize = 256 << 20;

/// The room that is counted on for each thread with a ration, which is enough for a short scope.
const LEAST_RATION: usize = 8 << 10;

/// What came about between two evacuations.
#[derive(Clone, Copy)]
pub(crate) struct Allocated {
    /// The size of the largest allocation that failed, or zero.
    pub refused: usize,
    /// How much of the load was in the heap, from zero to one.
    pub share_in_heap: f64,
    /// Bytes outside the heap: the growth that objects may be to blame for, and what the program declared with
    /// `Scope::charge`.
    pub growth: usize,
    pub declared: usize,
    /// The least that `G1Alloc` had in use, so without what the earlier evacuation found dead.
    pub lowest_footprint: usize,
}

/// The counts and their limits.
#[derive(Default)]
pub(crate) struct Pressure {
    /// Bytes of eden buffers and of humongous objects.
    eden: AtomicUsize,
    humongous: AtomicUsize,
    /// The size of the largest humongous object of late. It fades from pause to pause.
    largest: AtomicUsize,
    /// Bytes that new objects owned outside the heap when they were allocated.
    owned: AtomicUsize,
    /// The part of that which the program charged, and so no object's record holds.
    declared: AtomicUsize,
    /// The net growth of `G1Alloc`'s memory within scopes, and the lowest that its total has been.
    growth: AtomicIsize,
    footprint: AtomicUsize,
    /// Whether any object has ever had a destructor. One without cannot own memory.
    has_owners: AtomicBool,
    /// The largest allocation that failed.
    refused: AtomicUsize,
    /// Whether one failed for want of a TLAB. A humongous one can fail in a heap with plenty of room for others.
    is_eden_refused: AtomicBool,
    pub dirt: DirtCounts,
    pub(super) crowd: Crowd,
    was_overbooked: AtomicBool,
    /// The threads that have taken a buffer since the last young pause, and between the two before.
    threads: AtomicUsize,
    earlier_threads: AtomicUsize,
    /// The sum, over the threads, of the most that one scope took after it was asked to yield.
    overshoot: AtomicUsize,
    /// The threads that have been let in while the heap was out of room.
    rationed_threads: AtomicUsize,
    are_destructors_behind: AtomicBool,

    eden_limit: AtomicUsize,
    humongous_limit: AtomicUsize,
    /// So many bytes outside the heap add one to the load.
    outside_discount: AtomicUsize,
    /// What the last pause left free, and how much of that is the reserve.
    free: AtomicUsize,
    reserve: AtomicUsize,
    growth_allowance: AtomicUsize,
    /// While there are laggards, no collection is due until the load reaches this.
    retry_at: AtomicUsize,

    /// The bytes of all objects ever allocated, apart from those in buffers still in use.
    allocated_ever: AtomicU64,
}

impl Pressure {
    pub(super) fn add_eden(&self, bytes: usize) {
        self.eden.fetch_add(bytes, Relaxed);
        self.check_bookings();
    }

    pub(super) fn add_humongous(&self, bytes: usize) {
        self.humongous.fetch_add(bytes, Relaxed);
        self.largest.fetch_max(bytes, Relaxed);
    }

    pub(super) fn add_allocated(&self, bytes: usize) {
        self.allocated_ever.fetch_add(bytes as u64, Relaxed);
    }

    pub(super) fn add_owned(&self, bytes: usize) {
        self.owned.fetch_add(bytes, Relaxed);
    }

    pub(super) fn add_declared(&self, bytes: usize) {
        self.declared.fetch_add(bytes, Relaxed);
    }

    pub(super) fn add_overshoot(&self, bytes: usize) {
        self.overshoot.fetch_add(bytes, Relaxed);
    }

    pub(super) fn add_allocating_thread(&self) {
        self.threads.fetch_add(1, Relaxed);
    }

    pub(super) fn allocating_threads(&self) -> usize {
        self.threads.load(Relaxed).max(self.earlier_threads.load(Relaxed))
    }

    pub(super) fn are_destructors_behind(&self) -> bool {
        self.are_destructors_behind.load(Relaxed)
    }

    pub(crate) fn set_destructors_behind(&self, are_behind: bool) {
        self.are_destructors_behind.store(are_behind, Relaxed);
    }

    pub(super) fn note_owner(&self) {
        self.has_owners.store(true, Relaxed);
    }

    pub(super) fn add_growth(&self, bytes: isize) {
        if !self.has_owners.load(Relaxed) {
            return;
        }
        self.growth.fetch_add(bytes, Relaxed);
        // The dead give their memory back some time after the pause, and that must not hide new growth.
        self.footprint.fetch_min(footprint::total().saturating_sub(bytes.max(0) as usize), Relaxed);
    }

    pub(super) fn refuse_eden(&self, bytes: usize) {
        self.is_eden_refused.store(true, Relaxed);
        self.refuse(bytes);
    }

    pub(super) fn refuse(&self, bytes: usize) {
        self.refused.fetch_max(bytes, Relaxed);
        self.retry_at.store(0, Relaxed);
    }

    /// The growth that objects may be to blame for: it happened in scopes, and nobody has freed as much since.
    fn growth(&self) -> usize {
        let still_held = footprint::total().saturating_sub(self.footprint.load(Relaxed));
        still_held.min(self.growth.load(Relaxed).max(0) as usize)
    }

    /// The part of the load that is in the heap.
    pub(crate) fn in_heap(&self) -> usize {
        self.eden.load(Relaxed) + self.humongous.load(Relaxed)
    }

    /// The two measures of outside memory see the same bytes when `G1Alloc` is in use, so they are not added.
    fn outside(&self) -> usize {
        let growth = self.growth().saturating_sub(self.growth_allowance.load(Relaxed));
        // What the program claims could overflow a sum of 32 bits.
        self.owned.load(Relaxed).max(growth).min(usize::MAX / 4)
    }

    /// All that counts toward the next collection.
    pub(crate) fn load(&self) -> usize {
        self.in_heap() + self.outside_load()
    }

    fn outside_load(&self) -> usize {
        self.outside() / self.outside_discount.load(Relaxed).max(1)
    }

    /// Why a collection is due, if one is. Allocation asks, and then raises `Poll::COLLECT` for every thread.
    pub(crate) fn due(&self) -> Option<Cause> {
        let (in_heap, outside) = (self.in_heap(), self.outside_load());
        if self.refused.load(Relaxed) != 0 {
            Some(Cause::Exhausted)
        } else if self.humongous.load(Relaxed) > self.humongous_limit.load(Relaxed) {
            Some(Cause::Humongous)
        } else if in_heap > self.room() || self.was_overbooked.load(Relaxed) {
            Some(Cause::Exhausted)
        } else if in_heap + outside >= self.eden_limit() {
            Some(if outside > in_heap { Cause::OwnedMemory } else { Cause::Eden })
        } else {
            self.dirt.needs_pause().then_some(Cause::Cards)
        }
    }

    /// Whether eden is an eighth over its size, which is as much as a pause still has time for.
    pub(crate) fn is_overdue(&self) -> bool {
        self.load() > self.eden_limit() / 8 * 9
    }

    /// Whether one more scope would fit even if it took as much as all those since the last pause.
    pub(crate) fn has_room_for_as_much_again(&self) -> bool {
        self.in_heap() <= self.room().saturating_sub(self.reserve.load(Relaxed)) / 2 && !self.is_out_of_room()
    }

    /// Whether a collection that laggards have put off should be looked at again.
    pub(super) fn is_worth_a_look(&self) -> bool {
        self.load() >= self.retry_at.load(Relaxed)
    }

    /// Whether so little is left that a scope could fail, if it and the others allocate as scopes have of late.
    pub(crate) fn is_out_of_room(&self) -> bool {
        let (free, demand) =
            (self.free.load(Relaxed), self.largest.load(Relaxed).max(self.overshoot.load(Relaxed)));
        let margin = (self.reserve.load(Relaxed) + 2 * demand).min(free / 2);
        self.due().is_some()
            && (self.is_eden_refused.load(Relaxed)
                || self.booked() > free - margin
                || self.outside() > free.max(OUTSIDE_ROOM))
    }

    /// Whether a thread may have `taken` so much since the heap ran out of room. Its *ration* is its share of half the
    /// reserve, for as long as that lasts. A laggard may be waiting for a thread that needs next to nothing, so the
    /// others' rations must not use up the room of one that has taken none.
    pub(super) fn is_within_ration(&self, taken: usize) -> bool {
        let (free, all) = (self.free.load(Relaxed), self.all_rations());
        match free.saturating_sub(self.booked()) {
            _ if self.is_eden_refused.load(Relaxed) => false,
            left if left > all => taken < all / self.allocating_threads().max(1),
            left => taken == 0 && left > all / 2,
        }
    }

    fn all_rations(&self) -> usize {
        self.reserve.load(Relaxed).min(self.free.load(Relaxed) / 2) / 2
    }

    pub(super) fn can_ration_another(&self) -> bool {
        self.rationed_threads.load(Relaxed) * LEAST_RATION <= self.all_rations()
    }

    pub(super) fn add_rationed_thread(&self) {
        self.rationed_threads.fetch_add(1, Relaxed);
    }

    /// What may be allocated while keeping room for an object twice the size of the largest, as when a table grows. That
    /// can be more than the reserve, and a scope cannot collect to get it.
    fn room(&self) -> usize {
        let free = self.free.load(Relaxed);
        free - (2 * self.largest.load(Relaxed)).min(free / 2)
    }

    /// What has been taken in the heap, and what the scopes that are open have claimed.
    fn booked(&self) -> usize {
        self.in_heap().saturating_add(self.crowd.claimed())
    }

    /// Makes a collection due if their claims reach into the reserve. It stays so when the stop has ended those scopes.
    pub(super) fn check_bookings(&self) {
        if self.crowd.claimed() != 0
            && self.booked() > self.free.load(Relaxed).saturating_sub(2 * self.all_rations())
        {
            self.was_overbooked.store(true, Relaxed);
        }
    }

    /// Whether the reserve may not last for a short scope of each of so many `threads`.
    pub(super) fn is_crowd(&self, threads: usize) -> bool {
        crowd::is_crowd(threads, self.reserve.load(Relaxed))
    }

    /// The most that one scope may claim, so that no thread has to wait for a few others.
    pub(super) fn largest_claim(&self) -> usize {
        self.free.load(Relaxed) / (2 * crowd::FEWEST)
    }

    pub(crate) fn eden_limit(&self) -> usize {
        self.eden_limit.load(Relaxed)
    }

    /// Sets how much may be allocated in all, and how much of it may be humongous, before a pause is due.
    pub(crate) fn set_limits(&self, eden: usize, humongous: usize, outside_discount: usize) {
        self.outside_discount.store(outside_discount, Relaxed);
        self.eden_limit.store(eden, Relaxed);
        self.humongous_limit.store(humongous, Relaxed);
    }

    /// Notes what a pause left free, counting what has been allocated since eden was last collected.
    pub(crate) fn set_free(&self, bytes: usize, reserve: usize) {
        self.free.store(bytes + self.in_heap(), Relaxed);
        self.reserve.store(reserve, Relaxed);
    }

    /// Lets eden grow by `bytes` from where it is.
    pub(crate) fn extend_eden(&self, bytes: usize) {
        self.eden_limit.store(self.load() + bytes, Relaxed);
    }

    /// Puts the next look off until `bytes` more have been allocated, or the laggards have left.
    pub(crate) fn postpone(&self, bytes: usize) {
        self.retry_at.store(self.load() + bytes, Relaxed);
    }

    /// Starts counting afresh, as eden is about to be collected.
    pub(crate) fn take(&self) -> Allocated {
        let allocated = Allocated {
            refused: self.refused.swap(0, Relaxed),
            share_in_heap: self.in_heap() as f64 / self.load().max(1) as f64,
            growth: self.growth(),
            declared: self.declared.load(Relaxed),
            lowest_footprint: self.footprint.load(Relaxed),
        };
        for count in
            [&self.eden, &self.humongous, &self.owned, &self.declared, &self.overshoot, &self.retry_at]
        {
            count.store(0, Relaxed);
        }
        self.largest.store(self.largest.load(Relaxed) / 16 * 15, Relaxed);
        self.earlier_threads.store(self.threads.swap(0, Relaxed), Relaxed);
        self.rationed_threads.store(0, Relaxed);
        self.dirt.forget_roots();
        self.is_eden_refused.store(false, Relaxed);
        self.was_overbooked.store(false, Relaxed);
        self.growth.store(0, Relaxed);
        self.footprint.store(footprint::total(), Relaxed);
        allocated
    }

    /// Has this much growth go uncounted.
    pub(crate) fn set_growth_allowance(&self, bytes: usize) {
        self.growth_allowance.store(bytes, Relaxed);
    }

    pub(crate) fn allocated_ever(&self) -> u64 {
        self.allocated_ever.load(Relaxed)
    }
}
