//! A page of root slots, with a summary that lets pauses pass it by.

use std::ptr::NonNull;

use crate::mutator::HeapId;
use crate::space::{Kind, ObjectRef, RegionIndex, Role, Space, Stopped};
use crate::sys::sync::Ordering::{Acquire, Relaxed};
use crate::sys::sync::quiet::Count;
use crate::sys::sync::{IS_MODEL, plain};

/// Tiny in a model, where each look at a slot counts against loom's limit on branches.
pub(super) const CHUNK_BYTES: usize = if IS_MODEL { 128 } else { 4096 };
pub(super) const SLOTS: usize = (CHUNK_BYTES - 32) / size_of::<RootSlot>();

pub(super) struct RootSlot {
    /// Written by the scope that makes the root and by pauses; read by scopes and markers. Relaxed: `handles` and the
    /// safepoint order it.
    object: plain::AtomicPtr<u8>,
    pub handles: Count,
}

impl RootSlot {
    #[inline(always)]
    pub(super) fn get(&self) -> Option<ObjectRef> {
        // SAFETY: `set` stored it, and pauses keep it up to date for as long as the slot is in use.
        NonNull::new(self.object.load(Relaxed)).map(|value| unsafe { ObjectRef::from_value(value) })
    }

    #[inline(always)]
    pub(super) fn set(&self, object: ObjectRef) {
        self.object.store(object.as_non_null().as_ptr(), Relaxed);
    }

    #[inline(always)]
    pub(super) fn is_free(&self) -> bool {
        // Acquire pairs with the Release in `RootHandle::drop`: the last handle's reads are over. It also pairs
        // with the one in `Mutator::root`.
        self.handles.load(Acquire) == 0
    }
}

#[cfg_attr(not(loom), repr(C, align(4096)))]
#[cfg_attr(loom, repr(C, align(128)))]
pub(super) struct Chunk {
    pub heap: HeapId,
    // Relaxed, all of these: they change under the table's lock, in a pause, or once the heap is gone.
    pub is_leased: plain::AtomicBool,
    /// False if no root here is known to matter to a young pause. The chunk is then *settled*.
    pub may_hold_young: plain::AtomicBool,
    /// Where it is in the table's list of all chunks.
    pub position: plain::AtomicUsize,
    pub next_orphan: plain::AtomicPtr<Chunk>,
    pub slots: [RootSlot; SLOTS],
}

const _: () = assert!(size_of::<Chunk>() == CHUNK_BYTES && align_of::<Chunk>() == CHUNK_BYTES);

/// A chunk that is allocated until `free` is called on it.
#[derive(Clone, Copy)]
pub(crate) struct ChunkRef(pub(super) NonNull<Chunk>);

// SAFETY: all that changes in a chunk is atomic.
unsafe impl Send for ChunkRef {}
// SAFETY: as for `Send`.
unsafe impl Sync for ChunkRef {}

impl ChunkRef {
    pub(super) fn new(heap: HeapId) -> ChunkRef {
        ChunkRef(NonNull::from(Box::leak(Box::new(Chunk {
            heap,
            is_leased: plain::AtomicBool::new(false),
            may_hold_young: plain::AtomicBool::new(false),
            position: Default::default(),
            next_orphan: plain::AtomicPtr::default(),
            slots: std::array::from_fn(|_| RootSlot {
                object: plain::AtomicPtr::default(),
                handles: Count::new(0),
            }),
        }))))
    }

    #[inline(always)]
    pub(super) fn get(&self) -> &Chunk {
        // SAFETY: the type's invariant.
        unsafe { self.0.as_ref() }
    }

