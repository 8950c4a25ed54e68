//! The slow paths of one thread's free blocks of one class: refills its [`Stack`] from pages, and flushes it to them.
//!
//! A block on the stack keeps its page from being retired. A thread that frees a large structure in no order
//! would end with every slot pinning another page, so a bin that keeps overflowing with scattered blocks
//! shrinks. Batching gains nothing on those anyway. The next refill restores it.

use std::ptr::NonNull;
use std::{mem, slice};

use super::filter::Filter;
use super::quota::Quota;
use super::stack::{Slot, Stack};
use crate::malloc::pages::class::Class;
use crate::malloc::pages::free::give_back;
use crate::malloc::pages::loan;
use crate::malloc::pages::owned::{self, OwnedPage};
use crate::malloc::pages::shard::Shard;
use crate::malloc::pool::Block;
use crate::sys::prefetch;

/// After this many overflows without a refill, the thread counts as only freeing.
const DRAINING: u8 = 4;
/// The least that a bin shrinks to: enough to see when blocks come in order again.
const MIN_SLOTS: usize = 4;

/// What the lock of the cache guards of a bin. It is used with one stack only.
pub(super) struct Bin {
    class: Class,
    /// The memory of the stack: a block of the metadata class `storage`, or dangling if there is none yet.
    slots: NonNull<Slot>,
    storage: Option<Class>,
    page: Option<OwnedPage>,
    quota: Quota,
    /// How many blocks the stack was last opened for.
    limit: u8,
    /// Overflows since the last refill.
    overflows: u8,
    /// How many of the lowest slots a scavenger has emptied since the stack was last opened.
    scavenged: u8,
    /// Whether the bin has missed since the scavenger's last visit.
    is_active: bool,
}

// SAFETY: the slots and the blocks in them are plain memory, which is tied to no thread.
unsafe impl Send for Bin {}

impl Bin {
    pub(super) fn new(class: Class) -> Bin {
        Bin {
            class,
            slots: NonNull::dangling(),
            storage: None,
            page: None,
            quota: Quota::default(),
            limit: 0,
            overflows: 0,
            scavenged: 0,
            is_active: false,
        }
    }

    /// The most memory that the bin keeps from other threads.
    pub(super) fn quota_bytes(&self) -> usize {
        self.quota.bytes(self.class)
    }

    /// Whether the bin may keep something, and has not missed since the last call.
    pub(super) fn check_idle(&mut self) -> bool {
        !mem::take(&mut self.is_active) && !self.quota.is_zero()
    }

    /// Gives back the blocks on the stack, and trims their pages.
    ///
    /// # Safety
    /// `stack` is the bin's. It is sealed, and the caller has run the heavy fence since.
    pub(super) unsafe fn scavenge(&mut self, stack: Stack) {
        // SAFETY: the caller's promise.
        unsafe { owned::give_back_and_trim(self.class, self.take_blocks(stack)) };
    }

    /// Trims and abandons the page, and starts slowly again.
    pub(super) fn reset(&mut self) {
        self.page.take().into_iter().for_each(OwnedPage::trim);
        self.overflows = 0;
        self.quota.reset(self.class);
    }

    /// Gives back all that the bin has.
    ///
    /// # Safety
    /// `stack` is the bin's, the caller is its owner, and neither is used again.
    pub(super) unsafe fn close(&mut self, stack: Stack) {
        if !self.quota.is_zero() || self.storage.is_some() {
            // SAFETY: the caller's promise.
            unsafe {
                give_back(self.class, self.take_blocks(stack));
                self.free_slots();
            }
            self.page = None;
            self.quota.reset(self.class);
        }
    }

    /// The free blocks on the stack, which become the caller's.
    ///
    /// # Safety
    /// `stack` is the bin's, and its owner uses no slot below the present top before its next miss.
    unsafe fn take_blocks(&mut self, stack: Stack) -> &mut [Slot] {
        let first = usize::from(self.scavenged);
        let count = stack.height(self.slots).saturating_sub(first);
        self.scavenged += count as u8;
        // SAFETY: these slots are filled, and by the caller's promise nobody else uses them.
        unsafe { slice::from_raw_parts_mut(self.slots.add(first).as_ptr(), count) }
    }

    /// # Safety
    /// Nothing uses the present slots again.
    unsafe fn free_slots(&mut self) {
        if let Some(storage) = self.storage.take() {
            // SAFETY: the slots are a block of that class.
            unsafe { give_back(storage, &[self.slots.cast()]) };
        }
    }

    /// Runs `take` on pages until it finds something: on the bin's own if it keeps one, and else on borrowed ones.
    #[inline]
    fn search<T>(&mut self, home: Shard, take: impl FnMut(&mut OwnedPage) -> Option<T>) -> Option<T> {
        if self.quota.keeps_page() {
            owned::search(&mut self.page, self.class, home, take)
        } else {
            loan::search(self.class, home, take)
        }
    }

    fn capacity(&self) -> usize {
        self.storage.map_or(0, Class::size) / size_of::<Slot>()
    }
}

/// A slow path in progress. It has the contents of the stack, and opens the stack on them when it is dropped.
pub(super) struct Miss<'a> {
    bin: &'a mut Bin,
    stack: Stack<'a>,
    home: Shard,
    /// How many slots, from the first, hold blocks.
    len: usize,
    /// How many may, by the quota and the capacity.
    max_len: usize,
}

