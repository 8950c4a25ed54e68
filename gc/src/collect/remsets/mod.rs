//! The remembered sets of the tracked regions.
//!
//! - `source`: what an entry stands for, which is a card or a single slot.
//! - `recorder`: how a worker adds to them.

mod recorder;
mod source;

use std::mem;
use std::sync::OnceLock;

pub(super) use self::recorder::Recorder;
pub(super) use self::source::Source;
use self::source::Sources;
use crate::space::{Geometry, RegionIndex, RemSetMemory, RemSetSize, RememberedSet};

/// The sets that are made at once, when the first of them gets an entry.
const GROUP: usize = 64;

/// One for each region. Any number of workers may add to them at once.
pub(crate) struct RemSets {
    groups: Box<[OnceLock<Box<[RememberedSet]>>]>,
    memory: RemSetMemory,
    sources: Sources,
}

impl RemSets {
    pub(super) fn new(geometry: Geometry) -> RemSets {
        let groups = (0..geometry.region_count().div_ceil(GROUP)).map(|_| OnceLock::new()).collect();
        RemSets { groups, memory: RemSetMemory::default(), sources: Sources::new(geometry) }
    }

    fn get(&self, region: RegionIndex) -> Option<&RememberedSet> {
        Some(&self.groups[region.get() / GROUP].get()?[region.get() % GROUP])
    }

    #[inline]
    fn get_or_make(&self, region: RegionIndex) -> &RememberedSet {
        let make = || (0..GROUP).map(|_| RememberedSet::default()).collect();
        &self.groups[region.get() / GROUP].get_or_init(make)[region.get() % GROUP]
    }

    pub(crate) fn size(&self, region: RegionIndex) -> RemSetSize {
        self.get(region).map(RememberedSet::size).unwrap_or_default()
    }

    /// The memory that they all take.
    pub(crate) fn bytes(&self) -> usize {
        self.memory.bytes()
    }

    /// Passes each source in a region's set to `each`, some of them more than once. A slot is still one until its own
    /// region is evacuated.
    pub(super) fn for_each(&self, region: RegionIndex, mut each: impl FnMut(Source)) {
        if let Some(set) = self.get(region) {
            set.for_each(|entry| self.sources.decode(entry).into_iter().for_each(&mut each));
        }
    }

    /// Takes the slots that lie in `region` out of all the sets. It must come before that candidate is evacuated.
    ///
    /// # Safety
    /// It must not have been called for that region since the sets of the candidates were begun.
    pub(super) unsafe fn forget_slots_in(&mut self, region: RegionIndex) {
        self.sources.turn_over(region);
    }

    pub(super) fn clear(&mut self, region: RegionIndex) {
        if let Some(group) = self.groups[region.get() / GROUP].get_mut() {
            self.memory.forget(&mut mem::take(&mut group[region.get() % GROUP]));
        }
    }
}
