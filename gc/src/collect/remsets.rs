//! The remembered sets of the tracked regions, and how a worker adds to them.

use std::mem;
use std::sync::OnceLock;

use crate::space::{
    Address, Card, Geometry, ObjectRef, RegionIndex, RemSetMemory, RemSetSize, RememberedSet,
};

/// The sets that are made at once, when the first of them gets a card.
const GROUP: usize = 64;

/// The entries that a worker gathers before it inserts them.
const BATCH: usize = if cfg!(test) { 4 } else { 1024 };

/// One for each region. Any number of workers may add to them at once.
pub(crate) struct RemSets {
    groups: Box<[OnceLock<Box<[RememberedSet]>>]>,
    memory: RemSetMemory,
    geometry: Geometry,
}

impl RemSets {
    pub(super) fn new(geometry: Geometry) -> RemSets {
        let groups = (0..geometry.region_count().div_ceil(GROUP)).map(|_| OnceLock::new()).collect();
        RemSets { groups, memory: RemSetMemory::default(), geometry }
    }

    fn get(&self, region: RegionIndex) -> Option<&RememberedSet> {
        Some(&self.groups[region.get() / GROUP].get()?[region.get() % GROUP])
    }

    pub(crate) fn size(&self, region: RegionIndex) -> RemSetSize {
        self.get(region).map(RememberedSet::size).unwrap_or_default()
    }

    /// The memory that they all take.
    pub(crate) fn bytes(&self) -> usize {
        self.memory.bytes()
    }

    /// Passes each card of a region's set to `each`, some of them more than once.
    pub(super) fn for_each(&self, region: RegionIndex, each: impl FnMut(Card)) {
        if let Some(set) = self.get(region) {
            set.for_each(each);
        }
    }

    pub(super) fn clear(&mut self, region: RegionIndex) {
        if let Some(group) = self.groups[region.get() / GROUP].get_mut() {
            self.memory.forget(&mut mem::take(&mut group[region.get() % GROUP]));
        }
    }

    pub(super) fn recorder(&self) -> Recorder<'_> {
        Recorder {
            sets: self,
            entries: Vec::new(),
            opaque: Address::NULL,
            opaque_card: Card(0),
            opaque_elements: 0,
            opaque_targets: Vec::new(),
        }
    }
}

struct Entry {
    region: RegionIndex,
    card: Card,
    pointers: usize,
}

/// One worker's way to the sets. All that it was given is in them once it has been dropped.
pub(super) struct Recorder<'a> {
    sets: &'a RemSets,
    entries: Vec<Entry>,
    /// The opaque unit that is being visited.
    opaque: Address,
    /// The card of the last one, with the elements of all such units there and the regions that they point into.
    opaque_card: Card,
    opaque_elements: usize,
    opaque_targets: Vec<RegionIndex>,
}

impl Recorder<'_> {
    /// Notes a pointer at `location`, in an old object, to a `target` in another region, which is tracked.
    #[inline]
    pub(super) fn add(&mut self, location: Address, target: ObjectRef) {
        let geometry = &self.sets.geometry;
        let (region, card) = (geometry.region_of(target), geometry.card_at(location));
        if location == self.opaque {
            return self.add_opaque_target(region);
        }
        match self.entries.last_mut() {
            Some(last) if last.region == region && last.card == card => last.pointers += 1,
            _ => self.push(Entry { region, card, pointers: 1 }),
        }
    }

    /// Comes before the visit of an opaque unit. A pause that needs any pointer on a card will have to visit all such
    /// units there, so the entries for them wait until their size is known.
    #[inline]
    pub(super) fn begin_opaque(&mut self, start: Address) {
        let card = self.sets.geometry.card_at(start);
        if card != self.opaque_card {
            self.end_opaque_card();
        }
        (self.opaque, self.opaque_card) = (start, card);
    }

    pub(super) fn add_opaque_target(&mut self, region: RegionIndex) {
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
    pub(super) fn end_opaque(&mut self, elements: usize) {
        (self.opaque, self.opaque_elements) = (Address::NULL, self.opaque_elements + elements.max(1));
    }

    #[inline]
    fn end_opaque_card(&mut self) {
        let pointers = mem::take(&mut self.opaque_elements);
        if !self.opaque_targets.is_empty() {
            remove_duplicates(&mut self.opaque_targets);
            while let Some(region) = self.opaque_targets.pop() {
                self.push(Entry { region, card: self.opaque_card, pointers });
            }
        }
    }

    #[inline]
    fn push(&mut self, entry: Entry) {
        if self.entries.len() == BATCH {
            self.insert_entries();
        }
        self.entries.push(entry);
    }

    pub(super) fn flush(&mut self) {
        self.end_opaque_card();
        self.insert_entries();
    }

    #[inline(never)]
    fn insert_entries(&mut self) {
        if self.entries.is_empty() {
            return;
        }
        let batch = self.sets.memory.batch();
        for Entry { region, card, pointers } in self.entries.drain(..) {
            let make = || (0..GROUP).map(|_| RememberedSet::default()).collect();
            let set = &self.sets.groups[region.get() / GROUP].get_or_init(make)[region.get() % GROUP];
            // SAFETY: these sets have only ever had this `memory`.
            unsafe { set.insert(&batch, card, pointers) };
        }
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
