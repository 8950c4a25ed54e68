//! The record of a page. It lies in the header of the segment, so the allocator never touches a block.

use std::cell::Cell;
use std::ptr::NonNull;

use super::class::Class;
use super::free_set::{FreeSet, Owner};
use crate::malloc::base::list::Link;
use crate::malloc::pool::segment::{RecordSpace, SLICE, Segment};
use crate::malloc::pool::shelf::Shelf;
use crate::malloc::pool::{prefault, span};

#[repr(C)]
struct Record {
    link: Link,
    start: NonNull<u8>,
    class: Class,
    shard: u8,
    /// The blocks from this index on are zero, but for those that the present owner took. Only an owner uses it.
    zero_from: Cell<u32>,
    free: FreeSet,
}

const _: () = assert!(size_of::<Record>() <= size_of::<RecordSpace>());
const _: () = assert!(align_of::<Record>() <= align_of::<RecordSpace>());

/// A page that is alive: someone owns it, has one of its blocks or a deferred subtraction, or has the lock that it
/// is listed under.
#[derive(Clone, Copy)]
pub(super) struct Page(NonNull<Record>);

impl Page {
    /// Makes a page of free blocks for the shard with this index. The caller owns it.
    pub(super) fn create(class: Class, shard: u8) -> Option<(Page, Owner)> {
        let span = span::alloc(class.page_slices(), SLICE, Shelf::at(shard.into()))?;
        prefault::after_new_page(class.page_slices() * SLICE);
        let (free, owner) = FreeSet::new(class.page_blocks());
        let zero_from = Cell::new(span.zero_from.div_ceil(class.size()) as u32);
        // SAFETY: the slices are this thread's, and with them their entries in the header. A record fits its
        // space, as asserted above.
        unsafe {
            let (segment, first) = Segment::around(span.start);
            segment.page_start(first).write_bytes(first as u8, class.page_slices());
            let record = segment.record(first).cast();
            record.write(Record { link: Link::default(), start: span.start, class, shard, zero_from, free });
            Some((Page(record), owner))
        }
    }

    /// Frees the page's span.
    ///
    /// # Safety
    /// Every block is free, and nothing else refers to the page.
    pub(super) unsafe fn retire(self) {
        let (start, slices) = (self.start(), self.class().page_slices());
        let shelf = Shelf::at(self.shard().into());
        // SAFETY: `create` allocated the span, and the caller leaves no use of it.
        unsafe { span::free(start, slices, shelf) };
        prefault::after_retired_page(slices * SLICE);
    }

    /// The page of a block, and the page's first byte. It avoids reading the record, which is often a cache miss.
    ///
    /// # Safety
    /// `block` is a block of `class`, and is not in its page's free set.
    #[inline]
    pub(super) unsafe fn of(block: NonNull<u8>, class: Class) -> (Page, NonNull<u8>) {
        // SAFETY: the missing block keeps its page and segment alive, and `create` wrote the entry.
        unsafe {
            let (segment, slice) = Segment::around(block);
            let first =
                if class.page_slices() == 1 { slice } else { segment.page_start(slice).read().into() };
            (Page(segment.record(first).cast()), segment.slice(first))
        }
    }

    /// # Safety
    /// `link` is on a shard's list, whose lock the caller has.
    pub(super) unsafe fn from_link(link: NonNull<Link>) -> Page {
        Page(link.cast())
    }

    pub(super) fn link(self) -> NonNull<Link> {
        self.0.cast()
    }

    pub(super) fn free_set(&self) -> &FreeSet {
        // SAFETY: the page is alive.
        unsafe { &(*self.0.as_ptr()).free }
    }

    /// The first byte of the first block.
    pub(super) fn start(self) -> NonNull<u8> {
        self.record().start
    }

    pub(super) fn class(self) -> Class {
        self.record().class
    }

    /// The index of the page's shard.
    pub(super) fn shard(self) -> u8 {
        self.record().shard
    }

    /// Whether a block that the owner has just taken is zero. An owner takes no block twice.
    pub(super) fn is_zero(self, _owner: &Owner, index: usize) -> bool {
        index >= self.record().zero_from.get() as usize
    }

    /// Tells later owners which blocks this one may have handed out.
    pub(super) fn note_passed(self, owner: &Owner) {
        self.record().zero_from.update(|zero_from| zero_from.max(owner.passed() as u32));
    }

    fn record(&self) -> &Record {
        // SAFETY: the page is alive, and only the record's cells and atomics change while it is.
        unsafe { self.0.as_ref() }
    }
}
