//! Mappings, which give memory back with `MADV_DONTNEED`, and have huge pages only where they ask for them.

use std::ffi::c_int;
use std::io;
use std::ptr::NonNull;

use crate::sys::os::unix::mapping::{self, Mapping, WRITABLE};
use crate::sys::os::{Commits, Density, MapAtError};

pub(crate) const CAN_MAP: bool = true;
pub(crate) const RELEASES_LAZILY: bool = false;

/// # Safety
/// The range is whole pages, and if the advice discards their contents, the caller gives those up.
unsafe fn advise(start: NonNull<u8>, len: usize, advice: c_int) -> bool {
    // SAFETY: the caller's promise.
    unsafe { libc::madvise(start.as_ptr().cast(), len, advice) == 0 }
}

/// Keeps the system from using huge pages here of its own accord. One touch would cost 2 MiB, and milliseconds.
fn refuse_huge_pages(start: NonNull<u8>, len: usize) {
    // SAFETY: the advice changes no contents.
    unsafe { advise(start, len, libc::MADV_NOHUGEPAGE) };
}

pub(crate) struct Reserved {
    pub start: NonNull<u8>,
    pub len: usize,
    uncommitted: Mapping,
}

impl Reserved {
    pub(crate) fn new(len: usize, align: usize, commits: Commits) -> io::Result<Reserved> {
        let protection = if commits == Commits::FromStart { libc::PROT_READ } else { libc::PROT_NONE };
        let uncommitted = Mapping(protection, libc::MAP_NORESERVE);
        let start = uncommitted.aligned(len, align)?;
        refuse_huge_pages(start, len);
        Ok(Reserved { start, len, uncommitted })
    }

    /// # Safety
    /// The range is whole pages of this reservation.
    pub(crate) unsafe fn commit(&self, start: NonNull<u8>, len: usize) -> io::Result<()> {
        // SAFETY: the caller's promise.
        unsafe { mapping::make_writable(start, len) }
    }

    /// # Safety
    /// The same, and the caller gives them up.
    pub(crate) unsafe fn uncommit(&self, start: NonNull<u8>, len: usize) -> bool {
        // Taking the rights away would leave the pages counted against the commit limit, so they are replaced.
        // SAFETY: the caller's promise.
        let is_done = unsafe { self.uncommitted.replace(start, len) };
        refuse_huge_pages(start, len);
        is_done
    }
}

impl Drop for Reserved {
    fn drop(&mut self) {
        // SAFETY: the range is this value's own mapping.
        unsafe { mapping::unmap(self.start, self.len) };
    }
}

impl Density {
    fn mapping(self) -> Mapping {
        Mapping(WRITABLE, if self == Density::Sparse { libc::MAP_NORESERVE } else { 0 })
    }

    fn advise(self, start: NonNull<u8>, len: usize) {
        match self {
            Density::Sparse => refuse_huge_pages(start, len),
            Density::Dense => {}
            // SAFETY: the advice changes no contents.
            Density::Full => _ = unsafe { advise(start, len, libc::MADV_HUGEPAGE) },
        }
    }
}

pub(crate) fn map(len: usize, align: usize, density: Density) -> Option<NonNull<u8>> {
    density.mapping().aligned(len, align).ok().inspect(|&start| density.advise(start, len))
}

pub(crate) fn map_at(address: usize, len: usize, density: Density) -> Result<NonNull<u8>, MapAtError> {
    density.mapping().at(address, len).inspect(|&start| density.advise(start, len))
}

/// # Safety
/// As for `vm::unmap`.
pub(crate) unsafe fn unmap(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the range. If the mapping cannot be split, only the addresses are lost.
    unsafe {
        if !mapping::unmap(start, len) {
            discard(start, len);
        }
    }
}

/// # Safety
/// As for `vm::remap`.
pub(crate) unsafe fn remap(start: NonNull<u8>, old_len: usize, new_len: usize) -> Option<NonNull<u8>> {
    // SAFETY: the caller gives up the old range, and the kernel picks a new one that overlaps nothing.
    let raw = unsafe { libc::mremap(start.as_ptr().cast(), old_len, new_len, libc::MREMAP_MAYMOVE) };
    NonNull::new(raw.cast()).filter(|_| raw != libc::MAP_FAILED)
}

/// # Safety
/// As for `vm::clear`.
pub(crate) unsafe fn clear(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents.
    unsafe {
        // The system keeps pages that are locked in memory.
        if !advise(start, len, libc::MADV_DONTNEED) {
            start.write_bytes(0, len);
        }
    }
}

/// # Safety
/// As for `vm::discard`, with whole pages.
pub(crate) unsafe fn discard(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents.
    unsafe { advise(start, len, libc::MADV_DONTNEED) };
}

/// # Safety
/// As for `vm::renew_as_huge`.
pub(crate) unsafe fn renew_as_huge(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents.
    unsafe {
        advise(start, len, libc::MADV_DONTNEED);
        advise(start, len, libc::MADV_HUGEPAGE);
        // Plain touches, since `MADV_POPULATE_WRITE` would hold up every `mmap` in the process while it ran.
        mapping::touch(start, len);
    }
    refuse_huge_pages(start, len);
}
