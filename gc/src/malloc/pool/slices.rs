//! The pool of free slices that all threads share.
//!
//! Segments are indexed twice: by their longest span of idle slices, and by their longest span of free ones. A
//! request takes the tightest fit among idle spans, and only then looks at the rest, both in constant time.
//! Memory is given back from the segments with the longest idle spans, which requests would come to last.

use std::ptr::NonNull;

use super::Block;
use super::idle::Idle;
use super::segment::{SLICE, SLICES, Segment, USABLE, Which, first_fit, span, spans};
use crate::malloc::base::list::List;
use crate::malloc::base::lock::Lock;
use crate::sys::bare::RawMutex;
use crate::sys::vm;

pub(super) static IDLE: Idle = Idle::new();
static POOL: Lock<Pool> = Lock::new(Pool { indexes: [const { Index::new() }; 2] });

/// Segments by the longest span in one of their sets. Those whose set is empty are left out.
struct Index {
    lists: [List; SLICES],
    /// A bit for each list that has members.
    occupied: u64,
}

impl Index {
    const fn new() -> Index {
        Index { lists: [const { List::new() }; SLICES], occupied: 0 }
    }

    fn segment(&self, longest: usize) -> Option<Segment> {
        // SAFETY: a link lies in the header of its segment, which is mapped while it is indexed.
        self.lists.get(longest)?.first().map(|link| unsafe { Segment::around(link).0 })
    }

    fn tightest(&self, count: usize) -> Option<Segment> {
        self.segment(count + (self.occupied >> count).trailing_zeros() as usize)
    }

    fn roomiest(&self) -> Option<Segment> {
        self.segment(self.occupied.checked_ilog2()? as usize)
    }
}

struct Pool {
    indexes: [Index; 2],
}

impl Pool {
    fn get(&self, segment: Segment, which: Which) -> u64 {
        // SAFETY: the segment is mapped, and `self` shows that the lock is held.
        unsafe { segment.set(which).as_ref() }.bits.get()
    }

    /// Changes a set, and moves the segment in the index to match.
    fn update(&mut self, segment: Segment, which: Which, change: impl FnOnce(u64) -> u64) {
        let old = self.get(segment, which);
        let (set, index) = (segment.set(which), &mut self.indexes[which as usize]);
        let new = change(old);
        // SAFETY: as in `get`.
        unsafe { set.as_ref() }.bits.set(new);
        let [from, to] = [old, new].map(|bits| spans(bits).map(|(_, count)| count).max().unwrap_or(0));
        if from == to {
            return;
        }
        if from > 0 {
            // SAFETY: the last update filed the segment under the longest span of `old`.
            unsafe { index.lists[from].remove(set.cast()) };
            index.occupied &= !(u64::from(index.lists[from].first().is_none()) << from);
        }
        if to > 0 {
            // SAFETY: the link is now on no list, and a segment leaves the index before it is unmapped.
            unsafe { index.lists[to].push(set.cast()) };
            index.occupied |= 1 << to;
        }
    }

    /// Marks free slices as used, and returns those of them that were idle.
    fn take(&mut self, segment: Segment, bits: u64) -> u64 {
        let idle = self.get(segment, Which::Idle) & bits;
        self.update(segment, Which::Free, |free| free & !bits);
        self.update(segment, Which::Idle, |idle| idle & !bits);
        IDLE.subtract(bytes_of(idle));
        idle
    }

    /// Marks used slices as free and idle.
    fn put(&mut self, segment: Segment, bits: u64) {
        for which in [Which::Free, Which::Idle] {
            self.update(segment, which, |old| old | bits);
        }
        IDLE.add(bytes_of(bits));
    }

    fn find(&mut self, count: usize, step: usize) -> Option<Block> {
        // A span of `count` slices may happen to be aligned. One of `step - 1` more always has an aligned part.
        let (segment, first) = [Which::Idle, Which::Free].into_iter().find_map(|which| {
            [count, count + step - 1].into_iter().find_map(|length| {
                let segment = self.indexes[which as usize].tightest(length)?;
                Some((segment, first_fit(self.get(segment, which), count, step)?))
            })
        })?;
        let idle = self.take(segment, span(first, count)) >> first;
        Some(Block {
            start: segment.slice(first),
            zero_from: (SLICES - idle.leading_zeros() as usize) * SLICE,
        })
    }

    /// If none of the segment is in use, takes it all, for the caller to unmap.
    fn take_if_unused(&mut self, segment: Segment) -> bool {
        let unused = self.get(segment, Which::Free) == USABLE;
        if unused {
            self.take(segment, USABLE);
        }
        unused
    }
}

fn bytes_of(slices: u64) -> usize {
    slices.count_ones() as usize * SLICE
}

pub(super) fn mutex() -> &'static RawMutex {
    POOL.mutex()
}

/// Takes `count` neighbouring slices that start at a multiple of `step` slices, if any segment has them. Calls
/// `on_wait` if the pool is busy.
pub(super) fn take(count: usize, step: usize, on_wait: impl FnOnce()) -> Option<Block> {
    POOL.lock_noting(on_wait).find(count, step)
}

/// As [`take`], from a segment that was just mapped. The rest of it joins the pool.
pub(super) fn take_from_new(segment: Segment, count: usize, step: usize) -> Block {
    POOL.lock().update(segment, Which::Free, |_| USABLE & !span(step, count));
    Block { start: segment.slice(step), zero_from: 0 }
}

/// Takes the `count` slices from `first` on, if they are all free. Returns how many of their bytes were not idle.
pub(super) fn take_at(segment: Segment, first: usize, count: usize) -> Option<usize> {
    let wanted = (first + count <= SLICES).then(|| span(first, count))?;
    let mut pool = POOL.lock();
    (pool.get(segment, Which::Free) & wanted == wanted)
        .then(|| bytes_of(wanted & !pool.take(segment, wanted)))
}

/// Adds a set of slices as idle.
///
/// # Safety
/// They are the caller's, who gives them up.
pub(super) unsafe fn put(segment: Segment, bits: u64) {
    POOL.lock().put(segment, bits);
}

/// As [`put`], for the `len` bytes of a span.
///
/// # Safety
/// As for that.
pub(super) unsafe fn put_span(start: NonNull<u8>, len: usize) {
    // SAFETY: the slices keep their segment mapped until the pool has them, and the caller gives them up.
    unsafe {
        let (segment, first) = Segment::around(start);
        put(segment, span(first, len / SLICE));
    }
}

/// Gives at least `bytes` of idle slices back to the system, or all there are.
pub(super) fn release(bytes: usize) {
    let mut released = 0;
    while released < bytes {
        let mut pool = POOL.lock();
        let Some(segment) = pool.indexes[Which::Idle as usize].roomiest() else { return };
        let idle = pool.get(segment, Which::Idle);
        released += bytes_of(idle);
        if !pool.take_if_unused(segment) {
            // The slices count as used while the lock is released, so nobody takes them or unmaps the segment.
            pool.take(segment, idle);
            drop(pool);
            for (first, count) in spans(idle) {
                // SAFETY: this thread has just taken the slices.
                unsafe { vm::clear(segment.slice(first), count * SLICE) };
            }
            pool = POOL.lock();
            pool.update(segment, Which::Free, |free| free | idle);
            if !pool.take_if_unused(segment) {
                continue;
            }
        }
        drop(pool);
        // SAFETY: taking every slice emptied both sets, which took the segment out of both indexes.
        unsafe { segment.unmap() };
    }
}
