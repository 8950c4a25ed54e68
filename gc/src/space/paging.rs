//! Making free regions resident before they are needed, on huge pages if the system has them.
//!
//! A page's first touch costs more than filling it, and a program that wanders over a large heap spends much of its
//! time on address translation. Huge pages cure both, but getting one can take milliseconds, which no mutator and no
//! pause may spend. So the heap's mapping refuses them, and the background thread asks for one *span* at a time,
//! which it has taken out of the pool. A thread that outruns it gets small pages.

use std::io;
use std::ops::Range;

use super::pool::Pool;
use super::{RegionIndex, Space};
use crate::sys::asan;
use crate::sys::vm::{CAN_MAP, HUGE_PAGE};

/// A heap under either of these is not worth a thread, and would grow by too large a share with each span.
const FEWEST_BYTES: usize = 32 << 20;
const FEWEST_REGIONS: usize = 4;

impl Space {
    /// A span is one region, or as many as share a huge page.
    fn span_bytes(&self) -> usize {
        HUGE_PAGE.max(self.geometry.region_size())
    }

    /// Says how many bytes the heap will have in use by the end of the next pause.
    pub(crate) fn expect_in_use(&self, bytes: usize) {
        self.pool.lock().expected = bytes;
    }

    /// Expects another `bytes` to be taken soon, and says whether that is news that calls for paging in.
    pub(crate) fn expect_more(&self, bytes: usize) -> bool {
        let mut pool = self.pool.lock();
        if pool.expected >= pool.charged + bytes / 2 {
            return false;
        }
        pool.expected = pool.charged + bytes;
        self.wants_span(&pool)
    }

    /// Whether [`Space::page_in`] is worth calling.
    pub(crate) fn can_page_in(&self) -> bool {
        self.wants_span(&self.pool.lock())
    }

    /// Pages one span in, if there is one to do, and says whether there was.
    pub(crate) fn page_in(&self) -> bool {
        let mut pool = self.pool.lock();
        if !self.wants_span(&pool) {
            return false;
        }
        let Some(span) = self.next_span(&mut pool) else {
            pool.expected = 0;
            return false;
        };
        let growth = self.plan_growth(&pool, span.clone());
        let were_warm =
            Vec::from_iter(span.clone().filter(|&region| !pool.free.is_cold(RegionIndex(region))));
        pool.send_away(span.clone());
        pool.paging += span.len();
        drop(pool);

        let is_usable = growth.as_ref().is_none_or(|growth| self.grow(growth).is_ok());
        if is_usable {
            let (bottom, bytes) = (self.geometry.bottom(RegionIndex(span.start)), self.span_bytes());
            asan::unpoison(bottom.as_ptr(), bytes);
            // SAFETY: the regions are committed and free, and nobody can take them while they are away.
            unsafe { self.memory.renew_as_huge(self.bytes_of(span.clone())) };
            asan::poison(bottom.as_ptr(), bytes);
        }

        let mut pool = self.pool.lock();
        pool.paging -= span.len();
        if let Some(growth) = growth {
            self.note_growth(&mut pool, growth, is_usable);
        }
        if is_usable {
            pool.return_warm(span);
        } else {
            for region in span {
                let put_back =
                    if were_warm.contains(&region) { Pool::return_warm } else { Pool::return_cold };
                put_back(&mut pool, region..region + 1);
            }
            pool.expected = 0;
        }
        drop(pool);
        self.release_beyond_max();
        is_usable
    }

    /// Makes the first `-Xms` of a new heap resident.
    pub(super) fn pre_touch(&self) -> io::Result<()> {
        let (mut pool, len) = (self.pool.lock(), self.min_bytes / self.geometry.region_size());
        let first =
            if CAN_MAP { 0 } else { self.claim(&mut pool, len).ok_or(io::ErrorKind::OutOfMemory)?.start };
        let regions = first..first + len as u32;
        self.commit(&mut pool, regions.clone())?;
        let (bottom, huge) = (
            self.geometry.bottom(RegionIndex(first)),
            if CAN_MAP { self.min_bytes / HUGE_PAGE * HUGE_PAGE } else { 0 },
        );
        // SAFETY: the regions are committed, and nothing has used them.
        unsafe {
            self.memory.renew_as_huge(0..huge);
            (bottom + huge).as_ptr().write_bytes(0, self.min_bytes - huge);
        }
        pool.take(regions.clone());
        pool.free.put_warm(regions);
        Ok(())
    }

