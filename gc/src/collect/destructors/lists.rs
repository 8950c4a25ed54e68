//! The objects that have destructors. Evacuation never looks at a dead object, so they have to be listed.

use std::collections::BTreeMap;
use std::mem;

use super::DeadValues;
use crate::collect::Workers;
use crate::collect::per_region::PerRegion;
use crate::mutator::{Destructible, DestructibleList, StoppedWorld};
use crate::space::{ObjectRef, RegionIndex, Roles, Space, WORD};
use crate::sys::prefetch;
use crate::sys::sync::plain::Mutex;

/// The entries at which helpers are called.
const WORTH_SHARING: usize = 1024;

/// Each such object is on exactly one list, from its allocation until its value is moved out.
#[derive(Default)]
pub(crate) struct Destructibles {
    /// The young ones, and any humongous ones that no pause has seen yet.
    pub recent: DestructibleList,
    old: PerRegion<Vec<Destructible>>,
    /// What the old ones owned outside the heap when they were allocated. False claims can wrap it around.
    pub old_owned_bytes: usize,
    /// A dead slice that has come off its list, and the units of it that have been moved out so far.
    unfinished: Option<(Destructible, usize)>,
    /// The values that the current pause or step has moved out.
    pub dead: DeadValues,
}

impl Destructibles {
    pub(crate) fn add_old(&mut self, space: &Space, entry: Destructible) {
        self.old_owned_bytes = self.old_owned_bytes.wrapping_add(entry.owned_bytes);
        self.old.entry(space.geometry.region_of(entry.object)).push(entry);
    }

    fn take_old(&mut self, region: RegionIndex) -> Vec<Destructible> {
        let entries = self.old.take(region);
        self.old_owned_bytes =
            entries.iter().fold(self.old_owned_bytes, |sum, entry| sum.wrapping_sub(entry.owned_bytes));
        entries
    }

    pub(crate) fn has_any_in(&self, region: RegionIndex) -> bool {
        self.old.get(region).is_some_and(|entries| !entries.is_empty())
    }

    pub(crate) fn objects(&self) -> impl Iterator<Item = ObjectRef> {
        self.recent.iter().chain(self.old.iter().flat_map(|(_, entries)| entries)).map(|entry| entry.object)
    }

    /// Empties every list, moves out the values for which `is_dead` holds, and returns the other entries.
    ///
    /// # Safety
    /// Nothing may use those values again.
    pub(crate) unsafe fn take_dead_of_all(
        &mut self,
        is_dead: impl Fn(ObjectRef) -> bool,
    ) -> Vec<Destructible> {
        // SAFETY: its region has not been freed, by the promise that `take_dead_humongous` was given.
        unsafe { self.go_on_moving_out(usize::MAX) };
        let (recent, old) = (mem::take(&mut self.recent), mem::take(&mut self.old));
        let mut all: Vec<_> =
            recent.iter().chain(old.iter().flat_map(|(_, entries)| entries)).copied().collect();
        // SAFETY: the caller's promise, and they have come off their lists.
        all.extract_if(.., |entry| is_dead(entry.object))
            .for_each(|dead| unsafe { self.dead.move_out(dead) });
        self.old_owned_bytes = 0;
        all
    }

    /// After an evacuation of the young generation and the `old` regions: follows the objects that survived, and
    /// moves the others out. Returns how many there were in all.
    ///
    /// # Safety
    /// Every live object of the collection set must be forwarded or kept.
    pub(crate) unsafe fn sort_out_evacuated(
        &mut self,
        stopped: StoppedWorld<'_>,
        old: &[RegionIndex],
        workers: Workers<'_>,
    ) -> usize {
        let (space, mut chunks) = (stopped.space(), self.recent.take_chunks());
        chunks.extend(old.iter().map(|&region| self.take_old(region)));
        let (count, chunks) = (chunks.iter().map(Vec::len).sum(), Mutex::new(chunks.into_iter()));
        let next_chunk = || chunks.lock().next();
        let all_sorted = workers.run(|worker| {
            if count >= WORTH_SHARING {
                worker.call_helpers();
            }
            let mut sorted = Sorted::default();
            while let Some(entries) = next_chunk() {
                // SAFETY: the caller's promise, and the entries have come off their lists to this worker alone.
                unsafe { sorted.sort_out(space.roles(), &entries) };
            }
            sorted
        });
        for mut sorted in all_sorted {
            self.recent.append(&mut sorted.young);
            self.old_owned_bytes = self.old_owned_bytes.wrapping_add(sorted.old_owned_bytes);
            for (region, mut more) in sorted.old {
                let list = self.old.entry(region);
                if list.len() < more.len() {
                    mem::swap(list, &mut more);
                }
                list.append(&mut more);
            }
            self.dead.append(sorted.dead);
        }
        count
    }

