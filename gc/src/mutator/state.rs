//! What one thread has for one heap.

use std::cell::{Cell, RefCell};
use std::mem;
use std::ptr::NonNull;

use super::appetite::Appetite;
use super::barrier::SatbBuffer;
use super::crowd::Claim;
use super::owners::Owners;
use super::poll::PollWord;
use super::roots::Lease;
use super::tlab::Refills;
use super::{DestructibleList, HeapId, Poll, World};
use crate::space::{Dirt, Geometry, Lab, PerLane, Stopped};
use crate::sys::fence::Core;
use crate::sys::sync::plain;
use crate::sys::sync::quiet::{self, AtomicBool};
use crate::sys::table::Origin;

/// A thread turns dormant at the last of so many pauses in a row that find it without a TLAB.
const IDLE_PAUSES: u8 = 4;

/// A thread's state for one heap. When the thread ends, the next new one takes it over, buffers and all.
///
/// The cells belong to the thread while it is in a scope, and to the pause while the world is stopped.
#[repr(C, align(128))]
pub(crate) struct Mutator {
    pub(super) tlabs: PerLane<Lab>,
    pub(super) in_scope: AtomicBool,
    pub(super) poll: PollWord,
    pub(super) core: Core,
    /// The number of the marking cycle that needs the SATB barrier, or zero.
    pub(super) marking_cycle: Cell<u64>,
    /// The card table to dirty, which is number `card_table`.
    pub(super) cards: Cell<Origin<plain::AtomicU8>>,
    pub(super) geometry: Geometry,
    pub(super) heap: HeapId,
    pub(super) roots: Lease,
    pub(super) card_table: Cell<usize>,
    pub(super) local: RefCell<Local>,
    pub(super) world: NonNull<World>,
    /// Whether a thread has this state. The heap clears it on being dropped, and the thread on ending.
    pub(super) attached: AtomicBool,
    /// What [`Poll::THROTTLE`] is up for. Relaxed: only the state's own thread uses it.
    pub(super) debt: plain::AtomicUsize,
    pub(super) appetite: Appetite,
    pub(super) claim: Claim,
    /// The entries that are open within the thread's scope. No pause looks at it.
    pub(super) nested: Cell<usize>,
}

/// What only slow paths use.
#[derive(Default)]
pub(super) struct Local {
    pub refills: PerLane<Refills>,
    pub satb: SatbBuffer,
    pub owners: Owners,
    /// Cards and roots that are not yet in the heap's counts.
    pub written_cards: usize,
    pub to_young_cards: usize,
    pub new_roots: usize,
    idle_pauses: u8,
}

// SAFETY: the safepoint protocol gives the cells to one thread at a time, and orders each hand-over.
unsafe impl Send for Mutator {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mutator {}

impl Mutator {
    pub(super) fn new(world: &World, poll: Poll, marking_cycle: u64) -> Mutator {
        Mutator {
            tlabs: PerLane::default(),
            in_scope: AtomicBool::new(false),
            // The first entry picks up the card table.
            poll: PollWord::new(poll | Poll::SWAP),
            core: Core::default(),
            marking_cycle: Cell::new(marking_cycle),
            cards: Cell::new(Origin::NONE),
            geometry: world.space.geometry,
            heap: world.id,
            roots: Lease::none(),
            card_table: Cell::new(0),
            local: RefCell::default(),
            world: NonNull::from(world),
            attached: AtomicBool::new(true),
            debt: plain::AtomicUsize::new(0),
            appetite: Appetite::default(),
            claim: Claim::default(),
            nested: Cell::new(0),
        }
    }

    /// The heap. A `&Mutator` is only ever handed to a scope or a pause, and both keep the heap alive.
    #[inline(always)]
    pub(crate) fn world(&self) -> &World {
        // SAFETY: see above.
        unsafe { self.world.as_ref() }
    }

    /// Whether the collector is waiting for this scope to end.
    #[inline(always)]
    pub(crate) fn should_yield(&self) -> bool {
        self.poll.get().has(Poll::URGENT | Poll::BACKLOG | Poll::SWAP)
    }

    /// Whether the calling thread, whose state this is, is in a scope.
    #[inline(always)]
    pub(super) fn is_entered(&self) -> bool {
        quiet::load_own(&self.in_scope)
    }

    /// Hands over everything buffered, and leaves eden walkable.
    pub(super) fn flush(&self, stopped: Stopped<'_>, destructibles: &mut DestructibleList) {
        self.drop_claim();
        let had_tlabs = self.retire_tlabs(stopped);
        let (world, local) = (self.world(), &mut *self.local.borrow_mut());
        local.idle_pauses = if had_tlabs { 0 } else { local.idle_pauses.saturating_add(1) };
        local.owners.flush(world, destructibles);
        for (dirt, cards) in
            [(Dirt::Written, &mut local.written_cards), (Dirt::ToYoung, &mut local.to_young_cards)]
        {
            if *cards != 0 {
                world.pressure.dirt.add(dirt, mem::take(cards));
            }
        }
        let logged = local.satb.take(&world.space, 0);
        if !logged.is_empty() {
            world.satb_queue.lock().push(logged);
        }
    }

    /// In a pause: whether the thread should turn dormant.
    pub(super) fn has_been_idle(&self) -> bool {
        self.local.borrow().idle_pauses >= IDLE_PAUSES
    }

    /// In a pause, as the state leaves the active `seats`.
    pub(super) fn turn_dormant(&self) {
        let mut local = self.local.borrow_mut();
        (local.idle_pauses, local.refills) = (0, PerLane::default());
        self.roots.end();
        self.poll.raise(Poll::DORMANT);
    }
}
