//! How one worker adds to the remembered sets. It gathers a batch first, so that the cache misses of the insertions
//! overlap.

use std::mem;

use super::RemSets;
use super::source::Sources;
use crate::space::{Address, Card, ObjectRef, RegionIndex, Slot, Space};
use crate::sys::prefetch;

/// The entries that a worker gathers before it inserts them.
const BATCH: usize = if cfg!(test) { 4 } else { 1024 };

/// An insertion goes through three cache lines, each of which leads to the next. They are fetched so many entries apart.
const AHEAD: usize = 8;

/// The pointers on one card into one region.
struct Found {
    region: RegionIndex,
    card: Card,
    pointers: usize,
    /// If that is all of them.
    slot: Option<Slot>,
}

/// One worker's way to the sets. All that it was given is in them once it has been dropped.
pub(crate) struct Recorder<'a> {
    space: &'a Space,
    sets: &'a RemSets,
    found: Vec<Found>,
    /// The opaque unit that is being visited.
    opaque: Address,
    /// The card of the last one, with the elements of all such units there and the regions that they point into.
    opaque_card: Card,
    opaque_elements: usize,
    opaque_targets: Vec<RegionIndex>,
}

impl<'a> Recorder<'a> {
    pub(in crate::collect) fn new(space: &'a Space, sets: &'a RemSets) -> Self {
        Recorder {
            space,
            sets,
            found: Vec::new(),
            opaque: Address::NULL,
            opaque_card: Card(0),
            opaque_elements: 0,
            opaque_targets: Vec::new(),
        }
    }

    /// Notes a pointer at `location` to a `target` in another region, which is tracked.
    ///
    /// # Safety
    /// `location` must be the opaque unit that has begun, or else a slot. Its object must be old or turning old, and
    /// not known to be dead.
    #[inline]
    pub(in crate::collect) unsafe fn add(&mut self, location: Address, target: ObjectRef) {
        let geometry = &self.space.geometry;
        let (region, card) = (geometry.region_of(target), geometry.card_at(location));
        if location == self.opaque {
            return self.add_opaque_target(region);
        }
        match self.found.last_mut() {
            Some(last) if last.region == region && last.card == card => {
                (last.pointers, last.slot) = (last.pointers + 1, None);
            }
            // SAFETY: the caller's promise. `source` says for how long it is used.
            _ => self.push(Found { region, card, pointers: 1, slot: Some(unsafe { Slot::at(location) }) }),
        }
    }

    /// Comes before the visit of an opaque unit. A pause that needs any pointer on a card will have to visit all such
    /// units there, so the entries for them wait until their size is known.
    #[inline]
    pub(in crate::collect) fn begin_opaque(&mut self, start: Address) {
        let card = self.space.geometry.card_at(start);
        if card != self.opaque_card {
            self.end_opaque_card();
        }
        (self.opaque, self.opaque_card) = (start, card);
    }

    pub(in crate::collect) fn add_opaque_target(&mut self, region: RegionIndex) {
        let targets = &mut self.opaque_targets;
        if targets.last() == Some(&region) {
            return;
        }
        if targets.len() == targets.capacity() {
            remove_duplicates(targets);
            targets.reserve(targets.len());
        }
        targets.push(region);
    }

    #[inline]
    pub(in crate::collect) fn end_opaque(&mut self, elements: usize) {
        (self.opaque, self.opaque_elements) = (Address::NULL, self.opaque_elements + elements.max(1));
    }

    #[inline]
    fn end_opaque_card(&mut self) {
        let pointers = mem::take(&mut self.opaque_elements);
        if !self.opaque_targets.is_empty() {
            remove_duplicates(&mut self.opaque_targets);
            while let Some(region) = self.opaque_targets.pop() {
                self.push(Found { region, card: self.opaque_card, pointers, slot: None });
            }
        }
    }

    #[inline]
    fn push(&mut self, found: Found) {
        if self.found.len() == BATCH {
            self.insert_found();
        }
        self.found.push(found);
    }

    pub(in crate::collect) fn flush(&mut self) {
        self.end_opaque_card();
        self.insert_found();
    }

    #[inline(never)]
    fn insert_found(&mut self) {
        if self.found.is_empty() {
            return;
        }
        let (sets, batch) = (self.sets, self.sets.memory.batch());
        for (index, &Found { region, card, pointers, slot }) in self.found.iter().enumerate() {
            let later = |steps: usize| {
                self.found.get(index + steps * AHEAD).map(|found| sets.get_or_make(found.region))
            };
            later(3).inspect(|&set| prefetch(std::ptr::from_ref(set).cast()));
            later(2).inspect(|set| set.prefetch_log(&batch));
            let entry =
                slot.map_or(Sources::of_card(card), |slot| sets.sources.of_slot(self.space, slot, region));
            // SAFETY: these sets have only ever had this `memory`.
            unsafe {
                later(1).inspect(|set| set.prefetch_place(&batch));
                sets.get_or_make(region).insert(&batch, entry, pointers);
            }
        }
        self.found.clear();
    }
}

fn remove_duplicates(regions: &mut Vec<RegionIndex>) {
    regions.sort_unstable();
    regions.dedup();
}

impl Drop for Recorder<'_> {
    fn drop(&mut self) {
        self.flush();
    }
}
