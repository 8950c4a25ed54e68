//! The objects that have destructors. Evacuation never looks at a dead object, so they have to be listed.

use std::mem;

use super::Graves;
use crate::collect::Ledger;
use crate::collect::ledger::PerRegion;
use crate::mutator::Destructible;
use crate::space::{ObjectRef, RegionIndex, Role, Space};
use crate::sys::prefetch;

/// Each such object is on exactly one list, from its allocation until it is buried.
#[derive(Default)]
pub(crate) struct Destructibles {
    /// The young ones, and any humongous ones that no pause has seen yet.
    pub recent: Vec<Destructible>,
    old: PerRegion<Vec<Destructible>>,
    /// What the old ones owned outside the heap when they were allocated.
    pub old_owned_bytes: usize,
}

impl Destructibles {
    pub(crate) fn add_old(&mut self, space: &Space, entry: Destructible) {
        self.old_owned_bytes += entry.owned_bytes;
        self.old.entry(space.geometry.region_of(entry.object)).push(entry);
    }

    fn take_old(&mut self, region: RegionIndex) -> Vec<Destructible> {
        let entries = self.old.take(region);
        self.old_owned_bytes -= entries.iter().map(|entry| entry.owned_bytes).sum::<usize>();
        entries
    }

    pub(crate) fn has_any_in(&self, region: RegionIndex) -> bool {
        self.old.get(region).is_some_and(|entries| !entries.is_empty())
    }

    pub(crate) fn objects(&self) -> impl Iterator<Item = ObjectRef> {
        self.recent.iter().chain(self.old.iter().flat_map(|(_, entries)| entries)).map(|entry| entry.object)
    }

    /// Empties every list.
    pub(crate) fn take_all(&mut self) -> Vec<Destructible> {
        let Destructibles { mut recent, old, .. } = mem::take(self);
        old.iter().for_each(|(_, entries)| recent.extend(entries));
        recent
    }

    /// After an evacuation of the young generation and the `old` regions: follows the objects that survived, and
    /// buries the others. Returns how many there were in all.
    ///
    /// # Safety
    /// The world must be stopped, with every live object of the collection set forwarded or kept.
    pub(crate) unsafe fn sweep_evacuated(
        &mut self,
        space: &Space,
        old: &[RegionIndex],
        graves: &mut Graves,
    ) -> usize {
        let mut entries = mem::take(&mut self.recent);
        old.iter().for_each(|&region| entries.append(&mut self.take_old(region)));
        let count = entries.len();
        let mut young = 0;
        for index in 0..count {
            prefetch_ahead(&entries, index);
            let mut entry = entries[index];
            if space.role_of(entry.object).in_collection_set() {
                let Some(survivor) = entry.object.survivor(entry.object.header()) else {
                    // SAFETY: it is dead, and comes off its list.
                    unsafe { graves.bury(entry) };
                    continue;
                };
                entry.object = survivor;
            }
            if space.role_of(entry.object) == Role::Young {
                entries[young] = entry;
                young += 1;
            } else {
                self.add_old(space, entry);
            }
        }
        entries.truncate(young);
        entries.shrink_to(2 * young + 1024);
        self.recent = entries;
        count
    }

    /// Buries the objects of an old region for which `is_dead` holds.
    ///
    /// # Safety
    /// They must be dead, and nothing may scan them any more.
    pub(crate) unsafe fn sweep_old(
        &mut self,
        region: RegionIndex,
        is_dead: impl Fn(ObjectRef) -> bool,
        graves: &mut Graves,
    ) {
        let dead: Vec<_> = self.old.entry(region).extract_if(.., |entry| is_dead(entry.object)).collect();
        for index in 0..dead.len() {
            prefetch_ahead(&dead, index);
            let dead = dead[index];
            self.old_owned_bytes -= dead.owned_bytes;
            // SAFETY: the caller's promise, and it has come off its list.
            unsafe { graves.bury(dead) };
        }
    }
}

#[inline(always)]
fn prefetch_ahead(entries: &[Destructible], index: usize) {
    if let Some(later) = entries.get(index + 24) {
        prefetch(later.object.header_address().as_ptr());
    }
}

impl Ledger {
    /// Frees an old or humongous region and all that is kept about it.
    ///
    /// # Safety
    /// As for [`Space::free`].
    pub(crate) unsafe fn free_dead_region(
        &mut self,
        space: &Space,
        region: RegionIndex,
        graves: &mut Graves,
    ) {
        self.take_remset(region);
        // SAFETY: the caller's promise.
        unsafe {
            self.destructibles.take_old(region).into_iter().for_each(|dead| graves.bury(dead));
            space.free(region);
        }
    }
}
