//! A stack of free blocks. Its owner pushes and pops with plain loads and stores, and yet a *scavenger* on another
//! thread can empty it.
//!
//! This is the THE protocol of Cilk's deques, with all of the fence's cost on the scavenger's side:
//!
//! ```text
//! owner, in pop                       scavenger, with the lock of the cache
//!
//! lower `top`                         seal: raise `bottom` above any `top`
//! light fence                         heavy fence, on every thread (`membarrier`)
//! read `bottom`                       read `top`
//! if sealed: restore `top`, and       take the blocks below it
//!   go to the slow path, which locks
//! ```
//!
//! Either the owner sees the seal, or the scavenger sees the lowered `top`, so no block goes to both. A push needs
//! no fence: if the scavenger misses it, the block stays. A sealed stack fails every pop and push until its owner
//! opens it again, under the lock.
//!
//! This file depends on nothing but its parent's `atomic` and `light_fence`, so that a model can build it on loom's.

use std::ptr::{self, NonNull};

use super::atomic::{AtomicPtr, Ordering};
use super::light_fence;

/// A place on the stack.
pub(super) type Slot = NonNull<u8>;

const ABOVE_ALL: *mut Slot = ptr::without_provenance_mut(usize::MAX);

/// Tells the compiler that the path which calls it is rare.
#[cold]
#[inline(always)]
fn cold_path() {}

/// `N` stacks. Each field has an array of its own, so that the fast paths reach it with a scaled index alone.
pub(super) struct Stacks<const N: usize> {
    tops: [AtomicPtr<Slot>; N],
    bottoms: [AtomicPtr<Slot>; N],
    ends: [AtomicPtr<Slot>; N],
}

impl<const N: usize> Stacks<N> {
    /// Stacks that are sealed and have no slots.
    pub(super) const fn new() -> Self {
        Stacks {
            tops: [const { AtomicPtr::new(ptr::null_mut()) }; N],
            bottoms: [const { AtomicPtr::new(ABOVE_ALL) }; N],
            ends: [const { AtomicPtr::new(ptr::null_mut()) }; N],
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Stack<'_> {
        Stack { top: &self.tops[index], bottom: &self.bottoms[index], end: &self.ends[index] }
    }
}

/// The slots `bottom..top` hold blocks, and `top..end` are vacant.
///
/// Accesses are Relaxed unless they say otherwise. Only the owner writes `top`. The other two change under the lock
/// of the cache, and the fences above order a seal with the fast paths.
#[derive(Clone, Copy)]
pub(super) struct Stack<'a> {
    top: &'a AtomicPtr<Slot>,
    bottom: &'a AtomicPtr<Slot>,
    end: &'a AtomicPtr<Slot>,
}

impl Stack<'_> {
    /// Takes the block that was pushed last, unless the stack is empty or sealed.
    ///
    /// # Safety
    /// The calling thread is the owner, or the stack is never opened.
    #[inline]
    pub(super) unsafe fn pop(self) -> Option<NonNull<u8>> {
        let top = self.top.load(Ordering::Relaxed);
        self.set_top(top.wrapping_sub(1));
        light_fence(Ordering::SeqCst);
        if top > self.bottom.load(Ordering::Relaxed) {
            // SAFETY: the slot below `top` is filled, and by the protocol no scavenger takes it.
            return Some(unsafe { top.sub(1).read() });
        }
        cold_path();
        self.set_top(top);
        None
    }

    /// Adds a block, unless the stack is full or sealed. Returns whether it did.
    ///
    /// # Safety
    /// As for [`Stack::pop`].
    #[inline]
    pub(super) unsafe fn push(self, block: NonNull<u8>) -> bool {
        let top = self.top.load(Ordering::Relaxed);
        let has_room = top < self.end.load(Ordering::Relaxed);
        if has_room {
            // SAFETY: `top` is a vacant slot, and a scavenger reads only those below it.
            unsafe { top.write(block) };
            self.set_top(top.wrapping_add(1));
        }
        has_room
    }

    /// Makes the first `len` of `slots` the contents, and lets the stack grow to `limit` blocks.
    ///
    /// # Safety
    /// The caller is the owner, and has the lock. `len` slots are filled, and `limit` slots stay valid until the
    /// stack is opened again or no longer used.
    #[inline]
    pub(super) unsafe fn open(self, slots: NonNull<Slot>, len: usize, limit: usize) {
        self.bottom.store(slots.as_ptr(), Ordering::Relaxed);
        self.end.store(slots.as_ptr().wrapping_add(limit), Ordering::Relaxed);
        self.set_top(slots.as_ptr().wrapping_add(len));
    }

    /// Makes the owner's fast paths fail. The caller has the lock.
    #[inline]
    pub(super) fn seal(self) {
        self.bottom.store(ABOVE_ALL, Ordering::Relaxed);
        self.end.store(ptr::null_mut(), Ordering::Relaxed);
    }

    /// How many of the `slots` that the stack was last opened with lie below its top. A scavenger may take their
    /// blocks if it has sealed the stack and run the heavy fence.
    #[inline]
    pub(super) fn height(self, slots: NonNull<Slot>) -> usize {
        // Acquire: pairs with the Release in `set_top`.
        let top = self.top.load(Ordering::Acquire);
        // A pop that is about to fail has `top` below the first slot.
        top.addr().saturating_sub(slots.addr().get()) / size_of::<Slot>()
    }

    #[inline]
    fn set_top(self, top: *mut Slot) {
        // Release: pairs with the Acquire in `height`, so a scavenger sees the slots, and follows the last use of
        // their blocks.
        self.top.store(top, Ordering::Release);
    }
}
