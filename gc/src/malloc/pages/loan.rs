//! Lends a page to a thread that keeps none, for as long as it takes a few blocks.
//!
//! A page on loan is on no list, and neither is one that is still being made. A second borrower would find nothing
//! and make another, so threads that start together would leave a nearly empty page for each of them that ran or was
//! preempted at that moment. The borrowers of a class therefore take turns.

use crossbeam_utils::CachePadded;

use super::class::{CLASSES, Class};
use super::owned::{self, OwnedPage};
use super::shard::Shard;
use crate::malloc::base::lock::Lock;
use crate::malloc::pool::Block;
use crate::sys::bare::RawMutex;

static TURNS: [CachePadded<Lock<()>>; CLASSES] = [const { CachePadded::new(Lock::new(())) }; CLASSES];

pub(crate) fn mutexes() -> impl Iterator<Item = &'static RawMutex> {
    TURNS.iter().map(|turn| turn.mutex())
}

/// As [`owned::search`], and keeps no page. `take` must not borrow another.
pub(crate) fn search<T>(
    class: Class,
    home: Shard,
    take: impl FnMut(&mut OwnedPage) -> Option<T>,
) -> Option<T> {
    let _turn = TURNS[class.index()].lock();
    // It is dropped first, so the page is listed again before the next turn.
    let mut page = None;
    owned::search(&mut page, class, home, take)
}

/// Allocates one block.
pub(crate) fn alloc(class: Class, home: Shard) -> Option<Block> {
    search(class, home, OwnedPage::take_one)
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::thread;
    use std::time::Duration;

    use super::*;
    use crate::malloc::pages::free;
    use crate::malloc::pool::segment::SLICE;

    #[test]
    fn borrowers_that_are_held_up_share_one_page() {
        let (class, all_have_one) = (Class::of(448), std::sync::Barrier::new(8));
        let borrow = || {
            let slowly = |page: &mut OwnedPage| (thread::sleep(Duration::from_millis(5)), page.take_one()).1;
            let block = search(class, Shard::FIRST, slowly).unwrap().start;
            all_have_one.wait();
            // SAFETY: the block has just been allocated, with this class.
            unsafe { free::give_back(class, &[block]) };
            block.addr().get() / SLICE
        };
        let pages =
            thread::scope(|scope| [(); 8].map(|()| scope.spawn(borrow)).map(|one| one.join().unwrap()));
        assert_eq!(pages, [pages[0]; 8]);
    }
}