impl<'a> Miss<'a> {
    /// # Safety
    /// `stack` is the bin's, and the calling thread is its owner, and does not use it until the result is dropped.
    #[inline(always)]
    pub(super) unsafe fn begin(bin: &'a mut Bin, stack: Stack<'a>, home: Shard) -> Miss<'a> {
        bin.is_active = true;
        let scavenged = usize::from(mem::take(&mut bin.scavenged));
        let len = stack.height(bin.slots);
        let mut miss = Miss { bin, stack, home, len, max_len: 0 };
        if scavenged > 0 {
            miss.remove_lowest(scavenged);
        }
        if !miss.bin.quota.keeps_page() {
            miss.bin.quota.raise(miss.bin.class);
        }
        let quota = miss.bin.quota.blocks(miss.bin.class);
        if quota > miss.bin.capacity() {
            miss.grow_slots(quota);
        }
        miss.max_len = quota.min(miss.bin.capacity());
        if miss.bin.overflows < DRAINING {
            miss.set_limit(usize::MAX);
        }
        miss
    }

    /// Allocates a block. An empty stack is first filled half way, and `filter` is told if that is a loan.
    #[inline]
    pub(super) fn alloc(mut self, filter: Option<Filter>) -> Option<NonNull<u8>> {
        self.bin.overflows = 0;
        self.set_limit(usize::MAX);
        if self.max_len == 0 {
            return self.alloc_block().map(|block| block.start);
        }
        if self.len == 0 {
            self.refill(self.max_len.div_ceil(2))?;
            if let Some(filter) = filter.filter(|_| !self.bin.quota.keeps_page()) {
                // SAFETY: the first `len` slots hold blocks.
                filter.note_loan(unsafe { slice::from_raw_parts(self.bin.slots.as_ptr(), self.len) });
            }
        }
        self.len -= 1;
        // SAFETY: that slot was the highest of those that hold blocks.
        Some(unsafe { self.bin.slots.add(self.len).read() })
    }

    /// Allocates a block straight from a page, where it is known whether the block is zero.
    pub(super) fn alloc_block(self) -> Option<Block> {
        self.bin.search(self.home, OwnedPage::take_one)
    }

    /// Frees a block, after making room for it.
    ///
    /// # Safety
    /// `block` is an allocated block of the bin's class, which the caller gives up.
    #[inline]
    pub(super) unsafe fn free(mut self, block: NonNull<u8>) {
        if self.len >= self.bin.limit.into() {
            self.overflow();
        }
        // SAFETY: the caller gives up the block, and the limit is within the capacity.
        unsafe {
            if self.len < self.bin.limit.into() {
                self.bin.slots.add(self.len).write(block);
                self.len += 1;
            } else {
                give_back(self.bin.class, &[block]);
            }
        }
    }

    /// Fills the empty stack with up to `wanted` blocks, the one with the lowest address on top.
    #[inline]
    fn refill(&mut self, wanted: usize) -> Option<()> {
        let Bin { class, slots, .. } = *self.bin;
        let vacant = self.bin.search(self.home, |page| {
            let mut vacant = wanted;
            page.take(wanted, |block, _| {
                // A block that went back to its page has long left the processor's cache, and is about to be written.
                prefetch(block.as_ptr());
                prefetch(block.as_ptr().wrapping_add(class.size().min(128) - 1));
                vacant -= 1;
                // SAFETY: at most `wanted` blocks come, and the bin has that many slots.
                unsafe { slots.add(vacant).write(block) };
            });
            (vacant < wanted).then_some(vacant)
        })?;
        self.len = wanted;
        if vacant > 0 {
            self.remove_lowest(vacant);
        }
        Some(())
    }

    /// Makes room in a full stack.
    fn overflow(&mut self) {
        let len = self.len;
        if self.bin.overflows < DRAINING {
            self.bin.overflows += 1;
            self.flush(len - self.max_len / 2);
        } else {
            let scattered = 2 * self.flush(len) > len;
            self.set_limit(if scattered { MIN_SLOTS.max(len / 2) } else { 2 * len });
        }
    }

    /// Returns the `count` oldest blocks to their pages. The result is the number of batches that took.
    fn flush(&mut self, count: usize) -> usize {
        // SAFETY: the first `len` slots hold free blocks of the class, which are this bin's.
        let batches =
            unsafe { give_back(self.bin.class, slice::from_raw_parts(self.bin.slots.as_ptr(), count)) };
        self.remove_lowest(count);
        batches
    }

    /// Forgets what the lowest `count` slots hold, and moves the rest down.
    fn remove_lowest(&mut self, count: usize) {
        self.len -= count;
        // SAFETY: both ranges lie within the slots that were in use.
        unsafe { self.bin.slots.copy_from(self.bin.slots.add(count), self.len) };
    }

    /// Moves the stack to memory with room for `wanted` blocks, if there is any to be had.
    #[cold]
    fn grow_slots(&mut self, wanted: usize) {
        let is_short = wanted * size_of::<Slot>() <= Class::SHORT_STACK.size();
        let storage = if is_short { Class::SHORT_STACK } else { Class::LONG_STACK };
        let Some(Block { start, .. }) = loan::alloc(storage, self.home) else { return };
        // SAFETY: the new block is larger than the old one, which the stack is not opened on again.
        unsafe {
            start.cast().copy_from_nonoverlapping(self.bin.slots, self.len);
            self.bin.free_slots();
        }
        (self.bin.slots, self.bin.storage) = (start.cast(), Some(storage));
    }

    fn set_limit(&mut self, blocks: usize) {
        self.bin.limit = blocks.min(self.max_len) as u8;
    }
}

impl Drop for Miss<'_> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the owner began the miss, with the lock. `len` slots are filled, and the limit is within the
        // capacity.
        unsafe { self.stack.open(self.bin.slots, self.len, self.bin.limit.into()) };
    }
}
