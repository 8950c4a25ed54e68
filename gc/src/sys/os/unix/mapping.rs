//! Anonymous mappings.

use std::ffi::c_int;
use std::io;
use std::ptr::{self, NonNull};

use crate::sys::os::MapAtError;

pub(crate) const WRITABLE: c_int = libc::PROT_READ | libc::PROT_WRITE;

pub(crate) fn page_size() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// A protection, and any flags beyond private and anonymous. Those must not include `MAP_FIXED`.
#[derive(Clone, Copy)]
pub(crate) struct Mapping(pub c_int, pub c_int);

impl Mapping {
    /// # Safety
    /// With `MAP_FIXED` among the flags, the range must be the caller's to give up.
    unsafe fn make(self, address: *mut u8, len: usize, fixed: c_int) -> Option<NonNull<u8>> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | self.1 | fixed;
        // SAFETY: the caller's promise. Without that flag, a new mapping overlaps nothing.
        let raw = unsafe { libc::mmap(address.cast(), len, self.0, flags, -1, 0) };
        NonNull::new(raw.cast()).filter(|_| raw != libc::MAP_FAILED)
    }

    /// Maps `len` bytes at `hint` if that range is free, and else where the system likes.
    fn near(self, hint: usize, len: usize) -> Option<NonNull<u8>> {
        // SAFETY: the address is not fixed.
        unsafe { self.make(ptr::without_provenance_mut(hint), len, 0) }
    }

    /// Maps whole pages at a multiple of `align`.
    pub(crate) fn aligned(self, len: usize, align: usize) -> io::Result<NonNull<u8>> {
        let slack = align.saturating_sub(page_size());
        let padded = len.checked_add(slack).ok_or(io::ErrorKind::OutOfMemory)?;
        let padded = self.near(0, padded).ok_or_else(io::Error::last_os_error)?;
        let before = padded.addr().get().next_multiple_of(align) - padded.addr().get();
        // SAFETY: `before <= slack`, so both trimmed ends lie in the new mapping.
        unsafe {
            let start = padded.add(before);
            for (end, len) in [(padded, before), (start.add(len), slack - before)] {
                if len > 0 {
                    unmap(end, len);
                }
            }
            Ok(start)
        }
    }

    /// Maps whole pages at exactly `address`.
    pub(crate) fn at(self, address: usize, len: usize) -> Result<NonNull<u8>, MapAtError> {
        let start = self.near(address, len).ok_or(MapAtError::Refused)?;
        if start.addr().get() != address {
            // SAFETY: the mapping is new, and nobody else knows of it.
            unsafe { unmap(start, len) };
            return Err(MapAtError::Occupied);
        }
        Ok(start)
    }

    /// Puts fresh pages in the place of whole pages, in one step. Says whether it did.
    ///
    /// # Safety
    /// The range is mapped, and the caller gives up its contents.
    pub(crate) unsafe fn replace(self, start: NonNull<u8>, len: usize) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.make(start.as_ptr(), len, libc::MAP_FIXED) }.is_some()
    }
}

/// Says whether it did. Splitting a mapping fails when the process has too many.
///
/// # Safety
/// The range is whole pages, which nothing may use again.
pub(crate) unsafe fn unmap(start: NonNull<u8>, len: usize) -> bool {
    // SAFETY: the caller's promise.
    unsafe { libc::munmap(start.as_ptr().cast(), len) == 0 }
}

/// # Safety
/// The range is whole pages of the caller's.
pub(crate) unsafe fn make_writable(start: NonNull<u8>, len: usize) -> io::Result<()> {
    // SAFETY: the pages only gain rights.
    let status = unsafe { libc::mprotect(start.as_ptr().cast(), len, WRITABLE) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Makes whole pages resident, and writes a zero to each.
///
/// # Safety
/// The range is the caller's to write.
pub(crate) unsafe fn touch(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller's promise.
    (0..len).step_by(page_size()).for_each(|offset| unsafe { start.add(offset).write_volatile(0) });
}

#[cfg(not(target_os = "openbsd"))]
pub(crate) fn resident_bytes(start: NonNull<u8>, len: usize) -> usize {
    use crate::sys::os::{MAX_SURVEYED, SMALLEST_PAGE};

    let mut pages = [0u8; MAX_SURVEYED / SMALLEST_PAGE];
    // SAFETY: the call writes one byte for each page of the range, and reads none of the range itself.
    unsafe { libc::mincore(start.as_ptr().cast(), len.min(MAX_SURVEYED), pages.as_mut_ptr().cast()) };
    pages.iter().map(|&page| usize::from(page & 1)).sum::<usize>() * page_size()
}

/// OpenBSD has no `mincore`.
#[cfg(target_os = "openbsd")]
pub(crate) fn resident_bytes(_: NonNull<u8>, _: usize) -> usize {
    _ = crate::sys::os::SMALLEST_PAGE;
    0
}
