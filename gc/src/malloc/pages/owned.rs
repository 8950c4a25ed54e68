//! Takes blocks from pages.

use std::ptr::NonNull;

use super::class::Class;
use super::free_set::Owner;
use super::page::Page;
use super::shard::Shard;
use super::{free, tenant};
use crate::malloc::pool::Block;
use crate::sys::vm;

/// A page that only one thread takes blocks from. Dropping it abandons the page, for any thread to adopt.
pub(crate) struct OwnedPage {
    page: Page,
    /// `None` only during the drop.
    owner: Option<Owner>,
}

// SAFETY: owning a page is tied to no thread.
unsafe impl Send for OwnedPage {}

impl OwnedPage {
    /// Adopts a partial page if any shard has one, and else makes a new one.
    fn acquire(class: Class, home: Shard) -> Option<OwnedPage> {
        let (page, owner) = home.adopt_page(class).or_else(|| Page::create(class, home.index() as u8))?;
        if class.shares_lines() {
            tenant::set(page.start(), home);
        }
        Some(OwnedPage { page, owner: Some(owner) })
    }

    /// Takes up to `most` blocks, from the lowest address up, and passes each with its index. It takes none once
    /// the page is used up.
    #[inline]
    pub(crate) fn take(&mut self, most: usize, mut each: impl FnMut(NonNull<u8>, usize)) {
        let (start, class) = (self.page.start(), self.page.class());
        let size = class.size();
        if let Some(owner) = &mut self.owner {
            // SAFETY: the set has bits only for blocks within the page.
            let each = |index| each(unsafe { start.add(index * size) }, index);
            self.page.free_set().take(owner, class.page_blocks(), most, each);
        }
    }

    /// Takes one block, and says whether it is zero.
    pub(crate) fn take_one(&mut self) -> Option<Block> {
        let mut found = None;
        self.take(1, |start, index| found = Some((start, index)));
        let (start, index) = found?;
        let is_zero = self.page.is_zero(self.owner.as_ref()?, index);
        Some(Block { start, zero_from: if is_zero { 0 } else { self.page.class().size() } })
    }

    /// Abandons the page, after giving the memory of its free blocks back to the system if they are most of it. An
    /// empty page is left as it is, to be retired.
    pub(crate) fn trim(self) {
        let Some(owner) = &self.owner else { return };
        let (blocks, size) = (self.page.class().page_blocks(), self.page.class().size());
        let used = (0..blocks).filter(|&index| !self.page.free_set().is_free(owner, index));
        if !(1..=blocks / 2).contains(&used.clone().count()) {
            return;
        }
        let mut first = 0;
        for end in used.chain([blocks]) {
            // SAFETY: the blocks `first..end` lie in the page and are free, and only this owner could take them.
            unsafe { vm::discard(self.page.start().add(first * size), (end - first) * size) };
            first = end + 1;
        }
    }
}

impl Drop for OwnedPage {
    fn drop(&mut self) {
        let Some(owner) = self.owner.take() else { return };
        self.page.note_passed(&owner);
        if let Some(deferred) = self.page.free_set().abandon(owner) {
            free::settle(self.page, deferred);
        }
    }
}

/// Runs `take` on the `current` page of `class`, and then on further ones until it finds something. The last of
/// them becomes the current one. `None` means that the system is out of memory.
#[inline]
pub(crate) fn search<T>(
    current: &mut Option<OwnedPage>,
    class: Class,
    home: Shard,
    mut take: impl FnMut(&mut OwnedPage) -> Option<T>,
) -> Option<T> {
    loop {
        if let Some(found) = current.as_mut().and_then(&mut take) {
            return Some(found);
        }
        *current = None;
        *current = Some(OwnedPage::acquire(class, home)?);
    }
}

/// As [`free::give_back`], and [trims](OwnedPage::trim) each of the blocks' pages that has no owner.
///
/// # Safety
/// As for that.
pub(crate) unsafe fn give_back_and_trim(class: Class, blocks: &mut [NonNull<u8>]) {
    blocks.sort_unstable();
    let mut rest = &*blocks;
    while let Some(&kept) = rest.first() {
        // SAFETY: the caller gives up the blocks. One of them keeps the page alive until it has been adopted.
        unsafe {
            let (page, start) = Page::of(kept, class);
            let end = start.add(class.page_blocks() * class.size());
            let count = rest.partition_point(|&block| block < end);
            free::give_back(class, &rest[1..count]);
            let adopted =
                Shard::of(page).adopt_if_partial(page).map(|owner| OwnedPage { page, owner: Some(owner) });
            free::give_back(class, &[kept]);
            adopted.into_iter().for_each(OwnedPage::trim);
            rest = &rest[count..];
        }
    }
}
