//! One thread's free blocks of one class: a stack of pointers, refilled from the page that the thread holds.
//!
//! A block on the stack keeps its page from being retired. A thread that frees a large structure in no order
//! would end with every slot pinning another page, so a bin that keeps overflowing with scattered blocks
//! shrinks. Batching gains nothing on those anyway. The next refill restores it.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};
use std::slice;

use super::Block;
use super::class::Class;
use super::page::{self, Held};
use super::shard::Shard;
use crate::sys::prefetch;

/// After this many overflows without a refill, the thread counts as only freeing.
const DRAINING: u8 = 4;
/// The least that a bin shrinks to: enough to see when blocks come in order again.
const MIN_SLOTS: usize = 4;

/// A place on the stack.
pub(super) type Slot = NonNull<u8>;

/// The slots `base..top` hold blocks, and `top..end` are vacant. All three are null in a closed bin, which is
/// thus both empty and full: the fast paths need no other check.
#[repr(C, align(64))]
pub(super) struct Bin {
    top: Cell<*mut Slot>,
    base: Cell<*mut Slot>,
    end: Cell<*mut Slot>,
    /// Dropped by `close`: a thread-local with a destructor would cost a check on every access.
    held: ManuallyDrop<Cell<Option<Held>>>,
    /// Overflows since the last refill.
    overflows: Cell<u8>,
}

impl Bin {
    pub(super) const fn closed() -> Bin {
        Bin {
            top: Cell::new(ptr::null_mut()),
            base: Cell::new(ptr::null_mut()),
            end: Cell::new(ptr::null_mut()),
            held: ManuallyDrop::new(Cell::new(None)),
            overflows: Cell::new(0),
        }
    }

    /// # Safety
    /// The bin is closed, and `class.bin_blocks()` slots are its own until it is closed again. It is used
    /// with this class only.
    pub(super) unsafe fn open(&self, class: Class, slots: NonNull<Slot>) {
        self.base.set(slots.as_ptr());
        self.top.set(slots.as_ptr());
        self.resize(class, usize::MAX);
    }

    /// Gives back the blocks and the page of an open bin.
    pub(super) fn close(&self, class: Class) {
        self.flush(class, self.len());
        self.let_go();
        for pointer in [&self.top, &self.base, &self.end] {
            pointer.set(ptr::null_mut());
        }
    }

    #[inline]
    pub(super) fn pop(&self) -> Option<NonNull<u8>> {
        let top = self.top.get();
        // SAFETY: there is a filled slot below `top`.
        (top != self.base.get()).then(|| unsafe {
            self.top.set(top.sub(1));
            top.sub(1).read()
        })
    }

    /// Returns whether there was room.
    ///
    /// # Safety
    /// `block` is an allocated block of the bin's class, which the caller gives up if there is room.
    #[inline]
    pub(super) unsafe fn push(&self, block: NonNull<u8>) -> bool {
        let top = self.top.get();
        let room = top != self.end.get();
        if room {
            // SAFETY: `top` is a vacant slot.
            unsafe {
                top.write(block);
                self.top.set(top.add(1));
            }
        }
        room
    }

    /// Fills an open, empty bin up to half way, and pops the block with the lowest address.
    pub(super) fn refill(&self, class: Class, home: Shard) -> Option<NonNull<u8>> {
        self.overflows.set(0);
        self.resize(class, usize::MAX);
        let (base, wanted) = (self.base.get(), self.slots().div_ceil(2));
        let found = self.with_page(class, home, |held| {
            let mut vacant = wanted;
            held.take(wanted, |block| {
                // A block that went back to its page has long left the cache, and is about to be written.
                prefetch(block.as_ptr());
                prefetch(block.as_ptr().wrapping_add(class.size().min(128) - 1));
                vacant -= 1;
                // SAFETY: at most `wanted` blocks come, and the bin has that many slots.
                unsafe { base.add(vacant).write(block) };
            });
            (vacant < wanted).then_some(wanted - vacant)
        })?;
        // SAFETY: the last `found` of the `wanted` slots were just filled.
        unsafe {
            if found < wanted {
                base.copy_from(base.add(wanted - found), found);
            }
            self.top.set(base.add(found));
        }
        self.pop()
    }

    /// Takes one block straight from a page, where it is known whether the block is zero.
    pub(super) fn take_one(&self, class: Class, home: Shard) -> Option<Block> {
        self.with_page(class, home, |held| {
            let (mut found, zero_from) = (None, if held.zeroed { 0 } else { class.size() });
            held.take(1, |start| found = Some(Block { start, zero_from }));
            found
        })
    }

    /// Lets go of the held page, if any.
    pub(super) fn let_go(&self) {
        drop(self.held.take());
    }

    /// Makes room in an open, full bin.
    pub(super) fn overflow(&self, class: Class) {
        let len = self.len();
        if self.overflows.get() < DRAINING {
            self.overflows.set(self.overflows.get() + 1);
            self.flush(class, len.div_ceil(2));
        } else {
            let scattered = 2 * self.flush(class, len) > len;
            self.resize(class, if scattered { MIN_SLOTS.max(len / 2) } else { 2 * len });
        }
    }

    /// Runs `take` on the held page, and then on further pages until it finds something.
    #[inline]
    fn with_page<T>(
        &self,
        class: Class,
        home: Shard,
        mut take: impl FnMut(&mut Held) -> Option<T>,
    ) -> Option<T> {
        loop {
            let mut held = self.held.take().or_else(|| Held::acquire(class, home))?;
            if let Some(found) = take(&mut held) {
                self.held.set(Some(held));
                return Some(found);
            }
        }
    }

    /// Returns the `count` oldest blocks to their pages. The result is the number of batches that took.
    fn flush(&self, class: Class, count: usize) -> usize {
        let (base, kept) = (self.base.get(), self.len() - count);
        // SAFETY: the first `count + kept` slots hold free blocks of the class, which are this bin's.
        unsafe {
            let batches = page::give_back(class, slice::from_raw_parts(base, count));
            base.copy_from(base.add(count), kept);
            self.top.set(base.add(kept));
            batches
        }
    }

    /// Lets an empty bin use this many slots, or all that it has.
    fn resize(&self, class: Class, slots: usize) {
        self.end.set(self.base.get().wrapping_add(slots.min(class.bin_blocks())));
    }

    fn len(&self) -> usize {
        (self.top.get().addr() - self.base.get().addr()) / size_of::<Slot>()
    }

    fn slots(&self) -> usize {
        (self.end.get().addr() - self.base.get().addr()) / size_of::<Slot>()
    }
}
