//! What Remark and Cleanup do with a complete marking: free the regions with nothing live, and size up the others.

use super::Records;
use super::mark::Marked;
use crate::mutator::{StoppedWorld, World};
use crate::policy::{Candidate, ScanWork};
use crate::space::{Address, Kind, RegionIndex};

/// What marking found.
#[derive(Default)]
pub(crate) struct Liveness {
    /// The bytes that were marked.
    pub marked: usize,
    /// The bytes of the ordinary regions that had nothing live.
    pub died_whole: usize,
    /// The old regions with something live, and how much. The policy then cuts them down to the *candidates*, which
    /// have enough garbage to be worth evacuating.
    pub regions: Vec<Candidate>,
    /// Dead regions that Cleanup will free, once the values with destructors have been moved out of them concurrently.
    left_for_cleanup: Vec<RegionIndex>,
}

/// In Remark: frees what is wholly dead, and counts the rest.
pub(crate) fn reclaim_empty_regions(marked: &Marked<'_>, records: &mut Records) -> Liveness {
    let (stopped, space, mut liveness) = (marked.stopped(), marked.stopped().space(), Liveness::default());
    for (region, kind) in space.regions_with_objects().filter(|(_, kind)| kind.is_old_or_humongous()) {
        let (used, tams) = (space.used_range(region), space[region].tams());
        let live = space[region].marked_bytes() + (used.end - tams.max(used.start));
        liveness.marked += space[region].marked_bytes();
        liveness.died_whole += if live == 0 && kind == Kind::Old { used.end - used.start } else { 0 };
        if live == 0 && records.destructibles.has_any_in(region) {
            // Eager reclaim must not free it meanwhile.
            records.untrack(stopped.turn(), stopped.world, region);
            space.close(stopped.token, region);
            liveness.left_for_cleanup.push(region);
        } else if live == 0 {
            // SAFETY: marking is complete, so only dead objects point here, and from now on nothing scans those.
            unsafe { records.free_region(stopped, region) };
        } else if kind == Kind::Old && tams != Address::NULL {
            // A region without a TAMS has turned old during this cycle, so nothing is known of its garbage.
            liveness.regions.push(Candidate::new(region.0, live, ScanWork::default()));
        }
    }
    liveness
}

impl Liveness {
    /// In Cleanup: frees the dead regions that Remark left, and returns the candidates.
    ///
    /// # Safety
    /// There must have been no full collection since that Remark.
    pub(crate) unsafe fn clean_up(self, stopped: StoppedWorld<'_>, records: &mut Records) -> Vec<Candidate> {
        // SAFETY: Remark found nothing live there, and closed them to promotion.
        self.left_for_cleanup.into_iter().for_each(|region| unsafe { records.free_region(stopped, region) });
        self.regions
    }

    /// Brings the sizes of the candidates' remembered sets up to date.
    pub(crate) fn weigh(&mut self, world: &World, records: &Records) {
        self.regions.iter_mut().for_each(|old| old.scan = records.scan_work(world, RegionIndex(old.region)));
    }
}
