//! The calling thread's cache.
//!
//! The thread-locals are constant and have no destructors, so they can be reached at any point in a thread's life.
//! A thread without a cache uses stacks that are sealed for good, so the fast paths need no check for that. Its slow
//! paths go straight to the pages.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::{self, NonNull};

use super::filter::Refused;
use super::record::{Cache, Front};
use super::registry;
use super::stack::Stacks;
use crate::malloc::pages::class::Class;
use crate::malloc::pages::shard::Shard;
use crate::malloc::pages::{free, loan};
use crate::malloc::pool::Block;
use crate::sys::bare::bare_local;

static SEALED: Front = Front { stacks: Stacks::new(), refused: Refused::none() };

bare_local! {
    /// The registered cache that this thread owns.
    static CACHE: Cell<Option<NonNull<Cache>>> = const { Cell::new(None) };
    /// The front of that cache, or else `SEALED`.
    static FRONT: Cell<*const Front> = const { Cell::new(&raw const SEALED) };
}

/// Whether the thread has a cache.
#[inline]
pub(crate) fn is_open() -> bool {
    CACHE.get().is_some()
}

/// The thread's shard.
pub(crate) fn home() -> Shard {
    // SAFETY: the cache is this thread's.
    CACHE.get().map_or(Shard::FIRST, |cache| unsafe { cache.as_ref() }.home)
}

/// Gives the thread a cache, and returns it. That is null if the system is out of memory.
pub(crate) fn open() -> *mut c_void {
    let Some(cache) = Cache::create() else { return ptr::null_mut() };
    // SAFETY: the cache is new, and only `close` destroys it, after removing it from the registry.
    unsafe {
        registry::add(cache);
        resume(cache.as_ptr().cast());
    }
    cache.as_ptr().cast()
}

/// Points the thread-locals at the thread's cache.
///
/// # Safety
/// [`open`] returned it to this thread, which has not closed it.
pub(crate) unsafe fn resume(cache: *mut c_void) {
    // SAFETY: the caller's promise.
    FRONT.set(unsafe { &raw const (*cache.cast::<Cache>()).front });
    CACHE.set(NonNull::new(cache.cast()));
}

/// Resets the thread-locals, and returns the cache that they had.
pub(in crate::malloc) fn forget() -> Option<NonNull<c_void>> {
    FRONT.set(&raw const SEALED);
    CACHE.replace(None).map(NonNull::cast)
}

/// Gives back the thread's cache, if it has one.
pub(crate) fn close() {
    let Some(cache) = forget().map(NonNull::cast) else { return };
    // SAFETY: `open` registered the cache. Once it is removed, nothing else refers to it.
    unsafe {
        registry::remove(cache);
        Cache::destroy(cache);
    }
}

/// Forgets the caches of all other threads.
///
/// # Safety
/// There are none, as in the child of a fork.
pub(crate) unsafe fn forget_others() {
    // SAFETY: the caller's promise.
    unsafe { registry::keep_only(CACHE.get()) };
}

/// The fast path of allocation.
#[inline(always)]
pub(crate) fn pop(class: Class) -> Option<NonNull<u8>> {
    // SAFETY: the stacks are this thread's own, or are never opened.
    unsafe { (*FRONT.get()).stacks.get(class.index()).pop() }
}

/// The fast path of a free. Returns whether it took the block.
///
/// # Safety
/// `block` is an allocated block of `class`, which the caller gives up if it is taken.
#[inline(always)]
pub(crate) unsafe fn push(class: Class, block: NonNull<u8>) -> bool {
    // SAFETY: as in `pop`.
    unsafe {
        let Front { stacks, refused } = &*FRONT.get();
        refused.passes(class, block) && stacks.get(class.index()).push(block)
    }
}

/// As [`push`], for a block that passes the filter only because it was lent to this thread.
///
/// # Safety
/// As for that.
#[inline]
pub(crate) unsafe fn push_lent(class: Class, block: NonNull<u8>) -> bool {
    // SAFETY: the cache is this thread's.
    CACHE.get().is_some_and(|cache| unsafe {
        let cache = cache.as_ref();
        cache.filter(class).is_some_and(|filter| filter.was_lent(block))
            && cache.front.stacks.get(class.index()).push(block)
    })
}

/// The slow path of allocation.
#[inline]
pub(crate) fn alloc(class: Class) -> Option<NonNull<u8>> {
    match CACHE.get() {
        // SAFETY: the cache is this thread's, and a miss uses only the layers below.
        Some(cache) => unsafe { cache.as_ref().miss(class, |miss| miss.alloc(cache.as_ref().filter(class))) },
        None => alloc_block(class).map(|block| block.start),
    }
}

/// As [`alloc`], but says whether the block is zero. It never refills the stack, so it suits larger blocks.
pub(crate) fn alloc_block(class: Class) -> Option<Block> {
    match CACHE.get() {
        // SAFETY: as in `alloc`.
        Some(cache) => unsafe { cache.as_ref().miss(class, |miss| miss.alloc_block()) },
        None => loan::alloc(class, Shard::FIRST),
    }
}

/// The slow path of a free.
///
/// # Safety
/// `block` is an allocated block of `class`, which the caller gives up.
#[inline]
pub(crate) unsafe fn free(class: Class, block: NonNull<u8>) {
    // SAFETY: the caller's promise, and otherwise as in `alloc`.
    unsafe {
        match CACHE.get() {
            Some(cache) => cache.as_ref().free(class, block),
            None => _ = free::give_back(class, &[block]),
        }
    }
}
