//! Address space that costs nothing until a part of it is *committed*.
//!
//! Only committed memory counts against `ulimit -d` and the system's commit limit, or is made resident by
//! `mlockall`. A committed page still costs no memory before its first touch.
//!
//! Where the system has no mappings, a reservation that is committed [anywhere](Commits::Anywhere) is only a *window*:
//! a range of addresses that the rest of the program uses too. Its memory is what has been [claimed](Claim).

use std::alloc::{GlobalAlloc, Layout, System};
use std::io;
use std::ops::Range;
use std::ptr::NonNull;

pub(crate) use super::os::Commits;
/// Whether a page that was released may keep its contents for a while, and turn to zero at any time until it is written.
pub(crate) use super::os::RELEASES_LAZILY;
use super::os::Reserved;
use super::vm::{self, page_size};

/// A range of address space. Offsets count bytes from its start.
pub(crate) struct Reservation(Reserved);

// SAFETY: a reservation is plain memory that any thread may use or unmap.
unsafe impl Send for Reservation {}
// SAFETY: shared access hands out only raw pointers.
unsafe impl Sync for Reservation {}

impl Reservation {
    /// Reserves `len` bytes, rounded up to whole pages, at a multiple of `align` (a power of two). A window is longer.
    pub(crate) fn new(len: usize, align: usize, commits: Commits) -> io::Result<Reservation> {
        let len = len.max(1).checked_next_multiple_of(page_size()).ok_or(io::ErrorKind::OutOfMemory)?;
        Reserved::new(len, align, commits).map(Reservation)
    }

    /// The first byte.
    #[inline]
    pub(crate) fn start(&self) -> NonNull<u8> {
        self.0.start
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len
    }

    /// The address and the length of `range`, which must lie in the reservation.
    fn locate(&self, range: Range<usize>) -> (NonNull<u8>, usize) {
        assert!(range.start <= range.end && range.end <= self.len());
        (self.start().map_addr(|start| start.saturating_add(range.start)), range.len())
    }

    /// Makes the pages that `range` touches writable. Those that already were keep their contents.
    pub(crate) fn commit(&self, range: Range<usize>) -> io::Result<()> {
        let page = page_size();
        let (start, len) = self.locate(range.start / page * page..range.end.next_multiple_of(page));
        // SAFETY: the pages are this reservation's.
        if len == 0 { Ok(()) } else { unsafe { self.0.commit(start, len) } }
    }

    /// Undoes [`Reservation::commit`] for whole pages, unless the system refuses. Says whether it did.
    ///
    /// # Safety
    /// The range must be committed, and nothing may use it until it is committed again.
    pub(crate) unsafe fn uncommit(&self, range: Range<usize>) -> bool {
        let (start, len) = self.locate(range);
        // SAFETY: the pages are this reservation's, and the caller gives them up.
        unsafe { self.0.uncommit(start, len) }
    }

    /// Gives the memory of the whole pages within `range` back to the system, if it takes them. They stay committed.
    /// Each reads as zero or as it did before: see also [`RELEASES_LAZILY`].
    ///
    /// # Safety
    /// The range must be committed. Nothing may rely on its contents, unless they are zero and stay so during the call.
    pub(crate) unsafe fn release(&self, range: Range<usize>) {
        if !range.is_empty() {
            let (start, len) = self.locate(range);
            // SAFETY: the range is this reservation's, and the caller gives up its contents.
            unsafe { vm::discard(start, len) };
        }
    }

    /// As [`vm::renew_as_huge`].
    ///
    /// # Safety
    /// As for that, and the range must be committed.
    pub(crate) unsafe fn renew_as_huge(&self, range: Range<usize>) {
        let (start, len) = self.locate(range);
        // SAFETY: the range is in this reservation, and the rest is the caller's promise.
        unsafe { vm::renew_as_huge(start, len) }
    }

    /// Gets `len` bytes at a multiple of `align` from the system's allocator, if it has them within this window.
    pub(crate) fn claim(&self, len: usize, align: usize) -> Option<Claim> {
        let layout = Layout::from_size_align(len.max(1), align).ok()?;
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { System.alloc(layout) })?;
        // The block will be reached through the window's pointer, which takes its provenance from those exposed.
        let offset = start.as_ptr().expose_provenance().wrapping_sub(self.start().addr().get());
        Some(Claim { start, layout, offset }).filter(|_| offset <= self.len() && len <= self.len() - offset)
    }
}

/// Memory within a window, which goes back to the system's allocator when this is dropped.
pub(crate) struct Claim {
    start: NonNull<u8>,
    layout: Layout,
    offset: usize,
}

// SAFETY: it is plain memory that any thread may free.
unsafe impl Send for Claim {}

impl Claim {
    /// Its offsets in the window.
    pub(crate) fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.layout.size()
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // SAFETY: `Reservation::claim` allocated it with this layout.
        unsafe { System.dealloc(self.start.as_ptr(), self.layout) };
    }
}
