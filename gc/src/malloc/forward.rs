//! `G1Alloc` where the system has no mappings to manage. It passes each call on to the system's allocator, and counts
//! the bytes for the collector.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::sys::footprint;

pub(super) struct Forward;

/// Notes `bytes` more in use, unless the call that returned `block` failed.
fn counted(block: *mut u8, bytes: isize) -> *mut u8 {
    if !block.is_null() {
        footprint::note(bytes);
    }
    block
}

// SAFETY: every block is the system allocator's, under the same layout.
unsafe impl GlobalAlloc for Forward {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(unsafe { System.alloc(layout) }, layout.size() as isize)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(unsafe { System.alloc_zeroed(layout) }, layout.size() as isize)
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(unsafe { System.realloc(block, old, size) }, size as isize - old.size() as isize)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) };
        footprint::note(-(layout.size() as isize));
    }
}
