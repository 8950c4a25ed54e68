//! The remembered sets, the lists of destructors and the ids, which all have to let go of a region that is freed.

use super::RemSets;
use super::destructors::Destructibles;
use super::ids::Ids;
use crate::mutator::{StoppedWorld, World};
use crate::policy::ScanWork;
use crate::space::{Geometry, RegionIndex, RemSetSize, Role, Turn};

/// What the collector keeps about regions from one phase to the next.
pub(crate) struct Records {
    pub remsets: RemSets,
    pub destructibles: Destructibles,
    pub ids: Ids,
}

impl Records {
    pub(crate) fn new(geometry: Geometry) -> Records {
        let ids = Ids::new(geometry);
        Records { remsets: RemSets::new(geometry), destructibles: Destructibles::default(), ids }
    }

    /// What it takes to find the pointers into a tracked region.
    pub(crate) fn scan_work(&self, world: &World, region: RegionIndex) -> ScanWork {
        let RemSetSize { entries: cards, pointers, bulk } = self.remsets.size(region);
        ScanWork { cards, pointers, bulk, roots: world.roots.count_into(region) }
    }

    /// Stops tracking a region, which only marking can then free.
    pub(crate) fn untrack(&mut self, turn: Turn<'_>, world: &World, region: RegionIndex) {
        world.space.set_role(turn, region, Role::Untracked);
        world.roots.forget_into(turn, region);
        self.remsets.clear(region);
    }

    /// # Safety
    /// Nothing may refer to anything in `region` again.
    pub(super) unsafe fn free_region(&mut self, stopped: StoppedWorld<'_>, region: RegionIndex) {
        self.remsets.clear(region);
        self.ids.clear(region);
        // SAFETY: the caller's promise.
        unsafe {
            self.destructibles.take_dead_in(region, |_| true);
            stopped.space().free(stopped.token, region);
        }
    }
}
