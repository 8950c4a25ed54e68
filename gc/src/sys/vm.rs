//! Pages, and the mappings of the global allocator.

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;

use super::os;
/// Whether the system has mappings. WebAssembly has none: there [`map`] always fails, and a heap's address space is
/// only a window onto memory that it has to claim.
pub(crate) use super::os::CAN_MAP;
pub(crate) use super::os::{Density, MAX_SURVEYED, MapAtError, page_size};

/// The size of a huge page on x86-64, and on any other processor with pages of 4 KiB.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Maps whole pages of zeroed memory at a multiple of `align` (a power of two). A page costs memory only from its
/// first touch.
pub(crate) fn map(len: usize, align: usize, density: Density) -> Option<NonNull<u8>> {
    os::map(len, align, density)
}

/// As [`map`], at exactly `address`.
pub(crate) fn map_at(address: usize, len: usize, density: Density) -> Result<NonNull<u8>, MapAtError> {
    os::map_at(address, len, density)
}

/// Unmaps whole pages that came from [`map`].
///
/// # Safety
/// Nothing may use the range again.
pub(crate) unsafe fn unmap(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller's promise.
    unsafe { os::unmap(start, len) }
}

/// Lengthens whole pages that came from [`map`], moving them without a copy if need be. The result is aligned
/// to a page only. `None` leaves them as they were: the system is out of memory, keeps the range as
/// several, or cannot move pages.
///
/// # Safety
/// On success, nothing may use the old range again.
pub(crate) unsafe fn remap(start: NonNull<u8>, old_len: usize, new_len: usize) -> Option<NonNull<u8>> {
    // SAFETY: the caller's promise.
    unsafe { os::remap(start, old_len, new_len) }
}

/// Makes whole pages that came from [`map`] read as zero, by giving them back to the system if it takes them.
///
/// # Safety
/// The range is the caller's to write.
pub(crate) unsafe fn clear(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller's promise.
    unsafe { os::clear(start, len) }
}

/// Gives the whole pages within a range back to the system, if it takes them.
///
/// # Safety
/// The range came from [`map`], and nothing relies on its contents, unless they are zero.
pub(crate) unsafe fn discard(start: NonNull<u8>, len: usize) {
    let page = page_size();
    let before = start.addr().get().next_multiple_of(page) - start.addr().get();
    let whole = len.saturating_sub(before) / page * page;
    if whole > 0 {
        // SAFETY: the pages are within the range, whose contents the caller gives up.
        unsafe { os::discard(start.add(before), whole) };
    }
}

/// How much of a range of whole pages is in memory. It is none if the system will not say. It looks at
/// no more than [`MAX_SURVEYED`] bytes.
pub(crate) fn resident_bytes(start: NonNull<u8>, len: usize) -> usize {
    os::resident_bytes(start, len)
}

/// Whether a range holds only zeros. Bytes that were never initialised count as whatever the memory has.
///
/// # Safety
/// The range is the caller's, and not empty.
pub(crate) unsafe fn is_zero(start: NonNull<u8>, len: usize) -> bool {
    unsafe extern "C" {
        /// The language itself needs it, so every target has it.
        fn memcmp(a: *const c_void, b: *const c_void, len: usize) -> c_int;
    }

    let (start, zero) = (start.as_ptr(), 0u8);
    // SAFETY: both calls stay within the range. They read it as C's `unsigned char`, for which every value is valid.
    unsafe {
        memcmp(start.cast(), (&raw const zero).cast(), 1) == 0
            && memcmp(start.cast(), start.add(1).cast(), len - 1) == 0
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
    // SAFETY: the caller's promise.
    unsafe { os::renew_as_huge(start, len) }
}
