//! The list of all caches. Its lock keeps a cache alive while the background thread visits it.

use std::ptr::NonNull;

use super::quota;
use super::record::Cache;
use crate::malloc::base::list::{Link, List};
use crate::malloc::base::lock::Lock;
use crate::sys::bare::RawMutex;
use crate::sys::fence;

static REGISTRY: Lock<Registry> = Lock::new(Registry::new());

struct Registry {
    caches: List,
    /// The member that `scavenge_all` visits next.
    cursor: Option<NonNull<Link>>,
}

// SAFETY: the cursor is a member of the list, which is `Send`.
unsafe impl Send for Registry {}

impl Registry {
    const fn new() -> Registry {
        Registry { caches: List::new(), cursor: None }
    }

    /// Returns the member at the cursor, and moves the cursor on.
    fn advance(&mut self) -> Option<NonNull<Link>> {
        let link = self.cursor?;
        // SAFETY: the cursor is moved off a member before that is removed.
        self.cursor = unsafe { self.caches.next(link) };
        Some(link)
    }
}

pub(crate) fn mutex() -> &'static RawMutex {
    REGISTRY.mutex()
}

/// # Safety
/// The cache is not registered, and stays alive until it is removed.
pub(super) unsafe fn add(cache: NonNull<Cache>) {
    // SAFETY: the caller's promise, and a cache starts with its link.
    unsafe { REGISTRY.lock().caches.push(cache.cast()) };
}

/// Afterwards the background thread no longer refers to the cache.
///
/// # Safety
/// The cache is registered.
pub(super) unsafe fn remove(cache: NonNull<Cache>) {
    let mut registry = REGISTRY.lock();
    if registry.cursor == Some(cache.cast()) {
        registry.advance();
    }
    // SAFETY: the caller's promise, and a cache starts with its link.
    unsafe { registry.caches.remove(cache.cast()) };
}

/// Forgets all caches but one, in the child of a fork. The others may have been in the middle of a change.
///
/// # Safety
/// `survivor` is the calling thread's cache, and there is no other thread.
pub(super) unsafe fn keep_only(survivor: Option<NonNull<Cache>>) {
    *REGISTRY.lock() = Registry::new();
    // SAFETY: the cache is alive, and was on no list but the one that was just forgotten.
    unsafe {
        quota::set_total(survivor.map_or(0, |cache| cache.as_ref().quota_bytes()));
        survivor.into_iter().for_each(|cache| add(cache));
    }
}

/// Scavenges every cache. The lock is released between them, so that threads can start and exit.
pub(crate) fn scavenge_all() {
    fence::prepare();
    let mut registry = REGISTRY.lock();
    registry.cursor = registry.caches.first();
    while let Some(link) = registry.advance() {
        // SAFETY: a cache starts with its link, and is not destroyed while the lock is held.
        unsafe { link.cast::<Cache>().as_ref() }.scavenge();
        drop(registry);
        registry = REGISTRY.lock();
    }
}

#[cfg(all(test, not(loom)))]
pub(crate) fn count() -> usize {
    let registry = REGISTRY.lock();
    // SAFETY: each link came from the list, whose lock is held.
    std::iter::successors(registry.caches.first(), |&link| unsafe { registry.caches.next(link) }).count()
}
