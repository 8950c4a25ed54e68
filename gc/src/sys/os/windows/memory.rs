//! Reserving and committing.
//!
//! Windows keeps each *allocation*, which is what one call reserved, in one piece: no call may span two, and it can be
//! released only as a whole. The global allocator splits and joins its mappings freely. So here a part is unmapped by
//! uncommitting it, and the allocation goes when none of it is committed any more.

use std::ptr::{self, NonNull};
use std::sync::{PoisonError, RwLock};
use std::time::Duration;
use std::{io, iter, mem};

use windows_sys::Win32::Foundation::{ERROR_INVALID_ADDRESS, ERROR_INVALID_PARAMETER, GetLastError};
use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_DECOMMIT, MEM_RELEASE, MEM_RESERVE, MEM_RESET, MEMORY_BASIC_INFORMATION, PAGE_NOACCESS,
    PAGE_READWRITE, VirtualAlloc, VirtualFree, VirtualQuery, VirtualUnlock,
};
use windows_sys::Win32::System::ProcessStatus::{K32QueryWorkingSetEx, PSAPI_WORKING_SET_EX_INFORMATION};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

use crate::sys::abort::abort;
use crate::sys::os::{Commits, Density, MAX_SURVEYED, MapAtError, SMALLEST_PAGE};

pub(crate) const CAN_MAP: bool = true;
pub(crate) const RELEASES_LAZILY: bool = true;

/// Every allocation starts at a multiple of this.
const GRANULARITY: usize = 64 << 10;

/// Held alone while deciding that an allocation is unused, and shared while one in use has pages uncommitted.
static UNMAPPING: RwLock<()> = RwLock::new(());

/// It is the same on every processor that Windows runs on.
pub(crate) fn page_size() -> usize {
    SMALLEST_PAGE
}

/// Returns a new allocation, and the multiple of `align` in it that `len` bytes follow.
fn reserve(len: usize, align: usize) -> io::Result<(NonNull<u8>, NonNull<u8>)> {
    let padded = len.checked_add(align.saturating_sub(GRANULARITY)).ok_or(io::ErrorKind::OutOfMemory)?;
    // SAFETY: a new allocation at an address of the system's choice overlaps nothing.
    let base = unsafe { VirtualAlloc(ptr::null(), padded, MEM_RESERVE, PAGE_NOACCESS) };
    let base = NonNull::new(base.cast::<u8>()).ok_or_else(io::Error::last_os_error)?;
    // SAFETY: the distance is no more than the padding.
    Ok((base, unsafe { base.add(base.addr().get().wrapping_neg() & (align - 1)) }))
}

/// # Safety
/// The range is the caller's. The call fails unless it lies in one allocation.
unsafe fn commit(start: NonNull<u8>, len: usize) -> bool {
    // SAFETY: the caller's promise. Pages that are committed already keep their contents.
    !unsafe { VirtualAlloc(start.as_ptr().cast(), len, MEM_COMMIT, PAGE_READWRITE) }.is_null()
}

/// # Safety
/// As for [`commit`], and the caller gives up the contents.
unsafe fn uncommit(start: NonNull<u8>, len: usize) -> bool {
    // SAFETY: the caller's promise.
    unsafe { VirtualFree(start.as_ptr().cast(), len, MEM_DECOMMIT) != 0 }
}

/// # Safety
/// An allocation starts at `base`, and nothing may use it again.
unsafe fn release(base: *mut u8) {
    // SAFETY: the caller's promise.
    unsafe { VirtualFree(base.cast(), 0, MEM_RELEASE) };
}

/// Describes the pages from `address` on that are in one allocation and in one state. It is all zero if there are none.
fn query(address: *const u8) -> MEMORY_BASIC_INFORMATION {
    let mut found = MEMORY_BASIC_INFORMATION::default();
    // SAFETY: `found` is valid for writes of its size, and the address is not followed.
    unsafe { VirtualQuery(address.cast(), &mut found, size_of_val(&found)) };
    found
}

