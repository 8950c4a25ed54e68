//! Mappings, which give memory back by having fresh pages mapped over them.
//!
//! `madvise` will not do. On these systems `MADV_DONTNEED` only says that the pages will not be used soon, and
//! `MADV_FREE` lets the system take them whenever it likes. Neither promises zeroes, or that the process shrinks.

use std::io;
use std::ptr::NonNull;

use crate::sys::abort::abort;
use crate::sys::os::unix::mapping::{self, Mapping, WRITABLE};
use crate::sys::os::{Commits, Density, MapAtError};

pub(crate) const CAN_MAP: bool = true;
pub(crate) const RELEASES_LAZILY: bool = false;

const COMMITTED: Mapping = Mapping(WRITABLE, 0);
const UNCOMMITTED: Mapping = Mapping(libc::PROT_NONE | WRITABLE_LATER, 0);

/// NetBSD lets `mprotect` grant only the rights that `mmap` was told of. This is its `PROT_MPROTECT(WRITABLE)`.
const WRITABLE_LATER: libc::c_int = if cfg!(target_os = "netbsd") { WRITABLE << 3 } else { 0 };

pub(crate) struct Reserved {
    pub start: NonNull<u8>,
    pub len: usize,
}

impl Reserved {
    pub(crate) fn new(len: usize, align: usize, _: Commits) -> io::Result<Reserved> {
        Ok(Reserved { start: UNCOMMITTED.aligned(len, align)?, len })
    }

    /// # Safety
    /// The range is whole pages of this reservation.
    pub(crate) unsafe fn commit(&self, start: NonNull<u8>, len: usize) -> io::Result<()> {
        // SAFETY: the caller's promise.
        unsafe { mapping::make_writable(start, len) }
    }

    /// # Safety
    /// The same, and they are committed, and the caller gives them up.
    pub(crate) unsafe fn uncommit(&self, start: NonNull<u8>, len: usize) -> bool {
        // SAFETY: the caller's promise.
        unsafe { replace(UNCOMMITTED, start, len) }
    }
}

impl Drop for Reserved {
    fn drop(&mut self) {
        // SAFETY: the range is this value's own mapping.
        unsafe { mapping::unmap(self.start, self.len) };
    }
}

/// Says whether the pages were replaced. If not, they are still writable.
///
/// # Safety
/// They are whole writable pages, whose contents the caller gives up.
unsafe fn replace(fresh: Mapping, start: NonNull<u8>, len: usize) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        let is_done = fresh.replace(start, len);
        // POSIX lets a call that fails remove the old pages all the same.
        if !is_done && mapping::make_writable(start, len).is_err() {
            abort("the system unmapped memory that was to be kept");
        }
        is_done
    }
}

pub(crate) fn map(len: usize, align: usize, _: Density) -> Option<NonNull<u8>> {
    COMMITTED.aligned(len, align).ok()
}

pub(crate) fn map_at(address: usize, len: usize, _: Density) -> Result<NonNull<u8>, MapAtError> {
    COMMITTED.at(address, len)
}

/// # Safety
/// As for `vm::unmap`.
pub(crate) unsafe fn unmap(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the range.
    unsafe { mapping::unmap(start, len) };
}

/// # Safety
/// As for `vm::clear`.
pub(crate) unsafe fn clear(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents.
    unsafe {
        if !replace(COMMITTED, start, len) {
            start.write_bytes(0, len);
        }
    }
}

/// # Safety
/// As for `vm::discard`, with whole pages.
pub(crate) unsafe fn discard(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents.
    unsafe { replace(COMMITTED, start, len) };
}

/// # Safety
/// As for `vm::renew_as_huge`.
pub(crate) unsafe fn renew_as_huge(start: NonNull<u8>, len: usize) {
    if len != 0 {
        // SAFETY: the caller gives up the contents.
        unsafe {
            clear(start, len);
            mapping::touch(start, len);
        }
    }
}
