//! Refilling a thread's allocation buffers, its *TLABs*, from eden.

use std::mem;

use super::{Mutator, World};
use crate::space::{Address, Kind, Lane, Stopped};
use crate::sys::vm::HUGE_PAGE;

/// TLABs start small, as most threads allocate little, and double up to the largest size.
const SMALLEST_TLAB: usize = 2 << 10;
const LARGEST_TLAB: usize = 128 << 10;

/// The size that buffers shrink to when very many threads share eden.
const CROWDED_TLAB: usize = 256;

/// The most that is paged in ahead of a scope that runs past eden's limit.
const LONGEST_LEAD: usize = 8 * HUGE_PAGE;

/// Where a lane's current buffer began, and how large its next one will be.
#[derive(Default)]
pub(super) struct Refills {
    start: Address,
    next_size: usize,
}

impl Mutator {
    /// Gets a new TLAB of at least `need` bytes.
    #[cold]
    #[inline(never)]
    pub(super) fn refill_tlab(&self, lane: Lane, need: usize) -> Option<()> {
        let (world, mut local) = (self.world(), self.local.borrow_mut());
        world.refuse_forked_child();
        if Lane::ALL.iter().all(|&lane| local.refills[lane].start == Address::NULL) {
            world.pressure.add_allocating_thread();
            // That has left less room, which others must hear of even if this thread now has to wait for the pool.
            self.poll_if_due();
        }
        let (tlab, refills) = (&self.tlabs[lane], &mut local.refills[lane]);
        let want = refills.next_size.max(SMALLEST_TLAB).min(largest_tlab(world)).next_multiple_of(64);
        refills.next_size = 2 * want;
        world.pressure.add_allocated(tlab.cursor() - refills.start);
        let taken = world.space.refill_tlab(tlab, need, want);
        refills.start = tlab.cursor();
        match taken {
            Some(bytes) => {
                world.pressure.add_eden(bytes);
                self.count_taken(bytes);
            }
            None => world.pressure.refuse_eden(need),
        }
        self.poll_if_due();
        self.page_ahead();
        taken.map(drop)
    }

    /// Has the background thread page memory in ahead of a scope that has taken eden far past its limit. The further it
    /// has gone, the further it is likely to go.
    fn page_ahead(&self) {
        let world = self.world();
        let excess = world.pressure.in_heap().saturating_sub(world.pressure.eden_limit());
        if excess >= 2 * HUGE_PAGE
            && world.space.expect_more((excess / 2).min(LONGEST_LEAD))
            && let Some(wake) = world.wake_pager.get()
        {
            wake();
        }
    }

    /// Gives what is left of the TLABs back, and says whether there were any.
    pub(super) fn retire_tlabs(&self, stopped: Stopped<'_>) -> bool {
        let (world, mut local, mut had_any) = (self.world(), self.local.borrow_mut(), false);
        for lane in Lane::ALL {
            let (tlab, refills) = (&self.tlabs[lane], &mut local.refills[lane]);
            if refills.start != Address::NULL {
                world.pressure.add_allocated(tlab.cursor() - mem::replace(&mut refills.start, Address::NULL));
                world.space.retire_lab(stopped, tlab, Kind::Eden);
                had_any = true;
            }
            refills.next_size /= 4;
        }
        self.appetite.reset();
        had_any
    }
}

/// A TLAB is at most half a region, and all the threads' buffers together are at most half of eden.
fn largest_tlab(world: &World) -> usize {
    let buffers = Lane::ALL.len() * world.pressure.allocating_threads();
    let share = world.pressure.eden_limit() / (2 * buffers).max(16);
    share.clamp(CROWDED_TLAB, LARGEST_TLAB.min(world.space.geometry.region_size() / 2))
}