    /// Moves out about so many `bytes` of the value of a humongous object, and says whether that was the last of it.
    ///
    /// # Safety
    /// It must be dead, and nothing may scan it any more. Until it is done, nothing may free its region without
    /// [`Destructibles::take_dead_of_all`] first, and no other region may be passed here.
    pub(crate) unsafe fn take_dead_humongous(&mut self, region: RegionIndex, bytes: usize) -> bool {
        self.unfinished = self.unfinished.or_else(|| Some((self.take_old(region).pop()?, 0)));
        // SAFETY: the caller's promise.
        unsafe { self.go_on_moving_out(bytes) };
        self.unfinished.is_none()
    }

    /// # Safety
    /// The region of the unfinished object must not have been freed.
    unsafe fn go_on_moving_out(&mut self, bytes: usize) {
        let Some((dead, done)) = self.unfinished.take() else { return };
        let (len, unit_size) = (dead.object.read().len(), dead.object.info().unit_size.max(1));
        let end = done + (len - done).min((bytes / unit_size / WORD).max(1) * WORD);
        // SAFETY: the caller's promise. The units before these have been moved out, in multiples of a word's bytes.
        unsafe { self.dead.move_out_units(dead, done..end) };
        self.unfinished = (end < len).then_some((Destructible { owned_bytes: 0, ..dead }, end));
    }

    /// Moves out the values of an old region for which `is_dead` holds.
    ///
    /// # Safety
    /// They must be dead, and nothing may scan them any more.
    pub(crate) unsafe fn take_dead_in(&mut self, region: RegionIndex, is_dead: impl Fn(ObjectRef) -> bool) {
        let dead: Vec<_> = self.old.entry(region).extract_if(.., |entry| is_dead(entry.object)).collect();
        for index in 0..dead.len() {
            prefetch_ahead(&dead, index);
            let dead = dead[index];
            self.old_owned_bytes = self.old_owned_bytes.wrapping_sub(dead.owned_bytes);
            // SAFETY: the caller's promise, and it has come off its list.
            unsafe { self.dead.move_out(dead) };
        }
    }
}

/// What one worker found of the objects in the collection set.
#[derive(Default)]
struct Sorted {
    young: DestructibleList,
    /// Those that have turned old, and what they own.
    old: BTreeMap<RegionIndex, Vec<Destructible>>,
    old_owned_bytes: usize,
    dead: DeadValues,
}

impl Sorted {
    /// # Safety
    /// As for [`Destructibles::sort_out_evacuated`], and no list or other worker may have the entries.
    #[inline(never)]
    unsafe fn sort_out(&mut self, roles: Roles<'_>, entries: &[Destructible]) {
        for (index, &(mut entry)) in entries.iter().enumerate() {
            prefetch_ahead(entries, index);
            if roles.of(entry.object).in_collection_set() {
                let Some(moved) = entry.object.forwardee() else {
                    // SAFETY: it is dead, and on no list.
                    unsafe { self.dead.move_out(entry) };
                    continue;
                };
                entry.object = moved;
            }
            if roles.of(entry.object).is_young_afterwards() {
                self.young.push(entry);
            } else {
                self.old.entry(roles.geometry.region_of(entry.object)).or_default().push(entry);
                self.old_owned_bytes = self.old_owned_bytes.wrapping_add(entry.owned_bytes);
            }
        }
    }
}

#[inline(always)]
fn prefetch_ahead(entries: &[Destructible], index: usize) {
    if let Some(later) = entries.get(index + 48) {
        prefetch(later.object.header_address().as_ptr());
    }
}
