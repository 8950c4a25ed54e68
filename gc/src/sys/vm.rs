//! Address space and pages.

use std::io;
use std::ptr::{self, NonNull};

/// The size of a page.
pub(crate) fn page_size() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// A range of zeroed address space. A page costs memory only from its first touch.
pub(crate) struct Mapping {
    start: NonNull<u8>,
    len: usize,
}

// SAFETY: a mapping is plain memory that any thread may use or unmap.
unsafe impl Send for Mapping {}
// SAFETY: shared access hands out only raw pointers.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// Maps `len` bytes, rounded up to whole pages, at a multiple of `align` (a power of two).
    pub(crate) fn new(len: usize, align: usize) -> io::Result<Mapping> {
        let page = page_size();
        let slack = align.saturating_sub(page);
        let len = len.max(1).checked_next_multiple_of(page).ok_or(io::ErrorKind::OutOfMemory)?;
        let padded = len.checked_add(slack).ok_or(io::ErrorKind::OutOfMemory)?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: an anonymous mapping at an address of the kernel's choice overlaps nothing.
        let raw =
            unsafe { libc::mmap(ptr::null_mut(), padded, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        if raw == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let before = raw.addr().next_multiple_of(align) - raw.addr();
        // SAFETY: `before <= slack`, so both trimmed ends lie in the fresh mapping, which is not null.
        unsafe {
            let start = raw.byte_add(before);
            for (end, len) in [(raw, before), (start.byte_add(len), slack - before)] {
                if len > 0 {
                    libc::munmap(end, len);
                }
            }
            Ok(Mapping { start: NonNull::new_unchecked(start.cast()), len })
        }
    }

    /// The first byte.
    #[inline]
    pub(crate) fn start(&self) -> NonNull<u8> {
        self.start
    }

    /// Gives the whole pages within `offset..offset + len` back to the system. They read as zero again.
    ///
    /// # Safety
    /// Nothing may rely on the contents of the range, unless they are zero and stay so during the call.
    pub(crate) unsafe fn release(&self, offset: usize, len: usize) {
        assert!(offset + len <= self.len);
        let page = page_size();
        let (from, to) = (offset.next_multiple_of(page), (offset + len) / page * page);
        if from < to {
            // SAFETY: the pages are in this mapping, and the caller gives up their contents.
            unsafe { libc::madvise(self.start.add(from).as_ptr().cast(), to - from, libc::MADV_DONTNEED) };
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the range is this value's own mapping.
        unsafe { libc::munmap(self.start.as_ptr().cast(), self.len) };
    }
}
