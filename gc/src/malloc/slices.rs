//! The pool of slices that all threads share.
//!
//! Regions are indexed twice: by their longest run of idle slices, and by their longest run of free ones. A
//! request takes the tightest fit among idle runs, and only then looks at the rest, both in constant time.
//! Release starts from the other end, with the regions that requests would come to last.

use std::ptr::NonNull;

use super::idle::Idle;
use super::list::List;
use super::lock::Lock;
use super::region::{Region, SLICE, SLICES, USABLE, Which, run, runs};
use super::{Block, purge};
use crate::sys::pthread::RawMutex;
use crate::sys::{footprint, vm};

/// The longest run that can be asked for. Two of them fit a region.
pub(super) const MAX_RUN: usize = (SLICES - 1) / 2;

pub(super) static IDLE: Idle = Idle::new();
static POOL: Lock<Pool> = Lock::new(Pool { indexes: [const { Index::new() }; 2] });

/// Regions by the longest run in one of their sets. Those whose set is empty are left out.
struct Index {
    lists: [List; SLICES],
    /// A bit for each list that has members.
    occupied: u64,
}

impl Index {
    const fn new() -> Index {
        Index { lists: [const { List::new() }; SLICES], occupied: 0 }
    }

    fn region(&self, longest: usize) -> Option<Region> {
        // SAFETY: a link lies in the header of its region, which is mapped while it is indexed.
        self.lists.get(longest)?.first().map(|link| unsafe { Region::around(link).0 })
    }

    fn tightest(&self, count: usize) -> Option<Region> {
        self.region(count + (self.occupied >> count).trailing_zeros() as usize)
    }

    fn roomiest(&self) -> Option<Region> {
        self.region(self.occupied.checked_ilog2()? as usize)
    }
}

struct Pool {
    indexes: [Index; 2],
}

impl Pool {
    fn get(&self, region: Region, which: Which) -> u64 {
        // SAFETY: the region is mapped, and `self` shows that the lock is held.
        unsafe { region.set(which).as_ref() }.bits.get()
    }

    /// Changes a set, and moves the region in the index to match.
    fn update(&mut self, region: Region, which: Which, change: impl FnOnce(u64) -> u64) {
        let old = self.get(region, which);
        let (set, index) = (region.set(which), &mut self.indexes[which as usize]);
        let new = change(old);
        // SAFETY: as in `get`.
        unsafe { set.as_ref() }.bits.set(new);
        let [from, to] = [old, new].map(|bits| runs(bits).map(|(_, count)| count).max().unwrap_or(0));
        if from == to {
            return;
        }
        if from > 0 {
            // SAFETY: the last update filed the region under the longest run of `old`.
            unsafe { index.lists[from].remove(set.cast()) };
            index.occupied &= !(u64::from(index.lists[from].first().is_none()) << from);
        }
        if to > 0 {
            // SAFETY: the link is now on no list, and a region leaves the index before it is unmapped.
            unsafe { index.lists[to].push(set.cast()) };
            index.occupied |= 1 << to;
        }
    }

    /// Marks free slices as used, and returns those of them that were idle.
    fn take(&mut self, region: Region, bits: u64) -> u64 {
        let idle = self.get(region, Which::Idle) & bits;
        self.update(region, Which::Free, |free| free & !bits);
        self.update(region, Which::Idle, |idle| idle & !bits);
        IDLE.subtract(bytes_of(idle));
        idle
    }

    /// Marks used slices as free and idle.
    fn put(&mut self, region: Region, bits: u64) {
        for which in [Which::Free, Which::Idle] {
            self.update(region, which, |old| old | bits);
        }
        IDLE.add(bytes_of(bits));
    }

