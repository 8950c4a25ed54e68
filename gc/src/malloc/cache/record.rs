//! One thread's cache: a stack for the fast paths and a bin for the slow ones, for each class.
//!
//! The thread takes the cache's lock in its slow paths, where nobody but the background thread ever contends for
//! it. That one *scavenges*: it empties each bin that has not missed since its last visit. A thread that has gone
//! idle thus keeps nothing, and one that was merely lucky with its stack pays with a few refills. The pages that such
//! a thread filled often stay alive for one or two of its blocks, so the scavenger also *trims* them: it gives the
//! memory of their free blocks back to the system.
//!
//! A cache is a block of the allocator's own, not a thread-local. A thread can end without its exit hook, if it
//! first allocates in the last round of its key destructors, and the background thread then still visits the cache.

use std::ptr::NonNull;
use std::{array, iter};

use super::bin::{Bin, Miss};
use super::filter::{self, Filter, Histories, Refused};
use super::stack::Stacks;
use crate::malloc::base::list::Link;
use crate::malloc::base::spin_lock::SpinLock;
use crate::malloc::pages::class::{CLASSES, Class};
use crate::malloc::pages::shard::Shard;
use crate::malloc::pages::{free, loan};
use crate::sys::fence;
use crate::sys::sync::IS_MODEL;

/// The part of a cache that the fast paths use.
pub(super) struct Front {
    pub(super) stacks: Stacks<CLASSES>,
    pub(super) refused: Refused,
}

/// It is shared by its owner and the scavenger, who find it through pointers that `current` and `registry` keep.
#[repr(C)]
pub(super) struct Cache {
    /// Its place in the registry. It comes first, so that the cache is at the address of its link.
    link: Link,
    pub(super) home: Shard,
    pub(super) front: Front,
    histories: Histories,
    bins: SpinLock<[Bin; CLASSES]>,
}

const _: () = assert!(size_of::<Cache>() <= Class::CACHE.size());
const _: () = assert!(CLASSES <= u64::BITS as usize);

impl Cache {
    /// Makes an empty cache, with the calling thread as its owner.
    pub(super) fn create() -> Option<NonNull<Cache>> {
        let cache = loan::alloc(Class::CACHE, Shard::FIRST)?.start.cast::<Cache>();
        let bins = SpinLock::new(array::from_fn(|index| Bin::new(Class::at(index))));
        let home = Shard::join();
        let front = Front { stacks: Stacks::new(), refused: Refused::all_but(home) };
        // SAFETY: the block is new. It is large enough, as asserted above, and aligned to its size.
        unsafe {
            cache.write(Cache { link: Link::default(), home, front, histories: Histories::default(), bins })
        };
        Some(cache)
    }

    /// Gives back a cache and all that it has.
    ///
    /// # Safety
    /// The calling thread is the owner, and nothing else refers to the cache.
    pub(super) unsafe fn destroy(cache: NonNull<Cache>) {
        // SAFETY: the caller's promise. Each bin goes with the stack at its index, and `create` allocated the block.
        unsafe {
            let Cache { home, front, bins, .. } = cache.as_ref();
            bins.with(|bins| {
                bins.iter_mut().enumerate().for_each(|(index, bin)| bin.close(front.stacks.get(index)))
            });
            home.leave();
            free::give_back(Class::CACHE, &[cache.cast()]);
        }
    }

    /// The filter of a class, if it has one.
    ///
    /// # Safety
    /// The calling thread is the owner.
    #[inline]
    pub(super) unsafe fn filter(&self, class: Class) -> Option<Filter<'_>> {
        Filter::of(class, self.home, &self.front.refused, &self.histories)
    }

    /// Runs a slow path of one bin.
    ///
    /// # Safety
    /// The calling thread is the owner, and `path` does not call the allocator's fast paths.
    #[inline]
    pub(super) unsafe fn miss<T>(&self, class: Class, path: impl FnOnce(Miss) -> T) -> T {
        let (index, home) = (class.index(), self.home);
        // SAFETY: the caller's promise.
        if let Some(filter) = unsafe { self.filter(class) } {
            filter.note_miss(filter::micros);
        }
        // SAFETY: the caller's promise, and the stack and the bin have the same index.
        self.bins
            .with(|bins| path(unsafe { Miss::begin(&mut bins[index], self.front.stacks.get(index), home) }))
    }

    /// Frees a block that the fast path did not take.
    ///
    /// # Safety
    /// The calling thread is the owner, and gives up this allocated block of `class`.
    #[inline]
    pub(super) unsafe fn free(&self, class: Class, block: NonNull<u8>) {
        // SAFETY: the caller's promise, and a miss uses only the layers below.
        unsafe {
            match self.filter(class) {
                Some(filter) if !self.front.refused.passes(class, block) && !filter.was_lent(block) => {
                    filter.note_stray(filter::micros);
                    free::give_back(class, &[block]);
                }
                _ => self.miss(class, |miss| miss.free(block)),
            }
        }
    }

    /// Empties the bins that have not missed since the last call. Any thread may call it. Where the system has no
    /// heavy fence, they lose only their pages and their quotas.
    pub(super) fn scavenge(&self) {
        self.bins.try_with(|bins| self.scavenge_locked(bins));
    }

    fn scavenge_locked(&self, bins: &mut [Bin; CLASSES]) {
        let mut idle = 0u64;
        for (index, bin) in bins.iter_mut().enumerate() {
            if bin.check_idle() {
                self.front.stacks.get(index).seal();
                idle |= 1 << index;
            }
        }
        // In a build for loom, the heavy fence reaches only the threads of a model.
        let is_fenced = idle != 0 && !IS_MODEL && fence::heavy(true, iter::empty()).is_ok();
        for index in (0..CLASSES).filter(|index| idle >> index & 1 == 1) {
            if is_fenced {
                // SAFETY: the stack has the bin's index, and was sealed before the fence.
                unsafe { bins[index].scavenge(self.front.stacks.get(index)) };
            }
            bins[index].reset();
        }
    }

    /// The sum of the quotas.
    pub(super) fn quota_bytes(&self) -> usize {
        self.bins.with(|bins| bins.iter().map(Bin::quota_bytes).sum())
    }
}
