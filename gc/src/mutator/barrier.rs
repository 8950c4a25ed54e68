//! The barriers. `GcCell::set`, in `api/cell.rs`, is a store that runs the two for writing.
//!
//! **Before a store**, while marking, comes the *SATB barrier*: the old value is logged. Marking then finds everything
//! that was reachable in the *snapshot at the beginning* (SATB) of the cycle, however the graph is rewired meanwhile.
//!
//! **After a store** comes the *card barrier*: the card of the place written to is dirtied, so that a pause can find
//! the pointers into its collection set without walking the old generation. It needs no fence: a card table is only
//! ever swept once no scope that could write to it is left. `space/cards/mod.rs` tells what becomes of the card.
//!
//! While marking, two kinds of read are logged too: that of a root (see `roots`), and by the *weak barrier* that of a
//! weak pointer.

use std::mem;

use super::{Mutator, Poll};
use crate::space::{Address, Card, Dirt, ObjectRef, Role, Space};
use crate::sys::abort_on_panic;
use crate::sys::sync::Ordering::Relaxed;

/// Entries in an SATB buffer. It is tiny in the crate's own tests, so that they hand buffers over too.
const SATB_BUFFER: usize = if cfg!(test) { 2 } else { 512 };

/// So many entries are logged before those that are marked already are taken out again. Their marks have been
/// prefetched meanwhile, where looking at once would be a cache miss for each store.
const UNSIFTED: usize = if cfg!(test) { 2 } else { 16 };

/// The full buffers at which mutators make sure that somebody is draining them.
const SATB_BACKLOG: usize = 64;

/// The cards that a thread dirties before it adds them to the heap's count.
const CARD_BATCH: usize = 64;

/// One thread's SATB buffer.
#[derive(Default)]
pub(super) struct SatbBuffer {
    entries: Vec<ObjectRef>,
    /// So many of the first were unmarked some time after they were logged.
    sifted: usize,
}

impl SatbBuffer {
    /// Returns how many entries are known to be worth handing over.
    #[inline]
    fn log(&mut self, space: &Space, object: ObjectRef) -> usize {
        self.entries.push(object);
        if self.entries.len() - self.sifted >= UNSIFTED {
            self.sift(space);
        }
        self.sifted
    }

    fn sift(&mut self, space: &Space) {
        self.entries.extract_if(self.sifted.., |object| !space.is_unmarked(*object)).for_each(drop);
        self.sifted = self.entries.len();
    }

    /// Empties it, and makes room for `capacity` more. Once the marks are complete, nothing comes out.
    pub(super) fn take(&mut self, space: &Space, capacity: usize) -> Vec<ObjectRef> {
        self.sift(space);
        self.sifted = 0;
        mem::replace(&mut self.entries, Vec::with_capacity(capacity))
    }
}

impl Mutator {
    /// The number of the marking cycle that needs old values logged, if one does.
    #[inline(always)]
    pub(crate) fn marking_cycle(&self) -> Option<u64> {
        Some(self.marking_cycle.get()).filter(|&cycle| cycle != 0)
    }

    /// The SATB barrier. `old` reads the pointer that is about to be overwritten, or that could vanish unseen.
    #[inline(always)]
    pub(crate) fn satb_barrier(&self, old: impl FnOnce() -> Option<ObjectRef>) {
        if self.marking_cycle().is_some()
            && let Some(old) = old()
        {
            self.log_for_marking(old);
        }
    }

    #[cold]
    #[inline(never)]
    fn log_for_marking(&self, old: ObjectRef) {
        let (world, mut local) = (self.world(), self.local.borrow_mut());
        if !world.space.is_below_tams(old) {
            return;
        }
        world.space.bitmap.prefetch(old);
        if local.satb.log(&world.space, old) >= SATB_BUFFER && world.process.is_current() {
            let mut queue = world.satb_queue.lock();
            queue.push(local.satb.take(&world.space, SATB_BUFFER + UNSIFTED));
            if queue.len() >= SATB_BACKLOG {
                self.poll.raise(Poll::BACKLOG);
            }
        }
    }

