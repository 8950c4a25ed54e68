//! Old regions whose block offsets have not been recorded yet.
//!
//! Recording them takes a walk over every object, which is all that wholesale promotion costs. Such a region often dies
//! whole before any card of it is scanned. So the walk can be put off until one is.

use super::walk::blocks;
use super::{RegionIndex, Space, Stopped, Turn};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};

impl Space {
    /// The bytes that scanning cards may yet have to walk. Relaxed: a count for the policy.
    pub(crate) fn unwalked_bytes(&self) -> usize {
        self.unwalked.load(Relaxed) * self.geometry.region_size()
    }

    /// Acquire pairs with the Release in [`Space::note_walked`].
    #[inline(always)]
    pub(crate) fn is_unwalked(&self, region: RegionIndex) -> bool {
        self[region].is_unwalked.load(Acquire)
    }

    /// Puts off the walk of a region that is about to turn old.
    pub(crate) fn put_off_walk(&self, _: Stopped<'_>, region: RegionIndex) {
        // Relaxed: no worker is at work, and the end of the pause publishes it.
        let is_new = !self[region].is_unwalked.swap(true, Relaxed);
        self.unwalked.fetch_add(usize::from(is_new), Relaxed);
    }

    /// Records the offsets of `region`. Several workers may do that at once, since they all write the same.
    ///
    /// # Safety
    /// It must be walkable, with nothing forwarded, and nobody may scrub it meanwhile.
    #[inline(never)]
    pub(crate) unsafe fn walk(&self, turn: Turn<'_>, region: RegionIndex) {
        // SAFETY: the caller's promise.
        unsafe { blocks(self.used_range(region)) }
            .for_each(|block| self.offsets.record(turn, block.start, block.end));
        // SAFETY: just done.
        unsafe { self.note_walked(turn, region) };
    }

    /// Says that `region` needs no walk.
    ///
    /// # Safety
    /// Its offsets must be recorded before a card of it is next scanned.
    pub(crate) unsafe fn note_walked(&self, _: Turn<'_>, region: RegionIndex) {
        if self.is_unwalked(region) && self[region].is_unwalked.swap(false, Release) {
            self.unwalked.fetch_sub(1, Relaxed);
        }
    }
}