    fn find(&mut self, count: usize) -> Option<Block> {
        let (region, which) = [Which::Idle, Which::Free]
            .into_iter()
            .find_map(|which| Some((self.indexes[which as usize].tightest(count)?, which)))?;
        let (first, _) = runs(self.get(region, which)).find(|&(_, length)| length >= count)?;
        let idle = self.take(region, run(first, count)) >> first;
        Some(Block {
            start: region.slice(first),
            zero_from: (SLICES - idle.leading_zeros() as usize) * SLICE,
        })
    }

    /// If none of the region is in use, takes it all, for the caller to unmap.
    fn take_if_unused(&mut self, region: Region) -> bool {
        let unused = self.get(region, Which::Free) == USABLE;
        if unused {
            self.take(region, USABLE);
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

/// Allocates `count` neighbouring slices, from 1 to [`MAX_RUN`].
pub(super) fn alloc(count: usize) -> Option<Block> {
    let found = POOL.lock().find(count);
    let block = found.or_else(|| alloc_in_new_region(count))?;
    footprint::note((count * SLICE) as isize);
    if block.zero_from < count * SLICE {
        purge::make_room(count * SLICE - block.zero_from);
    }
    Some(block)
}

#[cold]
fn alloc_in_new_region(count: usize) -> Option<Block> {
    let region = purge::retrying(Region::map)?;
    POOL.lock().update(region, Which::Free, |_| USABLE & !run(1, count));
    Some(Block { start: region.slice(1), zero_from: 0 })
}

/// Adds a new region, all of which is resident.
pub(super) fn add_idle(region: Region) {
    POOL.lock().put(region, USABLE);
    purge::after_free();
}

/// Frees `count` slices.
///
/// # Safety
/// They are allocated, and the caller gives them up.
pub(super) unsafe fn free(start: NonNull<u8>, count: usize) {
    // SAFETY: the slices keep their region mapped until the lock is released.
    let (region, first) = unsafe { Region::around(start) };
    POOL.lock().put(region, run(first, count));
    footprint::note(-((count * SLICE) as isize));
    purge::after_free();
}

/// Makes a run of `old` slices `new` slices long without moving it, if there is room.
///
/// # Safety
/// The run is allocated, and the caller gives up what lies past `new` slices. `new` is from 1 to [`MAX_RUN`].
pub(super) unsafe fn resize(start: NonNull<u8>, old: usize, new: usize) -> bool {
    // SAFETY: the run keeps its region mapped.
    let (region, first) = unsafe { Region::around(start) };
    if new < old {
        // SAFETY: the caller gives up the tail.
        unsafe { free(region.slice(first + new), old - new) };
    } else if new > old {
        if first + new > SLICES {
            return false;
        }
        let (wanted, mut pool) = (run(first + old, new - old), POOL.lock());
        if pool.get(region, Which::Free) & wanted != wanted {
            return false;
        }
        let idle = pool.take(region, wanted);
        drop(pool);
        footprint::note(bytes_of(wanted) as isize);
        purge::make_room(bytes_of(wanted & !idle));
    }
    true
}

/// Gives at least `bytes` of idle slices back to the system, or all there are.
pub(super) fn release(bytes: usize) {
    let mut released = 0;
    while released < bytes {
        let mut pool = POOL.lock();
        let Some(region) = pool.indexes[Which::Idle as usize].roomiest() else { return };
        let idle = pool.get(region, Which::Idle);
        released += bytes_of(idle);
        if !pool.take_if_unused(region) {
            // The slices count as used while the lock is away, so nobody takes them or unmaps the region.
            pool.take(region, idle);
            drop(pool);
            for (first, count) in runs(idle) {
                // SAFETY: this thread has just taken the slices.
                unsafe { vm::clear(region.slice(first), count * SLICE) };
            }
            pool = POOL.lock();
            pool.update(region, Which::Free, |free| free | idle);
            if !pool.take_if_unused(region) {
                continue;
            }
        }
        drop(pool);
        // SAFETY: taking every slice emptied both sets, which took the region out of both indexes.
        unsafe { region.unmap() };
    }
}