    /// The weak barrier, which says whether the program may have a `key` that it has just read.
    ///
    /// The snapshot may have had no strong path to the key, and the program may now make one, so it is logged. Once the
    /// marks are complete it is too late for that: an unmarked key is dead, and only waits to be cleared.
    #[inline(always)]
    pub(crate) fn weak_barrier(&self, key: ObjectRef) -> bool {
        self.marking_cycle().is_none() || self.revive(key)
    }

    #[cold]
    #[inline(never)]
    fn revive(&self, key: ObjectRef) -> bool {
        let world = self.world();
        if world.unmarked_keys_are_dead.load(Relaxed) {
            return !world.space.is_unmarked(key);
        }
        self.log_for_marking(key);
        true
    }

    /// The card barrier, for a pointer to `target` just stored at `location`.
    #[inline(always)]
    pub(crate) fn card_barrier(&self, location: Address, target: ObjectRef) {
        if !self.geometry.same_region(location, target.value()) {
            self.dirty_card_for(location, Some(target));
        }
    }

    /// Stands in for the card barriers of a new object, which was filled without any.
    ///
    /// Only a humongous one is born old, and needs them. It may have millions of cards, so this leaves clean those that
    /// refinement would only clean again.
    pub(crate) fn record_first_pointers(&self, object: ObjectRef) {
        let space = &self.world().space;
        if space[self.geometry.region_of(object)].kind().is_young() {
            return;
        }
        // A region with objects in it stops being untracked only in Remark, and the rebuild then finds this pointer.
        let record = |location, target| {
            if space.role_of(target) != Role::Untracked {
                self.dirty_card_for(location, Some(target));
            }
        };
        abort_on_panic(|| {
            for unit in object.read().traced_units() {
                // SAFETY: a reference is to an initialised object, and there is no pause during a scope.
                if unsafe { unit.read(None, usize::MAX, record) }.is_err() {
                    self.dirty_card(unit.start);
                }
            }
        });
    }

    /// Has the next pause scan the unit at `location`, unless that is outside the heap, as on the stack.
    #[inline(always)]
    pub(crate) fn dirty_card(&self, location: Address) {
        self.dirty_card_for(location, None);
    }

    #[inline(always)]
    fn dirty_card_for(&self, location: Address, target: Option<ObjectRef>) {
        if self.geometry.contains(location) {
            let card = self.geometry.card_at(location);
            // SAFETY: entering the scope pointed `cards` at a table, which has a byte for every card of the heap.
            // Relaxed: see `CardTable`.
            if unsafe { self.cards.get().entry(card.0) }.load(Relaxed) == 0 {
                self.dirty_clean_card(card, target);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn dirty_clean_card(&self, card: Card, target: Option<ObjectRef>) {
        let space = &self.world().space;
        let is_to_young = target.is_some_and(|target| space.role_of(target) == Role::Young);
        let dirt = if is_to_young { Dirt::ToYoung } else { Dirt::Written };
        space.cards[self.card_table.get()].dirty(card, dirt);
        // Nobody will scan a young card. It is dirty only so that the next store stays on the fast path.
        if space.roles().at(self.geometry.card_start(card)) != Role::Young {
            self.count_cards(dirt, 1);
        }
    }

    #[inline]
    fn count_cards(&self, dirt: Dirt, cards: usize) {
        let (world, mut local) = (self.world(), self.local.borrow_mut());
        let count = if dirt == Dirt::Written { &mut local.written_cards } else { &mut local.to_young_cards };
        *count += cards;
        if *count >= CARD_BATCH {
            if world.pressure.dirt.add(dirt, mem::take(count)) {
                self.poll.raise(Poll::BACKLOG);
            }
            self.poll_if_dirty();
        }
    }

    /// Raises only this thread's flag, as raising everyone's takes a lock.
    pub(super) fn poll_if_dirty(&self) {
        if self.world().pressure.dirt.needs_pause() && !self.world().safepoint.has_laggards() {
            self.poll.raise(Poll::COLLECT);
        }
    }

    /// Moves to the other card table if refinement asked. Only the state's own thread calls it, between scopes.
    pub(super) fn follow_card_swap(&self) {
        if self.poll.get().has(Poll::SWAP) {
            // The flag goes down first, so that a later swap raises it again.
            self.poll.lower(Poll::SWAP);
            let world = self.world();
            self.card_table.set(world.safepoint.card_table());
            self.cards.set(world.space.cards[self.card_table.get()].origin());
        }
    }
}
