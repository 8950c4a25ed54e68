//! Reusing the room around pinned objects, so that a pin costs its object and not its region.
//!
//! A pause copies everything else out of such a region, and *recycles* it: the region stays young, and the *holes*
//! between its pinned objects no longer count against `-Xmx`. Eden fills those before it takes a free region, so new
//! pins tend to land beside the old ones. Each young pause collects the region again, until the last pin is gone.
//!
//! Holes go back to the system without the pool's lock, so young pauses may come and go meanwhile. Whatever those make
//! of the region, they write only to its objects and to the first word of a hole, which is not given back. The rest
//! stays unused until the holes are no longer *away*: eden passes the region over, it does not return to the pool if it
//! is freed, and a full collection, which would pack it, waits.

use std::ops::Range;

use super::pool::Pool;
use super::{Address, Kind, Object, ObjectRef, RegionIndex, Role, Space, Stopped, WORD, fill};
use crate::sys::sync::Backoff;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::MutexGuard;

/// Smaller gaps are not worth a buffer.
pub(super) const SMALLEST_HOLE: usize = 256;

/// A region is recycled only if at least one part in so many of it is free.
const LEAST_FREE_SHARE: usize = 8;

/// The recycled regions. Their holes are fillers, so walking a region finds them.
#[derive(Default)]
pub(super) struct Holes {
    /// Those that eden has not taken yet.
    unopened: Vec<Recycled>,
    /// The bytes of their holes that are resident, and how many of those are whole pages that could be given back.
    pub resident_bytes: usize,
    pub warm_bytes: usize,
    /// In the one that buffers are being cut from: what is left of the current hole, the region's end, and the mean.
    open: Option<(Range<Address>, Address, usize)>,
}

#[derive(Clone, Copy)]
struct Recycled {
    region: RegionIndex,
    mean_hole: usize,
    /// The bytes of the whole pages within its holes.
    in_pages: usize,
}

impl Holes {
    /// Gives up all holes, and returns the regions that eden had not taken.
    pub(super) fn take(&mut self) -> impl Iterator<Item = RegionIndex> + use<> {
        std::mem::take(self).unopened.into_iter().map(|recycled| recycled.region)
    }
}

/// Where holes average twice the size of an object, it fits into at least half of their bytes.
fn suits(mean_hole: usize, need: usize) -> bool {
    need <= mean_hole / 2
}

/// The first hole in `range`.
///
/// # Safety
/// The range must be walkable.
unsafe fn first_hole(mut range: Range<Address>, least: usize) -> Option<Range<Address>> {
    while range.start < range.end {
        // SAFETY: the caller's promise, and each step lands on the next start.
        range.start = match unsafe { ObjectRef::parse(range.start) } {
            Ok(object) => object.read().end(),
            Err(end) if end - range.start >= least.max(SMALLEST_HOLE) => return Some(range.start..end),
            Err(end) => end,
        };
    }
    None
}

impl Space {
    /// Whether a region gains from being recycled, if `live` bytes stay there, around so many `pins`.
    pub(crate) fn is_worth_recycling(&self, live: usize, pins: usize) -> bool {
        let size = self.geometry.region_size();
        size - live >= (size / LEAST_FREE_SHARE).max((pins + 1) * SMALLEST_HOLE)
    }

    /// Recycles a region in which only the objects `staying` remain, given in address order.
    ///
    /// # Safety
    /// Nothing may refer to the rest of the region again. Every pointer to one of them
    /// from an old object must be on a dirty card. A young region must have come from [`Space::take_young`].
    pub(crate) unsafe fn recycle(
        &self,
        stopped: Stopped<'_>,
        region: RegionIndex,
        staying: impl Iterator<Item = Object>,
    ) {
        let (mut pool, state, end) = (self.pool.lock(), &self[region], self.geometry.end(region));
        let (mut cursor, mut holes, mut bytes, mut in_pages) = (self.geometry.bottom(region), 0, 0, 0);
        let extents = staying.map(|object| object.start()..object.end());
        for extent in extents.chain(std::iter::once(end..end)) {
            let gap = extent.start - cursor;
            // SAFETY: the caller's promise.
            unsafe {
                self.poison(cursor..extent.start);
                fill(cursor, extent.start);
            }
            if gap >= SMALLEST_HOLE {
                (holes, bytes) = (holes + 1, bytes + gap);
                let first_page = (cursor + WORD).addr().next_multiple_of(self.page_size);
                in_pages += extent.start.addr().saturating_sub(first_page) / self.page_size * self.page_size;
            }
            cursor = extent.end;
        }
        // Relaxed, here and below: guarded by the pool's lock.
        let are_cold = state.are_holes_cold.load(Relaxed);
        self.close_if_open(&mut pool, region);
        let regained = self.change_region(&mut pool, region, || {
            let regained = self.forget_discounts(region);
            state.hole_bytes.store(bytes, Relaxed);
            state.top.set(end);
            self.set_role(stopped.turn(), region, Role::Young);
            state.set_kind(Kind::Eden);
            regained
        });
        pool.charged = pool.charged + regained - bytes;
        pool.holes.unopened.push(Recycled { region, mean_hole: bytes / holes.max(1), in_pages });
        let warm = if are_cold { 0 } else { in_pages };
        pool.holes.warm_bytes += warm;
        pool.holes.resident_bytes += bytes - in_pages + warm;
        state.are_holes_cold.store(are_cold, Relaxed);
        state.filler_bytes.store(0, Relaxed);
    }