    pub(super) fn is_worth_leasing(self) -> bool {
        self.get().slots.iter().filter(|slot| slot.is_free()).count() >= SLOTS.div_ceil(4)
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = ObjectRef> {
        self.get().slots.iter().filter(|slot| !slot.is_free()).filter_map(RootSlot::get)
    }

    /// Its roots into tracked regions.
    pub(super) fn tracked_roots(self, space: &Space) -> impl Iterator<Item = (RegionIndex, RootRef)> {
        (0..SLOTS).filter_map(move |index| {
            let slot = Some(&self.get().slots[index]).filter(|slot| !slot.is_free())?;
            let region = space.geometry.region_of(slot.get()?);
            (space.role(region) == Role::Tracked).then(|| (region, RootRef::new(self, index)))
        })
    }

    /// Frees the chunk if it has no roots, and says whether it did.
    ///
    /// # Safety
    /// No mutator may use it, and if it is freed, neither may the caller.
    pub(super) unsafe fn free_if_empty(self) -> bool {
        let is_empty = self.get().slots.iter().all(RootSlot::is_free);
        if is_empty {
            // SAFETY: it came from a `Box`, and there are no handles into it.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
        is_empty
    }

    /// Replaces each root by what `update` returns, and returns how many there were. If the chunk settles, its roots
    /// into tracked regions go in `notes`.
    ///
    /// # Safety
    /// No other worker may be updating the whole chunk, and `update` must return the same object.
    pub(crate) unsafe fn update(
        self,
        _: Stopped<'_>,
        space: &Space,
        notes: &mut RootNotes,
        mut update: impl FnMut(ObjectRef) -> ObjectRef,
    ) -> usize {
        let (chunk, mut count, mut any_tracked) = (self.get(), 0, false);
        let mut young = chunk.is_leased.load(Relaxed);
        for slot in chunk.slots.iter().filter(|slot| !slot.is_free()) {
            let Some(object) = slot.get().map(&mut update) else { continue };
            slot.set(object);
            young = young || matters_to_young_pauses(space, object);
            any_tracked |= space.role_of(object) == Role::Tracked;
            count += 1;
        }
        chunk.may_hold_young.store(young, Relaxed);
        if any_tracked && !young {
            notes.tracked.extend(self.tracked_roots(space));
        }
        count
    }
}

/// Young pauses have to see the roots of tracked humongous objects too, for the sake of eager reclaim.
#[inline]
pub(super) fn matters_to_young_pauses(space: &Space, object: ObjectRef) -> bool {
    let region = space.geometry.region_of(object);
    let role = space.role(region);
    role.is_young_afterwards() || role != Role::Untracked && space[region].kind() == Kind::HumongousStart
}

/// What a worker has to tell the table, once the evacuation is over.
#[derive(Default)]
pub(crate) struct RootNotes {
    pub(super) tracked: Vec<(RegionIndex, RootRef)>,
    /// Chunks with a root whose object has turned young, which a pinned one can.
    pub(super) unsettled: Vec<ChunkRef>,
}

impl RootNotes {
    pub(crate) fn append(&mut self, other: &mut RootNotes) {
        self.tracked.append(&mut other.tracked);
        self.unsettled.append(&mut other.unsettled);
    }
}

/// A slot that was seen to point into some region. It may have been freed or reused since.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RootRef(NonNull<u8>);

// SAFETY: as for `ChunkRef`.
unsafe impl Send for RootRef {}
// SAFETY: as for `ChunkRef`.
unsafe impl Sync for RootRef {}

impl RootRef {
    /// The index goes in the bits that the chunk's alignment leaves free.
    fn new(chunk: ChunkRef, index: usize) -> RootRef {
        RootRef(chunk.0.cast().map_addr(|start| start | index))
    }

    fn split(self) -> (ChunkRef, usize) {
        let index = self.0.addr().get() % CHUNK_BYTES;
        // SAFETY: the index was added to the start of the chunk.
        (ChunkRef(unsafe { self.0.byte_sub(index) }.cast()), index)
    }

    /// Replaces each of `roots` that is in use by what `update` returns.
    ///
    /// # Safety
    /// No chunk may have been freed since the table gave them out. `update` must return the same object at its final
    /// address, so that it does no harm if two workers do one root.
    pub(crate) unsafe fn update(
        _: Stopped<'_>,
        space: &Space,
        roots: &[RootRef],
        notes: &mut RootNotes,
        mut update: impl FnMut(ObjectRef) -> ObjectRef,
    ) {
        for (chunk, index) in roots.iter().map(|root| root.split()) {
            let slot = &chunk.get().slots[index];
            if let Some(object) = slot.get().filter(|_| !slot.is_free()).map(&mut update) {
                slot.set(object);
                notes.unsettled.extend(matters_to_young_pauses(space, object).then_some(chunk));
            }
        }
    }
}