/// Divides a range of committed pages at the ends of allocations.
fn pieces(mut start: NonNull<u8>, mut len: usize) -> impl Iterator<Item = (NonNull<u8>, usize)> {
    iter::from_fn(move || {
        let piece = (len != 0).then(|| query(start.as_ptr()).RegionSize.min(len))?;
        let piece = if piece == 0 { len } else { piece };
        let next = start.map_addr(|start| start.saturating_add(piece));
        len -= piece;
        Some((mem::replace(&mut start, next), piece))
    })
}

/// Runs `work` on a range, or if it says that it failed, on each of its pieces. Most ranges lie in one allocation, and
/// finding where that ends takes time in proportion to its size. Yields the pieces for which it failed too.
fn whole_or_in_pieces(
    start: NonNull<u8>,
    len: usize,
    work: impl Fn(NonNull<u8>, usize) -> bool,
) -> impl Iterator<Item = (NonNull<u8>, usize)> {
    let left = if len == 0 || work(start, len) { 0 } else { len };
    pieces(start, left).filter(move |&(start, len)| !work(start, len))
}

pub(crate) struct Reserved {
    pub start: NonNull<u8>,
    pub len: usize,
    base: NonNull<u8>,
}

impl Reserved {
    pub(crate) fn new(len: usize, align: usize, _: Commits) -> io::Result<Reserved> {
        reserve(len, align).map(|(base, start)| Reserved { start, len, base })
    }