    /// Cuts `want` bytes, or at least `need`, from the open recycled region. The second number is the bytes passed
    /// over.
    pub(super) fn cut_from_hole(
        &self,
        pool: &mut Pool,
        need: usize,
        want: usize,
    ) -> Option<(Range<Address>, usize)> {
        let (hole, end, mean) = pool.holes.open.clone()?;
        let mut next = hole.clone();
        if hole.end - hole.start < need {
            if !suits(mean, need) {
                return None;
            }
            pool.holes.open = None;
            self.is_filling_holes.store(false, Relaxed);
            // SAFETY: nothing has been allocated past the current hole, and no pause can run under the pool's lock.
            next = unsafe { first_hole(hole.end..end, need) }?;
        }
        let piece = next.start..next.end.min(next.start + want);
        // SAFETY: it is the rest of a filler.
        unsafe { fill(piece.end, next.end) };
        pool.holes.open = Some((piece.end..next.end, end, mean));
        self.is_filling_holes.store(true, Relaxed);
        Some((piece, next.start - hole.start))
    }

    /// Has eden take a recycled region whose holes suit objects of `need` bytes, if there is one and room for it.
    pub(super) fn open_holes(&self, pool: &mut Pool, need: usize) -> Option<()> {
        let will_do = |at: &Recycled| suits(at.mean_hole, need) && !pool.holes_away.contains(&at.region);
        let position = pool.holes.unopened.iter().rposition(will_do)?;
        let Recycled { region, mean_hole: mean, in_pages } = pool.holes.unopened[position];
        let bytes = self[region].hole_bytes.load(Relaxed);
        self.make_room(pool, bytes)?;
        pool.holes.unopened.remove(position);
        let warm = if self[region].are_holes_cold.load(Relaxed) { 0 } else { in_pages };
        pool.holes.warm_bytes -= warm;
        pool.holes.resident_bytes -= bytes - in_pages + warm;
        pool.charged += self.change_region(pool, region, || self.forget_discounts(region));
        pool.eden.push(region);
        let bottom = self.geometry.bottom(region);
        pool.holes.open = Some((bottom..bottom, self.geometry.end(region), mean));
        Some(())
    }

    /// Gives the holes of one recycled region back to the system, and says whether there was one to do.
    pub(super) fn release_holes(&self, mut pool: MutexGuard<'_, Pool>) -> bool {
        let Some((region, holes)) = self.send_holes_away(&mut pool) else { return false };
        drop(pool);
        // SAFETY: only a filler's first word means anything, and nothing is put in holes that are away.
        holes.into_iter().for_each(|hole| unsafe { self.memory.release(hole) });
        self.return_holes(region);
        true
    }

    /// Picks a recycled region with warm holes, and returns it with their offsets, less the first word of each.
    pub(super) fn send_holes_away(&self, pool: &mut Pool) -> Option<(RegionIndex, Vec<Range<usize>>)> {
        // Relaxed, here and below: guarded by the pool's lock.
        let is_warm = |at: &&Recycled| {
            !self[at.region].are_holes_cold.load(Relaxed) && !pool.holes_away.contains(&at.region)
        };
        let &Recycled { region, in_pages, .. } = pool.holes.unopened.iter().find(is_warm)?;
        let (mut rest, mut holes) = (self.used_range(region), Vec::new());
        // SAFETY: an unopened region is walkable, and the pool's lock keeps it unopened.
        while let Some(hole) = unsafe { first_hole(rest.clone(), self.page_size) } {
            holes.push(self.geometry.offset(hole.start + WORD)..self.geometry.offset(hole.end));
            rest.start = hole.end;
        }
        self[region].are_holes_cold.store(true, Relaxed);
        pool.holes.warm_bytes -= in_pages;
        pool.holes.resident_bytes -= in_pages;
        pool.holes_away.push(region);
        Some((region, holes))
    }

    pub(super) fn return_holes(&self, region: RegionIndex) {
        let mut pool = self.pool.lock();
        pool.holes_away.retain(|&away| away != region);
        if self[region].kind() == Kind::Free {
            pool.free.put_warm(region.0..region.0 + 1);
        }
    }

    /// Waits until no holes are away. After [`Space::take_young`], no more leave before a region is recycled.
    pub(crate) fn wait_for_holes(&self, _: Stopped<'_>) {
        let mut backoff = Backoff::default();
        while !self.pool.lock().holes_away.is_empty() {
            backoff.wait();
        }
    }
}
