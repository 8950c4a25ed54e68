//! A thread's way through the allocator: the fast path, or else a [`slow_path`].
//!
//! The first slow path for a small block gives the thread a cache, and asks to be called at the thread's exit to
//! give it back. Calls that come after that, from other exit handlers, do without.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::NonNull;

use super::cache::current;
use super::pages::class::Class;
use super::pool::Block;
use super::pool::shelf::Shelf;
use super::{background, fork};
use crate::sys::bare::{self, ExitKey, bare_local};

bare_local! {
    /// True once the thread is exiting, or cannot have the hook that would give its cache back.
    static IS_BARRED: Cell<bool> = const { Cell::new(false) };
}

/// It holds the thread's cache as well, because macOS frees a thread's thread-locals before it runs such hooks, and
/// makes new ones if they are used again.
static EXIT: ExitKey = ExitKey::new(at_exit);

/// # Safety
/// `cache` is the calling thread's, from [`current::open`].
unsafe extern "C" fn at_exit(cache: *mut c_void) {
    IS_BARRED.set(true);
    // SAFETY: the caller's promise.
    unsafe { current::resume(cache) };
    slow_path(current::close);
}

/// Wraps all that takes a lock or calls the system.
#[inline]
pub(super) fn slow_path<T>(path: impl FnOnce() -> T) -> T {
    bare::keeping_errno(|| {
        fork::install_handlers();
        let result = path();
        background::start_requested();
        result
    })
}

/// A slow path for a block that is too large for the cache.
#[inline]
pub(super) fn with_shelf<T>(path: impl FnOnce(Shelf) -> T) -> T {
    slow_path(|| path(current::home().shelf()))
}

/// A slow path that wants the thread to have a cache.
#[inline]
fn miss<T>(path: impl FnOnce() -> T) -> T {
    slow_path(|| {
        if !current::is_open() {
            open_cache();
        }
        path()
    })
}

#[cold]
fn open_cache() {
    // The flag is up meanwhile, in case the C library allocates through this allocator.
    if IS_BARRED.replace(true) {
        return;
    }
    // SAFETY: the key holds nothing but this thread's open cache, which is what `at_exit` expects.
    unsafe {
        if !EXIT.get().is_null() {
            current::resume(EXIT.get());
        } else if !EXIT.set(current::open()) {
            return current::close();
        }
    }
    bare::record_placement();
    IS_BARRED.set(false);
}

#[inline]
pub(super) fn alloc(class: Class) -> Option<NonNull<u8>> {
    current::pop(class).or_else(|| alloc_slow(class))
}

#[cold]
#[inline(never)]
fn alloc_slow(class: Class) -> Option<NonNull<u8>> {
    miss(|| current::alloc(class))
}

/// As [`alloc`], but says whether the block is zero.
pub(super) fn alloc_block(class: Class) -> Option<Block> {
    match current::pop(class) {
        Some(start) => Some(Block { start, zero_from: class.size() }),
        None => miss(|| current::alloc_block(class)),
    }
}

/// # Safety
/// `block` is an allocated block of `class`, which the caller gives up.
#[inline]
pub(super) unsafe fn free(class: Class, block: NonNull<u8>) {
    // SAFETY: the caller's promise.
    unsafe {
        if !current::push(class, block) {
            free_slow(class, block);
        }
    }
}

/// # Safety
/// As for [`free`].
#[cold]
#[inline(never)]
unsafe fn free_slow(class: Class, block: NonNull<u8>) {
    // SAFETY: the caller's promise.
    unsafe {
        if !current::push_lent(class, block) {
            miss(|| current::free(class, block));
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::super::cache::registry;
    use super::*;

    #[test]
    fn a_thread_whose_thread_locals_are_reset_keeps_its_one_cache_and_gives_it_back() {
        let allocate_and_reset = || {
            // SAFETY: the block has just been allocated, with this class.
            unsafe { free(Class::of(8), alloc(Class::of(8)).unwrap()) };
            current::forget();
            registry::count()
        };
        let counts = std::thread::spawn(move || [(); 2].map(|()| allocate_and_reset())).join().unwrap();
        assert_eq!((counts, registry::count()), ([1, 1], 0));
    }
}