    /// # Safety
    /// The range is whole pages of this reservation.
    pub(crate) unsafe fn commit(&self, start: NonNull<u8>, len: usize) -> io::Result<()> {
        // SAFETY: the caller's promise.
        if unsafe { commit(start, len) } { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    /// # Safety
    /// The same, and the caller gives them up.
    pub(crate) unsafe fn uncommit(&self, start: NonNull<u8>, len: usize) -> bool {
        // SAFETY: the caller's promise. With no length, the call would take the whole allocation.
        len == 0 || unsafe { uncommit(start, len) }
    }
}

impl Drop for Reserved {
    fn drop(&mut self) {
        // SAFETY: it is this value's own allocation.
        unsafe { release(self.base.as_ptr()) };
    }
}

pub(crate) fn map(len: usize, align: usize, _: Density) -> Option<NonNull<u8>> {
    let (base, start) = reserve(len, align).ok()?;
    // SAFETY: the allocation is new, and nobody else knows of it.
    unsafe {
        if !commit(start, len) {
            release(base.as_ptr());
            return None;
        }
    }
    Some(start)
}

/// The address must be a multiple of [`GRANULARITY`].
pub(crate) fn map_at(address: usize, len: usize, _: Density) -> Result<NonNull<u8>, MapAtError> {
    if address == 0 || !address.is_multiple_of(GRANULARITY) {
        return Err(MapAtError::Occupied);
    }
    // SAFETY: reserving fails if any of the range is taken.
    unsafe {
        let start =
            VirtualAlloc(ptr::without_provenance(address), len, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
        NonNull::new(start.cast()).ok_or_else(|| match GetLastError() {
            ERROR_INVALID_ADDRESS | ERROR_INVALID_PARAMETER => MapAtError::Occupied,
            _ => MapAtError::Refused,
        })
    }
}

/// # Safety
/// As for `vm::unmap`.
pub(crate) unsafe fn unmap(start: NonNull<u8>, len: usize) {
    for (start, len) in pieces(start, len) {
        let _alone = UNMAPPING.write().unwrap_or_else(PoisonError::into_inner);
        let base = query(start.as_ptr()).AllocationBase.cast::<u8>();
        // SAFETY: the caller gives up the piece.
        unsafe { uncommit(start, len) };
        let first = query(base);
        if first.State == MEM_RESERVE
            && query(base.wrapping_add(first.RegionSize)).AllocationBase != base.cast()
        {
            // SAFETY: none of the allocation is committed, and the lock shows that none is being cleared. So every part
            // has been given up, and this was the last.
            unsafe { release(base) };
        }
    }
}

/// # Safety
/// As for `vm::clear`.
pub(crate) unsafe fn clear(start: NonNull<u8>, len: usize) {
    /// How often to ask for pages again, if another program took their place under the commit limit.
    const TRIES: usize = 200;
    let _in_use = UNMAPPING.read().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: the range is the caller's, who gives up its contents. A call that spans two allocations just fails.
    unsafe {
        let renew = |start, len| {
            let retry = |_| commit(start, len) || (std::thread::sleep(Duration::from_millis(10)), false).1;
            let is_uncommitted = uncommit(start, len);
            if is_uncommitted && !(0..TRIES).any(retry) {
                abort(
                    "the system has reached its commit limit, and will not give back memory that was being cleared",
                );
            }
            is_uncommitted
        };
        whole_or_in_pieces(start, len, renew).for_each(|(start, len)| start.write_bytes(0, len));
    }
}

/// The pages stay committed, so other threads may go on reading them.
///
/// # Safety
/// As for `vm::discard`, with whole pages.
pub(crate) unsafe fn discard(start: NonNull<u8>, len: usize) {
    // SAFETY: the caller gives up the contents. Unlocking pages that are not locked takes them out of the working set.
    let reset = |start: NonNull<u8>, len| unsafe {
        let is_done = !VirtualAlloc(start.as_ptr().cast(), len, MEM_RESET, PAGE_READWRITE).is_null();
        VirtualUnlock(start.as_ptr().cast(), len);
        is_done
    };
    whole_or_in_pieces(start, len, reset).for_each(drop);
}

/// Large pages take a privilege, and can never be given back in part. So these are ordinary ones.
///
/// # Safety
/// As for `vm::renew_as_huge`.
pub(crate) unsafe fn renew_as_huge(start: NonNull<u8>, len: usize) {
    // SAFETY: the range is the caller's to write.
    unsafe { start.write_bytes(0, len) };
}

pub(crate) fn resident_bytes(start: NonNull<u8>, len: usize) -> usize {
    let mut pages = [PSAPI_WORKING_SET_EX_INFORMATION::default(); MAX_SURVEYED / SMALLEST_PAGE];
    let pages = &mut pages[..len.min(MAX_SURVEYED) / SMALLEST_PAGE];
    for (index, page) in pages.iter_mut().enumerate() {
        page.VirtualAddress = start.as_ptr().wrapping_add(index * SMALLEST_PAGE).cast();
    }
    // SAFETY: the call fills in these entries, and follows none of their addresses. The attributes are one word of
    // flags, the lowest of which says that the page is in memory.
    unsafe {
        K32QueryWorkingSetEx(GetCurrentProcess(), pages.as_mut_ptr().cast(), size_of_val(pages) as u32);
        pages.iter().map(|page| page.VirtualAttributes.Flags & 1).sum::<usize>() * SMALLEST_PAGE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PART: usize = 4 * GRANULARITY;

    #[test]
    fn an_allocation_goes_with_its_last_part() {
        // Far from where the system puts things, so that no other test's memory takes its place.
        let mut addresses = (1..64).map(|place| place * (usize::MAX >> 26 | 0xff_ffff).wrapping_add(1));
        let (first, second) = addresses
            .find_map(|address| {
                let map = |address| map_at(address, 2 * PART, Density::Dense).ok();
                map(address).zip(map(address + 2 * PART))
            })
            .unwrap();
        let is_reserved = |base: NonNull<u8>| query(base.as_ptr()).AllocationBase == base.as_ptr().cast();
        // SAFETY: the two mappings adjoin, and each part is used only before it is unmapped.
        unsafe {
            first.write_bytes(1, 4 * PART);
            clear(first.add(PART), 2 * PART);
            assert_eq!([0, 1, 2, 3].map(|part| first.add(part * PART).read()), [1, 0, 0, 1]);
            unmap(first.add(PART), 2 * PART);
            assert_eq!([first, second].map(is_reserved), [true, true]);
            unmap(first, PART);
            assert_eq!(([first, second].map(is_reserved), second.add(PART).read()), ([false, true], 1));
            unmap(second.add(PART), PART);
            assert!(!is_reserved(second));
        }
    }
}
