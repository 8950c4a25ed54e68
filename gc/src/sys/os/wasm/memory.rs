//! Linear memory has no mappings: an address cannot be reserved without growing the memory up to it, and no page can be
//! given back.
//!
//! So a heap gets only a window, in which it claims blocks from the system's allocator as it grows. Any other
//! reservation is one such block from the start, and so has to be small.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io;
use std::ptr::{self, NonNull};

use crate::sys::os::{Commits, Density, MapAtError, SMALLEST_PAGE};

pub(crate) const CAN_MAP: bool = false;
pub(crate) const RELEASES_LAZILY: bool = false;

/// A window reaches at least this far past the end of the memory, since the rest of the program grows into it too.
const LEAST_REACH: usize = 1 << 30;

/// No window goes further, so that adding the size of an ordinary object to an address cannot overflow.
const LAST_END: usize = usize::MAX - (64 << 20);

/// The step in which the heap counts its memory. It need not be WebAssembly's own.
pub(crate) fn page_size() -> usize {
    SMALLEST_PAGE
}

fn memory_bytes() -> usize {
    std::arch::wasm32::memory_size::<0>().saturating_mul(64 << 10)
}

/// The memory never shrinks, so this is the peak.
pub(crate) fn resident() -> Option<usize> {
    Some(memory_bytes())
}

pub(crate) struct Reserved {
    pub start: NonNull<u8>,
    pub len: usize,
    /// For a table: that of its block.
    table: Option<Layout>,
}

impl Reserved {
    pub(crate) fn new(len: usize, align: usize, commits: Commits) -> io::Result<Reserved> {
        let (start, len, table) = match commits {
            Commits::Anywhere => {
                let end = memory_bytes().saturating_add(len.max(LEAST_REACH)).min(LAST_END);
                (ptr::with_exposed_provenance_mut(align), (end / align - 1) * align, None)
            }
            Commits::FromStart => {
                let layout =
                    Layout::from_size_align(len, align.max(page_size())).map_err(io::Error::other)?;
                // SAFETY: the length is at least a page.
                (unsafe { System.alloc_zeroed(layout) }, len, Some(layout))
            }
        };
        Ok(Reserved { start: NonNull::new(start).ok_or(io::ErrorKind::OutOfMemory)?, len, table })
    }

    /// # Safety
    /// There are no conditions: a table is usable from the start, and a window where it has been claimed.
    pub(crate) unsafe fn commit(&self, _: NonNull<u8>, _: usize) -> io::Result<()> {
        Ok(())
    }

    /// # Safety
    /// There are no conditions: it always refuses.
    pub(crate) unsafe fn uncommit(&self, _: NonNull<u8>, _: usize) -> bool {
        false
    }
}

impl Drop for Reserved {
    fn drop(&mut self) {
        if let Some(layout) = self.table {
            // SAFETY: `new` allocated it with this layout.
            unsafe { System.dealloc(self.start.as_ptr(), layout) };
        }
    }
}

pub(crate) fn map(_: usize, _: usize, _: Density) -> Option<NonNull<u8>> {
    None
}

pub(crate) fn map_at(_: usize, _: usize, _: Density) -> Result<NonNull<u8>, MapAtError> {
    Err(MapAtError::Refused)
}

pub(crate) fn resident_bytes(_: NonNull<u8>, len: usize) -> usize {
    len
}

/// # Safety
/// There are no conditions: the pages stay as they are.
pub(crate) unsafe fn discard(_: NonNull<u8>, _: usize) {}

/// # Safety
/// As for `vm::clear`.
pub(crate) unsafe fn clear(start: NonNull<u8>, len: usize) {
    // SAFETY: the range is the caller's to write.
    unsafe { start.write_bytes(0, len) };
}

pub(crate) use {clear as renew_as_huge, discard as unmap};
