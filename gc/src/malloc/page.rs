//! A page: a run of slices that is cut into the blocks of one class.

use std::ptr::NonNull;

use super::class::Class;
use super::free_set::{Credit, FreeSet, Hold, Standing, WORD};
use super::list::Link;
use super::region::{Region, SLICE};
use super::shard::Shard;
use super::{slices, stock};

/// What is known of a page. It lies in the header of the region, so the allocator never touches a block.
#[repr(C, align(64))]
pub(super) struct Record {
    link: Link,
    start: NonNull<u8>,
    class: Class,
    /// The shard whose list has the page whenever it is open.
    shard: Shard,
    free: FreeSet,
}

/// A page that is alive: someone holds it, has one of its blocks or a credit, or has the lock that it is
/// listed under.
#[derive(Clone, Copy)]
pub(super) struct Page(NonNull<Record>);

impl Page {
    /// The page of a block, and the page's first byte. Scattered frees wait for the cache, so this reads as
    /// little as it can.
    ///
    /// # Safety
    /// `block` is a block of `class`, and is not in its page's free set.
    #[inline]
    unsafe fn of(block: NonNull<u8>, class: Class) -> (Page, NonNull<u8>) {
        // SAFETY: the missing block keeps its page and region alive, and `Held::create` wrote the entry.
        unsafe {
            let (region, slice) = Region::around(block);
            let first = if class.page_slices() == 1 { slice } else { region.page_start(slice).read().into() };
            (Page(region.record(first)), region.slice(first))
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

    fn record(&self) -> &Record {
        // SAFETY: the page is alive, and only the record's cells and atomics change while it is.
        unsafe { self.0.as_ref() }
    }

    /// Settles a credit under the shard's lock, and retires the page if that leaves it empty.
    fn settle(self, credit: Credit) {
        let &Record { start, class, shard, .. } = self.record();
        if shard.settle(self, class, credit) == Standing::Empty {
            // SAFETY: every block is free, the page is on no list, and only this thread saw it become so.
            unsafe { slices::free(start, class.page_slices()) };
            stock::after_retired_page(class.page_slices() * SLICE);
        }
    }
}

/// A page that one thread takes blocks from. Dropping it lets the page go.
pub(super) struct Held {
    page: Page,
    /// `None` only during the drop.
    hold: Option<Hold>,
    /// Whether the page is fresh from the system. A hold passes each block once, so all it yields are then
    /// zero.
    pub(super) zeroed: bool,
}

impl Held {
    /// Holds an open page if any shard has one, and else a new one.
    pub(super) fn acquire(class: Class, home: Shard) -> Option<Held> {
        match home.hold_open_page(class) {
            Some((page, hold)) => Some(Held { page, hold: Some(hold), zeroed: false }),
            None => Held::create(class, home),
        }
    }

    fn create(class: Class, shard: Shard) -> Option<Held> {
        let run = slices::alloc(class.page_slices())?;
        stock::after_new_page(class.page_slices() * SLICE);
        let (free, hold) = FreeSet::new(class.page_blocks());
        // SAFETY: the slices are this thread's, and with them their entries in the header.
        let record = unsafe {
            let (region, first) = Region::around(run.start);
            region.page_start(first).write_bytes(first as u8, class.page_slices());
            region.record(first).write(Record {
                link: Link::default(),
                start: run.start,
                class,
                shard,
                free,
            });
            region.record(first)
        };
        Some(Held { page: Page(record), hold: Some(hold), zeroed: run.zero_from == 0 })
    }

    /// Takes up to `most` blocks, from the lowest address up. It takes none once the page is used up.
    #[inline]
    pub(super) fn take(&mut self, most: usize, mut each: impl FnMut(NonNull<u8>)) {
        let Record { start, class, ref free, .. } = *self.page.record();
        let size = class.size();
        if let Some(hold) = &mut self.hold {
            // SAFETY: the set has bits only for blocks within the page.
            free.take(hold, class.page_blocks(), most, |index| each(unsafe { start.add(index * size) }));
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if let Some(credit) = self.hold.take().and_then(|hold| self.page.free_set().let_go(hold)) {
            self.page.settle(credit);
        }
    }
}

/// Returns blocks to their pages. Successive ones that share a word of a free set go as one batch. The result
/// is the number of batches.
///
/// # Safety
/// The blocks are distinct allocated blocks of `class`, which the caller gives up.
pub(super) unsafe fn give_back(class: Class, mut blocks: &[NonNull<u8>]) -> usize {
    let mut batches = 0;
    while let Some(&first) = blocks.first() {
        // SAFETY: the block is allocated.
        let (page, start) = unsafe { Page::of(first, class) };
        let start = start.addr().get();
        let word = class.blocks_in(first.addr().get() - start) / WORD;
        let low = start + word * WORD * class.size();
        let span = (class.page_blocks() - word * WORD).min(WORD) * class.size();
        let (mut bits, mut count) = (0, 0);
        for block in blocks {
            let offset = block.addr().get().wrapping_sub(low);
            if offset >= span {
                break;
            }
            bits |= 1 << class.blocks_in(offset);
            count += 1;
        }
        if let Some(credit) = page.free_set().put(word, bits) {
            page.settle(credit);
        }
        blocks = &blocks[count..];
        batches += 1;
    }
    batches
}