    /// Whether one more span is expected to be needed.
    fn wants_span(&self, pool: &Pool) -> bool {
        CAN_MAP
            && pool.expected >= FEWEST_BYTES.max(FEWEST_REGIONS * self.geometry.region_size())
            && self.committed(pool) + self.span_bytes() <= pool.expected.min(self.limit_in_force(pool))
    }

    /// The lowest span that is free and not wholly resident.
    fn next_span(&self, pool: &mut Pool) -> Option<Range<u32>> {
        let (len, mut from) = ((self.span_bytes() / self.geometry.region_size()) as u32, 0);
        loop {
            let first = pool.free.lowest_cold(from) / len * len;
            if (first + len) as usize > self.geometry.region_count() {
                return None;
            }
            if pool.free.are_free(first..first + len) {
                return Some(first..first + len);
            }
            from = pool.free.lowest_run(first + 1, len).next_multiple_of(len);
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;
    use crate::config::Config;
    use crate::space::{Lab, Stopped, TypeInfo};

    const MIB: usize = 1 << 20;

    fn space(options: &str) -> Space {
        Space::new(&options.parse::<Config>().unwrap().resolve().unwrap()).unwrap()
    }

    /// Pages in all that is due, and returns the MiB that are then committed.
    fn grow(space: &Space) -> usize {
        while space.page_in() {}
        space.committed(&space.pool.lock()) / MIB
    }

    /// Takes a region for eden, and fills it with ones.
    fn take_region(space: &Space) -> RegionIndex {
        let (buffer, size) = (Lab::default(), space.geometry.region_size());
        space.refill_tlab(&buffer, size, size).unwrap();
        // SAFETY: the region was just taken.
        unsafe { buffer.cursor().as_ptr().write_bytes(1, size) };
        space.geometry.region_at(buffer.cursor())
    }

    #[test]
    fn growth_stops_at_what_is_expected_and_at_the_maximum() {
        for region in ["16k", "1m", "4m"] {
            let space = space(&format!("-Xmx64m -XX:G1HeapRegionSize={region}"));
            let committed = [31, 41, 1000].map(|expected| {
                space.expect_in_use(expected * MIB);
                grow(&space)
            });
            assert_eq!(committed, [0, 40, 64]);
        }
    }

    #[test]
    fn what_was_released_is_not_paged_back_in() {
        let space = space("-Xmx64m");
        space.expect_in_use(40 * MIB);
        grow(&space);
        while space.release_one(34 * MIB) {}
        assert_eq!(grow(&space), 34);
    }

    #[test]
    fn a_span_with_a_region_in_use_is_left_alone() {
        let space = space("-Xmx64m -XX:G1HeapRegionSize=1m");
        let mut regions: Vec<_> = (0..10).map(|_| take_region(&space)).collect();
        let kept = [regions.remove(7), regions.remove(2)];
        space.take_young(Stopped::FOR_TEST);
        // SAFETY: nothing else uses the heap.
        regions.into_iter().for_each(|region| unsafe { space.free(Stopped::FOR_TEST, region) });
        while space.release_one(0) {}
        space.expect_in_use(40 * MIB);
        assert_eq!(grow(&space), 40);
        // SAFETY: the regions are this test's.
        assert_eq!(kept.map(|region| unsafe { *space.geometry.bottom(region).as_ptr() }), [1, 1]);
    }

    #[test]
    fn trimming_a_humongous_object_does_not_cancel_growth() {
        let space = space("-Xmx64m -XX:G1HeapRegionSize=1m");
        space.expect_in_use(50 * MIB);
        space.take_humongous(TypeInfo::of_slice::<u8, [u8]>(), 40 * MIB + MIB / 2).unwrap();
        assert_eq!(grow(&space), 48);
    }

    #[test]
    fn a_humongous_object_avoids_the_span_that_is_away() {
        let space = space("-Xmx64m -XX:G1HeapRegionSize=1m");
        space.pool.lock().send_away(2..4);
        let padding = space.take_humongous(TypeInfo::of_slice::<u8, [u8]>(), 3 * MIB).unwrap();
        assert_eq!(space.geometry.region_at(padding.start), RegionIndex(4));
    }
}
