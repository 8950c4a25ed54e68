//! A mutator's place in the chunk that it makes roots in.

use std::cell::Cell;
use std::mem::offset_of;
use std::ptr::NonNull;

use super::chunk::{Chunk, ChunkRef, RootSlot, SLOTS};
use crate::sys::sync::Ordering::Relaxed;

/// The chunk that a mutator makes roots in.
pub(in crate::mutator) struct Lease {
    /// The next slot to try, and the end of the chunk's slots.
    next: Cell<NonNull<RootSlot>>,
    end: Cell<NonNull<RootSlot>>,
    chunk: Cell<Option<ChunkRef>>,
    /// About how many slots it has passed that were in use.
    occupied: Cell<usize>,
}

impl Lease {
    pub(in crate::mutator) fn none() -> Lease {
        Lease {
            next: Cell::new(NonNull::dangling()),
            end: Cell::new(NonNull::dangling()),
            chunk: Cell::new(None),
            occupied: Cell::new(0),
        }
    }

    /// The chunk, unless too many of its slots were in use as the lease passed them. That spares a look at each.
    pub(super) fn chunk_worth_renewing(&self) -> Option<ChunkRef> {
        self.chunk.get().filter(|_| self.occupied.get() < SLOTS - SLOTS.div_ceil(4))
    }

    pub(super) fn note_occupied(&self) {
        self.occupied.set(self.occupied.get() + 1);
    }

    pub(super) fn is_used_up(&self) -> bool {
        self.next.get() == self.end.get()
    }

    pub(super) fn begin(&self, chunk: ChunkRef) {
        // The pointers keep the provenance of the whole chunk, since a handle looks at its start.
        let at =
            |offset| chunk.0.map_addr(|start| start.saturating_add(offset_of!(Chunk, slots) + offset)).cast();
        self.chunk.set(Some(chunk));
        self.occupied.set(0);
        self.next.set(at(0));
        self.end.set(at(SLOTS * size_of::<RootSlot>()));
    }

    /// Moves past the next slot, if there is one, and returns it if it is free.
    #[inline(always)]
    pub(super) fn take_next(&self) -> Option<(NonNull<RootSlot>, &RootSlot)> {
        let next = Some(self.next.get()).filter(|&next| next != self.end.get())?;
        // SAFETY: until it reaches `end`, `next` is a slot of the leased chunk.
        let slot = unsafe {
            self.next.set(next.add(1));
            next.as_ref()
        };
        slot.is_free().then_some((next, slot))
    }

    /// Gives the chunk back, under the table's lock or in a pause.
    pub(in crate::mutator) fn end(&self) {
        self.end.set(self.next.get());
        if let Some(chunk) = self.chunk.take() {
            chunk.get().is_leased.store(false, Relaxed);
        }
    }
}
