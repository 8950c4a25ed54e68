//! Giving a run of regions to one object that is over half a region.

use std::ops::Range;

use super::free::FreeRegions;
use super::pool::Pool;
use super::release::TRIM_STEP;
use super::{Address, Kind, RegionIndex, Role, Space, TypeInfo, fill};
use crate::sys::asan;
use crate::sys::sync::Ordering::Relaxed;

impl Space {
    /// Takes a run of regions for an object of `size` bytes, and makes all of it a filler. The range is the padding
    /// before the object, so it ends at its start.
    pub(crate) fn take_humongous(&self, info: &TypeInfo, size: usize) -> Option<Range<Address>> {
        let region_size = self.geometry.region_size();
        let bytes = info.align.min(region_size).saturating_sub(info.prefix()) + size;
        let charge = bytes.checked_next_multiple_of(TRIM_STEP)?;
        let attempt = |is_refused: &mut bool| {
            self.allocating_patiently(charge, |pool| {
                self.make_room(pool, charge)?;
                let len = bytes.div_ceil(region_size);
                let regions =
                    self.find_run(pool, len, info.align).or_else(|| self.claim_run(pool, len, info.align))?;
                *is_refused = self.commit(pool, regions.clone()).is_err();
                (!*is_refused).then(|| self.make_humongous(pool, regions, bytes))
            })
        };
        let mut is_refused = false;
        let mut bottom = attempt(&mut is_refused);
        if is_refused {
            // The free regions elsewhere may be what uses up the system's limit.
            while self.release_warm(self.pool.lock()) {}
            bottom = attempt(&mut is_refused);
        }
        bottom.map(|bottom| bottom..info.place(bottom))
    }

    /// Gives `regions`, which are free and committed, to a filler of `bytes`. Returns its start.
    fn make_humongous(&self, pool: &mut Pool, regions: Range<u32>, bytes: usize) -> Address {
        let (first, last) = (RegionIndex(regions.start), RegionIndex(regions.end - 1));
        let (len, region_size, is_end_cold) =
            (regions.len(), self.geometry.region_size(), pool.free.is_cold(last));
        pool.take(regions.clone());
        pool.charged += len * region_size;
        pool.humongous.insert(first);

        let bottom = self.geometry.bottom(first);
        asan::unpoison(bottom.as_ptr(), len * region_size);
        // SAFETY: the regions were free.
        unsafe { fill(bottom, bottom + bytes) };
        self.roles[first.get()].set(Role::Tracked);
        for region in regions.map(RegionIndex) {
            let kind = if region == first { Kind::HumongousStart } else { Kind::HumongousContinuation };
            self.change_region(pool, region, || {
                // Relaxed: `set_kind` publishes it.
                self[region].first.store(first.0, Relaxed);
                self[region].top.set(bottom + bytes);
                self[region].set_kind(kind);
            });
        }
        if pool.charged > self.max_bytes / 2 {
            let end = self.trim(pool, last);
            pool.trimmed.extend(end.filter(|_| !is_end_cold));
        }
        bottom
    }

    /// As [`Space::find_run`], in new memory: see `claims`.
    fn claim_run(&self, pool: &mut Pool, len: usize, align: usize) -> Option<Range<u32>> {
        self.give_up_claims(pool, FreeRegions::are_free);
        self.claim(pool, len + (align - 1) / self.geometry.region_size())?;
        self.find_run(pool, len, align)
    }

    /// The lowest run of `len` free regions in which an object aligned to `align` has its header in the first.
    fn find_run(&self, pool: &mut Pool, len: usize, align: usize) -> Option<Range<u32>> {
        let (len, mut from) = (u32::try_from(len).ok()?, 0);
        loop {
            let first = RegionIndex(pool.free.lowest_run(from, len));
            if first.get() + len as usize > self.geometry.region_count() {
                return None;
            }
            if self.geometry.end(first).addr().is_multiple_of(align) {
                return Some(first.0..first.0 + len);
            }
            from = first.0 + 1;
        }
    }
}
