//! Handing out regions, a buffer at a time, and taking them back, within `-Xmx`.

use std::mem;
use std::ops::Range;

use super::pool::Pool;
use super::{Address, Kind, Lab, RegionIndex, Role, Space, Stopped, Turn, fill};
use crate::sys::asan;
use crate::sys::sync::Ordering::Relaxed;

impl Space {
    /// Points `tlab` at a piece of eden: `want` bytes if that is easy, and at least `need`. Returns how many that used
    /// up, or `None`, with the buffer empty, if the heap is full.
    pub(crate) fn refill_tlab(&self, tlab: &Lab, need: usize, want: usize) -> Option<usize> {
        let want = piece_size(need, want);
        self.retire(None, tlab, Kind::Eden);
        let quick = if self.is_filling_holes.load(Relaxed) { None } else { self.cut(Kind::Eden, need, want) };
        let (piece, skipped) = quick.map(|piece| (piece, 0)).or_else(|| {
            self.allocating_patiently(self.geometry.region_size(), |pool| self.cut_eden(pool, need, want))
        })?;
        tlab.replace(piece.clone());
        Some(piece.end - piece.start + skipped)
    }

    /// Tries holes, the open region and a new one, in that order. The second number is the bytes passed over.
    fn cut_eden(&self, pool: &mut Pool, need: usize, want: usize) -> Option<(Range<Address>, usize)> {
        loop {
            let in_open = || Some((self.cut(Kind::Eden, need, want)?, 0));
            if let Some(found) = self.cut_from_hole(pool, need, want).or_else(in_open) {
                return Some(found);
            }
            if self.open_holes(pool, need).is_none() {
                return Some((self.open_region(pool, Kind::Eden, want)?, 0));
            }
        }
    }

    /// Points `plab` at such a piece of a survivor or old region. Says whether there was one.
    pub(crate) fn refill_plab(
        &self,
        stopped: Stopped<'_>,
        plab: &Lab,
        kind: Kind,
        need: usize,
        want: usize,
    ) -> bool {
        let want = piece_size(need, want);
        self.retire(Some(stopped.turn()), plab, kind);
        // Another worker may open a region while this one waits for the lock.
        let cut = || self.cut(kind, need, want);
        let piece =
            cut().or_else(|| self.allocating(|pool| cut().or_else(|| self.open_region(pool, kind, want))));
        piece.map(|piece| plab.replace(piece)).is_some()
    }

    /// Empties a TLAB or a PLAB, and leaves its region walkable.
    pub(crate) fn retire_lab(&self, stopped: Stopped<'_>, lab: &Lab, kind: Kind) {
        self.retire(Some(stopped.turn()), lab, kind);
    }

    /// Only an old region has side tables to keep up, for which it takes the `turn`.
    fn retire(&self, turn: Option<Turn<'_>>, lab: &Lab, kind: Kind) {
        let rest = lab.replace(Address::NULL..Address::NULL);
        if rest.is_empty() || self[self.geometry.region_at(rest.start)].top.give_back(&rest) {
            return;
        }
        // SAFETY: this is the part of the buffer that was never handed out.
        unsafe {
            match turn {
                Some(turn) => self.fill_gap(turn, rest, kind),
                None => fill(rest.start, rest.end),
            }
        }
    }

    /// Cuts a piece from the open region of this kind, if there is one with `need` bytes left. It takes no lock.
    fn cut(&self, kind: Kind, need: usize, want: usize) -> Option<Range<Address>> {
        let region = self.open.get(kind)?;
        // An open region is never trimmed, so all of it may be used.
        self[region].top.cut(self.geometry.end(region), need, want)
    }

    /// Fills a gap in a region of the given kind.
    ///
    /// # Safety
    /// As for [`fill`].
    #[inline]
    pub(crate) unsafe fn fill_gap(&self, turn: Turn<'_>, gap: Range<Address>, kind: Kind) {
        if gap.start < gap.end {
            // SAFETY: the caller's promise.
            unsafe { fill(gap.start, gap.end) };
            if kind == Kind::Old {
                self.offsets.record(turn, gap.start, gap.end);
                // Relaxed: a count that only the next Remark reads.
                self[self.geometry.region_at(gap.start)].filler_bytes.fetch_add(gap.end - gap.start, Relaxed);
            }
        }
    }

    /// Opens a free region in place of the open one of this kind, and returns its first `want` bytes.
    fn open_region(&self, pool: &mut Pool, kind: Kind, want: usize) -> Option<Range<Address>> {
        let size = self.geometry.region_size();
        self.make_room(pool, size)?;
        let spare_warm = kind == Kind::Eden
            && pool.free.count_warm() <= pool.warm_for_pause
            && self.committed(pool) + size <= self.limit_in_force(pool);
        let warm = pool.free.newest_warm();
        let region = if spare_warm {
            self.commit_cold(pool).or(warm)
        } else {
            warm.or_else(|| self.commit_cold(pool))
        }?;
        pool.take(region.0..region.0 + 1);
        pool.charged += size;
        self.close_open(pool, kind);
        match kind {
            Kind::Eden => pool.eden.push(region),
            Kind::Survivor => pool.survivors.push(region),
            _ => {}
        }
        let bottom = self.geometry.bottom(region);
        let piece = bottom..bottom + want.min(size);
        asan::unpoison(bottom.as_ptr(), size);
        self.roles[region.get()].set(if kind.is_young() { Role::Young } else { Role::Untracked });
        self.change_region(pool, region, || {
            self[region].top.open(piece.end);
            self[region].set_kind(kind);
        });
        self.open.set(kind, Some(region));
        Some(piece)
    }

