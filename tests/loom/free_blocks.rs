//! The allocator's cross-thread free. A global allocator cannot run on loom's atomics, so the crate always builds its
//! set of free blocks on the machine's. The same file is built here on loom's.

use std::sync::Arc;

use loom::cell::Cell;
use loom::sync::{Mutex, atomic};
use loom::thread;

use self::free_set::{Credit, FreeSet, Standing};

#[path = "../../gc/src/malloc/free_set.rs"]
mod free_set;

const BLOCKS: usize = 2;

struct Page {
    set: FreeSet,
    /// loom reports two uses of a block that are not ordered.
    blocks: [Cell<u32>; BLOCKS],
    /// Where the page is, under the lock of its list.
    standing: Mutex<Standing>,
}

// SAFETY: whether the set gives each block to one thread at a time is what loom checks.
unsafe impl Sync for Page {}

impl Page {
    /// A page that is held, with all of its blocks taken. `model` runs on a stack with room for it.
    fn model(model: fn(Arc<Page>, free_set::Hold)) {
        loom::model(move || {
            let run = move || {
                let (set, mut hold) = FreeSet::new(BLOCKS);
                set.take(&mut hold, BLOCKS, BLOCKS, drop);
                let blocks = [(); BLOCKS].map(|()| Cell::new(0));
                model(Arc::new(Page { set, blocks, standing: Mutex::new(Standing::Busy) }), hold);
            };
            thread::Builder::new().stack_size(32 << 10).spawn(run).unwrap().join().unwrap();
        });
    }

    fn settle(&self, credit: Option<Credit>) {
        let Some(credit) = credit else { return };
        let mut standing = self.standing.lock().unwrap();
        let (before, after) = self.set.settle(credit);
        assert_eq!(before, *standing, "the list and the count disagree");
        *standing = after;
        if after == Standing::Empty {
            // A retired page's memory is put to other uses.
            self.blocks.iter().for_each(|block| block.set(0));
        }
    }

    fn use_and_free(&self, block: usize) {
        self.blocks[block].set(1);
        self.settle(self.set.put(0, 1 << block));
    }

    fn free_elsewhere(self: &Arc<Page>, block: usize) -> thread::JoinHandle<()> {
        let page = self.clone();
        thread::spawn(move || page.use_and_free(block))
    }
}

#[test]
fn a_page_is_retired_once_after_the_last_use_of_every_block() {
    Page::model(|page, hold| {
        let freers = [0, 1].map(|block| page.free_elsewhere(block));
        page.settle(page.set.let_go(hold));
        freers.into_iter().for_each(|freer| freer.join().unwrap());
        assert_eq!(*page.standing.lock().unwrap(), Standing::Empty);
    });
}

#[test]
fn a_block_is_handed_out_again_only_after_its_last_use() {
    Page::model(|page, hold| {
        page.settle(page.set.let_go(hold));
        page.use_and_free(0);
        let mut hold = page.set.hold();
        *page.standing.lock().unwrap() = Standing::Busy;

        let freer = page.free_elsewhere(1);
        let mut taken = Vec::new();
        page.set.take(&mut hold, BLOCKS, BLOCKS, |block| taken.push(block));
        taken.into_iter().for_each(|block| page.use_and_free(block));
        page.settle(page.set.let_go(hold));
        freer.join().unwrap();
        assert_eq!(*page.standing.lock().unwrap(), Standing::Empty);
    });
}
