//! Who drops the dead values that only free memory.
//!
//! As a rule it is the thread that found them, right after the pause: most allocators make a free by any other
//! thread slow. `G1Alloc` does not, so with it a large batch is left for the background thread.

use std::mem;

use super::Batch;
use crate::sys::footprint;
use crate::sys::sync::plain::Mutex;

/// The fewest values that take longer to drop than the background thread takes to wake.
const WORTH_LEAVING: usize = 16 << 10;

/// The batch that was left. The lock is held while it is dropped.
#[derive(Default)]
pub(crate) struct Freeing(Mutex<Batch>);

impl Freeing {
    /// Drops `batch` or leaves it, and says whether it left it. It first finishes the last one, so none pile up.
    pub(crate) fn drop_or_leave(&self, batch: Batch) -> bool {
        let leaves = batch.units() >= WORTH_LEAVING && footprint::total() != 0;
        if leaves {
            self.replace(batch)
        } else {
            batch.run(|| {})
        }
        leaves
    }

    /// Returns when what was left has been dropped, by this thread or another.
    pub(crate) fn finish(&self) {
        self.replace(Batch::default());
    }

    fn replace(&self, batch: Batch) {
        let mut left = self.0.lock();
        mem::replace(&mut *left, batch).run(|| {});
    }
}
