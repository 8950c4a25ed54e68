//! A table in pages, each of which is allocated when it is committed or first used. `flat` says what each method is for.

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::{Index, Range};
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire};
use std::{io, slice};

use super::Zeroed;

/// The most bytes in a page.
const PAGE: usize = 8 << 10;

pub(crate) struct PagedTable<T> {
    /// Each is null, or a page that stays for as long as the table. Acquire pairs with the Release that puts it there.
    pages: Box<[AtomicPtr<T>]>,
    entries: PhantomData<T>,
}

impl<T> PagedTable<T> {
    const PER_PAGE: usize = 1 << (PAGE / size_of::<T>()).ilog2();

    /// Bytes are aligned as words, so that they can be read eight at a time.
    const LAYOUT: Layout = match Layout::from_size_align(
        Self::PER_PAGE * size_of::<T>(),
        if align_of::<T>() < 8 { 8 } else { align_of::<T>() },
    ) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
    };
}

impl<T: Zeroed> PagedTable<T> {
    pub(crate) fn reserved(len: usize) -> io::Result<Self> {
        let (mut pages, count) = (Vec::new(), len.div_ceil(Self::PER_PAGE));
        pages.try_reserve_exact(count)?;
        pages.resize_with(count, AtomicPtr::default);
        Ok(PagedTable { pages: pages.into(), entries: PhantomData })
    }

    pub(crate) fn new(len: usize) -> io::Result<Self> {
        Self::reserved(len)
    }

    /// Afterwards, using these entries cannot run out of memory.
    pub(crate) fn commit(&self, entries: Range<usize>) -> io::Result<()> {
        let mut pages = entries.start / Self::PER_PAGE..entries.end.div_ceil(Self::PER_PAGE);
        if pages.all(|page| self.page(page).is_some()) {
            Ok(())
        } else {
            Err(io::ErrorKind::OutOfMemory.into())
        }
    }

    /// The pages stay, since a reference may lead into any of them.
    pub(crate) fn release(&self, _: Range<usize>) {}

    #[inline]
    pub(crate) fn each(&self, entries: Range<usize>) -> impl Iterator<Item = &T> {
        entries.map(|index| &self[index])
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, _: usize) {}

    pub(crate) fn origin(&self) -> Origin<T> {
        Origin(self)
    }

    #[inline(always)]
    fn page(&self, page: usize) -> Option<&[T]> {
        let start = NonNull::new(self.pages[page].load(Acquire)).or_else(|| self.add_page(page))?;
        // SAFETY: a page lasts as long as the table, and has so many entries, which by `Zeroed` are valid and shareable.
        Some(unsafe { slice::from_raw_parts(start.as_ptr(), Self::PER_PAGE) })
    }

    #[inline(always)]
    fn page_with(&self, index: usize) -> &[T] {
        self.page(index / Self::PER_PAGE).unwrap_or_else(|| handle_alloc_error(Self::LAYOUT))
    }

    /// It comes from the system's allocator, as the heap's regions do, and so does not count as the program's memory.
    #[cold]
    fn add_page(&self, page: usize) -> Option<NonNull<T>> {
        // SAFETY: a page is not empty.
        let new = NonNull::new(unsafe { System.alloc_zeroed(Self::LAYOUT) })?.cast();
        match self.pages[page].compare_exchange(ptr::null_mut(), new.as_ptr(), AcqRel, Acquire) {
            Ok(_) => Some(new),
            Err(other) => {
                // SAFETY: it has just been allocated with this layout, and nobody else has seen it.
                unsafe { System.dealloc(new.as_ptr().cast(), Self::LAYOUT) };
                NonNull::new(other)
            }
        }
    }
}

impl<T: Zeroed> Index<usize> for PagedTable<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.page_with(index)[index % Self::PER_PAGE]
    }
}

/// The entries must lie in one page, as an aligned run of a small power of two does.
impl<T: Zeroed> Index<Range<usize>> for PagedTable<T> {
    type Output = [T];

    #[inline]
    fn index(&self, entries: Range<usize>) -> &[T] {
        &self.page_with(entries.start)[entries.start % Self::PER_PAGE..][..entries.len()]
    }
}

impl<T> Drop for PagedTable<T> {
    fn drop(&mut self) {
        for page in self.pages.iter_mut().map(|page| *page.get_mut()).filter(|page| !page.is_null()) {
            // SAFETY: `add_page` allocated it with this layout, and no borrow of the table is left.
            unsafe { System.dealloc(page.cast(), Self::LAYOUT) };
        }
    }
}

pub(crate) struct Origin<T>(*const PagedTable<T>);

impl<T: Zeroed> Origin<T> {
    pub(crate) const NONE: Origin<T> = Origin(ptr::null());

    /// # Safety
    /// The table must stay where it is for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn entry<'a>(self, index: usize) -> &'a T {
        // SAFETY: the caller's promise.
        let table = unsafe { &*self.0 };
        &table[index]
    }
}

impl<T> Clone for Origin<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Origin<T> {}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::Relaxed;

    use super::*;

    #[test]
    fn only_the_pages_that_are_committed_or_used_are_there() {
        const PER_PAGE: usize = PagedTable::<AtomicU32>::PER_PAGE;
        let table = PagedTable::<AtomicU32>::reserved(9 * PER_PAGE + 1).unwrap();
        table[2 * PER_PAGE - 1].store(7, Relaxed);
        table[9 * PER_PAGE].store(8, Relaxed);
        table.commit(PER_PAGE + 1..3 * PER_PAGE).unwrap();
        let there = (0..table.pages.len()).filter(|&page| !table.pages[page].load(Relaxed).is_null());
        assert_eq!(Vec::from_iter(there), [1, 2, 9]);
        let across = table.each(2 * PER_PAGE - 2..2 * PER_PAGE + 1).map(|entry| entry.load(Relaxed));
        assert_eq!(Vec::from_iter(across), [0, 7, 0]);
        assert_eq!(table[9 * PER_PAGE..9 * PER_PAGE + 64][0].load(Relaxed), 8);
    }
}