    /// Makes the lowest cold region usable.
    fn commit_cold(&self, pool: &mut Pool) -> Option<RegionIndex> {
        let cold =
            Some(pool.free.lowest_cold(0)).filter(|&cold| (cold as usize) < self.geometry.region_count());
        let region = cold.or_else(|| Some(self.claim(pool, 1)?.start))?;
        self.commit(pool, region..region + 1).is_ok().then_some(RegionIndex(region))
    }

    /// Stops cutting buffers from the open region of this kind.
    fn close_open(&self, pool: &mut Pool, kind: Kind) {
        if let Some(region) = self.open.get(kind) {
            self.open.set(kind, None);
            self.change_region(pool, region, || self[region].top.close());
            if kind == Kind::Survivor {
                pool.survivor_bytes += self.used_bytes(region);
            }
        }
    }

    pub(super) fn close_if_open(&self, pool: &mut Pool, region: RegionIndex) {
        if self[region].top.is_open() {
            self.close_open(pool, self[region].kind());
        }
    }

    /// Overwrites dead memory if the verifier is on.
    ///
    /// # Safety
    /// As for [`fill`].
    pub(super) unsafe fn poison(&self, range: Range<Address>) {
        if self.poisons {
            // SAFETY: the caller's promise.
            unsafe { range.start.as_ptr().write_bytes(super::POISON, range.end - range.start) };
        }
    }

    /// Takes the young regions for a collection: eden in the order of allocation, and the survivors.
    pub(crate) fn take_young(&self, _: Stopped<'_>) -> (Vec<RegionIndex>, Vec<RegionIndex>) {
        let mut pool = self.pool.lock();
        self.close_open(&mut pool, Kind::Eden);
        self.close_open(&mut pool, Kind::Survivor);
        pool.survivor_bytes = 0;
        self.is_filling_holes.store(false, Relaxed);
        let mut eden = mem::take(&mut pool.eden);
        eden.splice(..0, pool.holes.take());
        (eden, mem::take(&mut pool.survivors))
    }

    /// Makes sure that nothing more is promoted into `region`.
    pub(crate) fn close(&self, _: Stopped<'_>, region: RegionIndex) {
        if self[region].top.is_open() {
            self.close_if_open(&mut self.pool.lock(), region);
        }
    }

    /// Makes an ordinary region old, where it is, with its objects ending at `top`.
    ///
    /// # Safety
    /// It must be walkable up to there, with its offsets recorded or its walk put off, and hold nothing live beyond.
    pub(crate) unsafe fn make_old(&self, stopped: Stopped<'_>, region: RegionIndex, top: Address) {
        let mut pool = self.pool.lock();
        self.close_if_open(&mut pool, region);
        // Relaxed: guarded by the pool's lock.
        let needs_all = top > self.limit(region) || self[region].hole_bytes.load(Relaxed) != 0;
        let regained = self.change_region(&mut pool, region, || {
            self[region].top.set(top);
            self.set_role(stopped.turn(), region, Role::Untracked);
            self[region].set_kind(Kind::Old);
            if needs_all { self.forget_discounts(region) } else { 0 }
        });
        pool.charged += regained;
    }

    /// Frees a region, or all the regions of the humongous object that starts in it.
    ///
    /// # Safety
    /// Nothing may refer to anything there again. A young region must have come from [`Space::take_young`].
    pub(crate) unsafe fn free(&self, stopped: Stopped<'_>, first: RegionIndex) {
        // SAFETY: the caller's promise.
        unsafe { self.free_all(stopped, &[first]) }
    }

    /// Frees each of `regions`, and takes the lock only once. The last is the first to be used again.
    ///
    /// # Safety
    /// As for [`Space::free`].
    pub(crate) unsafe fn free_all(&self, stopped: Stopped<'_>, regions: &[RegionIndex]) {
        for &first in regions {
            // A humongous object that dies during marking may be marked and not yet counted.
            if self[first].marked_bytes() != 0 || self[first].kind() == Kind::HumongousStart {
                self.clear_marks(stopped.turn(), first);
            }
            // SAFETY: the caller's promise.
            unsafe { self.poison(self.used_range(first)) };
            self.set_role(stopped.turn(), first, Role::Untracked);
            // SAFETY: its objects are going.
            unsafe { self.note_walked(stopped.turn(), first) };
        }
        let mut pool = self.pool.lock();
        regions.iter().for_each(|&first| self.put_back(&mut pool, first));
    }

    fn put_back(&self, pool: &mut Pool, first: RegionIndex) {
        self.close_if_open(pool, first);
        if self[first].kind() == Kind::HumongousStart {
            pool.humongous.remove(&first);
        }
        let (size, used) = (self.geometry.region_size(), self.used_range(first));
        let regions = first.0..first.0 + (used.end - used.start).div_ceil(size).max(1) as u32;
        for region in regions.clone().map(RegionIndex) {
            asan::poison(self.geometry.bottom(region).as_ptr(), size);
            self[region].forget_marking();
            // Relaxed: guarded by the pool's lock.
            self[region].filler_bytes.store(0, Relaxed);
            self.change_region(pool, region, || self[region].set_kind(Kind::Free));
            pool.charged -= size - self.forget_discounts(region);
        }
        // Whoever is giving a region's holes back puts it in the pool afterwards.
        if !pool.holes_away.contains(&first) {
            pool.free.put_warm(regions);
        }
    }

    /// Has eden leave `bytes` of warm regions for the next pause.
    pub(crate) fn keep_warm_for_pause(&self, bytes: usize) {
        self.pool.lock().warm_for_pause = bytes / self.geometry.region_size();
    }
}

/// A large object gets a piece of its own size, or what it left over would often be wasted.
fn piece_size(need: usize, want: usize) -> usize {
    if need > want / 4 { need } else { want }
}
