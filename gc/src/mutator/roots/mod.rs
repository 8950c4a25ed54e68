//! The root table.
//!
//! A root is a slot in a page-sized chunk, and counts its own handles. Each mutator leases one chunk to make roots
//! in, so that takes no lock. Dropping the last handle stores a zero and touches nothing else, so it is fine on any
//! thread, during a pause, and after the heap is gone: a chunk that still has handles then is set aside, and freed
//! when a later heap is dropped.
//!
//! No collection goes through all the roots in a pause but a full one. Every evacuation scans the chunks that may point
//! to young objects. For the others, which are *settled*, the rebuild lists the roots into each candidate, as a
//! remembered set does its cards. Marking scans the chunks while the program runs. A root may be dropped before the
//! marker gets to it, with no barrier, so it is *reading* one that logs its object.
//!
//! - Here: making a root, and its handles.
//! - `table`: the `chunk`s of one heap. A mutator has a `lease` on one.

mod chunk;
mod lease;
mod table;

use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;

use self::chunk::{CHUNK_BYTES, Chunk, RootSlot, SLOTS};
pub(crate) use self::chunk::{ChunkRef, RootNotes, RootRef};
pub(super) use self::lease::Lease;
pub(crate) use self::table::RootTable;
use super::Mutator;
use crate::space::ObjectRef;
use crate::sys::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sys::sync::quiet;

/// A new ward is sure to survive with its key, which takes the next pause about as long as so many roots do.
const ROOTS_PER_WARD: usize = 48;

/// The roots that a thread makes before it adds them to the heap's count.
const BATCH: usize = 1024;

impl Mutator {
    /// Makes a root, with one handle.
    #[inline(always)]
    pub(crate) fn root(&self, object: ObjectRef) -> RootHandle {
        let (next, slot) = self.roots.take_next().unwrap_or_else(|| self.find_free_root());
        slot.set(object);
        // Release: a marker that finds the slot in use must not read the object of its last root.
        slot.handles.store(1, Release);
        RootHandle(next)
    }

    /// Counts a new ward toward the next pause.
    pub(crate) fn count_ward(&self) {
        self.count_roots(ROOTS_PER_WARD);
    }

    fn count_roots(&self, roots: usize) {
        let count = &mut self.local.borrow_mut().new_roots;
        *count += roots;
        if *count >= BATCH {
            self.world().pressure.dirt.add_roots(mem::take(count));
            self.poll_if_dirty();
        }
    }

    #[cold]
    #[inline(never)]
    fn find_free_root(&self) -> (NonNull<RootSlot>, &RootSlot) {
        let lease = &self.roots;
        loop {
            if lease.is_used_up() {
                let chunk = lease.chunk_worth_renewing().unwrap_or_else(|| {
                    self.world().refuse_forked_child();
                    let (chunk, is_more_work) = self.world().roots.exchange(lease);
                    if is_more_work {
                        self.count_roots(SLOTS);
                    }
                    chunk
                });
                lease.begin(chunk);
            } else {
                lease.note_occupied();
            }
            if let Some(found) = lease.take_next() {
                return found;
            }
        }
    }
}

/// One counted handle to a root.
pub(crate) struct RootHandle(NonNull<RootSlot>);

impl RootHandle {
    #[inline(always)]
    pub(crate) fn into_raw(self) -> NonNull<u8> {
        ManuallyDrop::new(self).0.cast()
    }

    /// # Safety
    /// `raw` must come from [`RootHandle::into_raw`], and stay counted while the result is used.
    /// Dropping the result uses that count up.
    #[inline(always)]
    pub(crate) unsafe fn from_raw(raw: NonNull<u8>) -> RootHandle {
        RootHandle(raw.cast())
    }

    #[inline(always)]
    fn slot(&self) -> &RootSlot {
        // SAFETY: a chunk stays allocated while it has a handle.
        unsafe { self.0.as_ref() }
    }

    /// The object, if the root belongs to the heap that `mutator` is in a scope of.
    #[inline(always)]
    pub(crate) fn get(&self, mutator: &Mutator) -> Option<ObjectRef> {
        let chunk = self.0.as_ptr().map_addr(|slot| slot & !(CHUNK_BYTES - 1)).cast::<Chunk>();
        // SAFETY: chunks are aligned to their size, and this one has a handle.
        if unsafe { (*chunk).heap } != mutator.heap {
            return None;
        }
        // SAFETY: a slot gets its object before its first handle, and is never cleared.
        let object = unsafe { self.slot().get().unwrap_unchecked() };
        mutator.satb_barrier(|| Some(object));
        Some(object)
    }
}

impl Clone for RootHandle {
    #[inline]
    fn clone(&self) -> RootHandle {
        // Relaxed: this handle keeps the slot, as with `Arc`.
        self.slot().handles.fetch_add(1, Relaxed);
        RootHandle(self.0)
    }
}

impl Drop for RootHandle {
    #[inline(always)]
    fn drop(&mut self) {
        let handles = &self.slot().handles;
        // The only handle cannot be cloned while it is being dropped, so a plain store will do for it. Acquire and
        // Release chain every handle's reads to `RootSlot::is_free`.
        if handles.load(Acquire) == 1 {
            quiet::switch_point();
            handles.store(0, Release);
        } else {
            handles.fetch_sub(1, AcqRel);
        }
    }
}
