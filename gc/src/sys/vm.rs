//! Address space and pages.

use std::io;
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};

/// The size of a huge page on x86-64, and on any other processor with pages of 4 KiB.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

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
        Mapping::with_flags(len, align, libc::MAP_NORESERVE)
    }

    fn with_flags(len: usize, align: usize, flags: libc::c_int) -> io::Result<Mapping> {
        let page = page_size();
        let slack = align.saturating_sub(page);
        let len = len.max(1).checked_next_multiple_of(page).ok_or(io::ErrorKind::OutOfMemory)?;
        let padded = len.checked_add(slack).ok_or(io::ErrorKind::OutOfMemory)?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | flags;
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

    /// Keeps the system from using huge pages here of its own accord.
    pub(crate) fn refuse_huge_pages(&self) {
        // SAFETY: the advice changes no contents.
        unsafe { libc::madvise(self.start.as_ptr().cast(), self.len, libc::MADV_NOHUGEPAGE) };
    }

    /// As [`renew_as_huge`], for `offset..offset + len`.
    ///
    /// # Safety
    /// As for that.
    pub(crate) unsafe fn renew_as_huge(&self, offset: usize, len: usize) {
        assert!(offset + len <= self.len);
        // SAFETY: the range is in this mapping, and the rest is the caller's promise.
        unsafe { renew_as_huge(self.start.add(offset), len) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the range is this value's own mapping.
        unsafe { libc::munmap(self.start.as_ptr().cast(), self.len) };
    }
}

/// Maps zeroed memory as [`Mapping::new`] does, for a caller that splits and joins ranges itself. The memory
/// counts against the system's commit limit, so a length that could never be backed is refused.
pub(crate) fn map(len: usize, align: usize) -> Option<NonNull<u8>> {
    Mapping::with_flags(len, align, 0).ok().map(|mapping| ManuallyDrop::new(mapping).start)
}

/// Unmaps whole pages that came from [`map`].
///
/// # Safety
/// Nothing may use the range again.
pub(crate) unsafe fn unmap(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the range.
    unsafe {
        // Splitting a mapping fails when the process has too many. Then only the addresses are lost.
        if libc::munmap(start.as_ptr().cast(), len) != 0 {
            libc::madvise(start.as_ptr().cast(), len, libc::MADV_DONTNEED);
        }
    }
}

/// Lengthens whole pages that came from [`map`], moving them without a copy if need be. The result is aligned
/// to a page only. `None` leaves them as they were: the system is out of memory, or keeps the range as
/// several.
///
/// # Safety
/// On success, nothing may use the old range again.
pub(crate) unsafe fn remap(start: NonNull<u8>, old_len: usize, new_len: usize) -> Option<NonNull<u8>> {
    // SAFETY: the caller gives up the old range, and the kernel picks a new one that overlaps nothing.
    let raw = unsafe { libc::mremap(start.as_ptr().cast(), old_len, new_len, libc::MREMAP_MAYMOVE) };
    NonNull::new(raw.cast()).filter(|_| raw != libc::MAP_FAILED)
}

/// Makes whole pages that came from [`map`] read as zero, by giving them back to the system if it takes them.
///
/// # Safety
/// The range is the caller's to write.
pub(crate) unsafe fn clear(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents.
    unsafe {
        // The system keeps pages that are locked in memory.
        if libc::madvise(start.as_ptr().cast(), len, libc::MADV_DONTNEED) != 0 {
            start.write_bytes(0, len);
        }
    }
}

/// Replaces a range by zeroed pages that are resident, and huge if the system will.
///
/// The range refuses huge pages afterwards. Those that it has stay, but if a part is given back, neither a later
/// touch nor the kernel's own merging fills it up again.
///
/// # Safety
/// The range is the caller's to write, and starts and ends at multiples of [`HUGE_PAGE`].
pub(crate) unsafe fn renew_as_huge(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents.
    unsafe {
        let advise = |advice| libc::madvise(start.as_ptr().cast(), len, advice);
        advise(libc::MADV_DONTNEED);
        advise(libc::MADV_HUGEPAGE);
        // Plain touches, since `MADV_POPULATE_WRITE` would hold up every `mmap` in the process while it ran.
        (0..len).step_by(page_size()).for_each(|offset| start.add(offset).write_volatile(0));
        advise(libc::MADV_NOHUGEPAGE);
    }
}
