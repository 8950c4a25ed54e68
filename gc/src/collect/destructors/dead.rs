//! Dead values that wait for their destructors, outside the heap.

use std::ops::Range;
use std::ptr;

use crate::mutator::Destructible;
use crate::space::{Address, Destructor, TypeInfo, WORD};
use crate::sys::run_destructor;

/// The largest block that small values share. Blocks start smaller, since most pauses find few.
const BLOCK: usize = 64 << 10;

/// The values that one pause or step found dead.
#[derive(Default)]
pub(crate) struct DeadValues {
    /// Those that only free memory, which any thread may drop.
    pub plain: Batch,
    pub user: Batch,
}

impl DeadValues {
    pub(crate) fn is_empty(&self) -> bool {
        self.plain.is_empty() && self.user.is_empty()
    }

    /// Moves a dead object's value out of the heap.
    ///
    /// # Safety
    /// Nothing may use the value again, and this must be the only time that it is moved out.
    #[inline(always)]
    pub(crate) unsafe fn move_out(&mut self, dead: Destructible) {
        // SAFETY: the caller's promise.
        unsafe { self.move_out_units(dead, 0..dead.object.read().len()) };
    }

    /// The same for some of its `units`, which must start at a whole word.
    ///
    /// # Safety
    /// As for [`DeadValues::move_out`], for those units.
    #[inline(always)]
    pub(super) unsafe fn move_out_units(&mut self, dead: Destructible, units: Range<usize>) {
        let (info, len) = (dead.object.info(), units.len());
        let batch = if info.destructor == Destructor::Plain { &mut self.plain } else { &mut self.user };
        let bytes = len * info.unit_size;
        let value = batch.allocate(info, bytes);
        // SAFETY: the room is fresh, and by the caller's promise the copy is now the only value.
        unsafe {
            value.copy_words_from(dead.object.value() + units.start * info.unit_size, bytes.div_ceil(WORD))
        };
        match batch.runs.last_mut() {
            // Two blocks may adjoin, but a pointer into one cannot reach the other.
            Some(last)
                if ptr::eq(last.info, info)
                    && bytes != 0
                    && last.value + last.len * info.unit_size == value
                    && value != batch.start =>
            {
                last.len += len;
            }
            _ => batch.runs.push(Run { value, info, len }),
        }
        batch.weight = batch.weight.saturating_add(size_of::<Run>() + bytes).saturating_add(dead.owned_bytes);
    }

    pub(super) fn append(&mut self, other: DeadValues) {
        self.plain.append(other.plain);
        self.user.append(other.user);
    }
}

/// Units of one type that lie side by side, from one object or from several.
struct Run {
    value: Address,
    info: &'static TypeInfo,
    len: usize,
}

/// A word's room in a block. A `u64` is not so aligned on every machine.
#[repr(align(8))]
struct Room(#[expect(dead_code, reason = "only its size counts")] u64);

/// Dead values. By obligation 4 of `Trace` they may be dropped on any thread.
#[derive(Default)]
pub(crate) struct Batch {
    runs: Vec<Run>,
    /// The values are in the spare capacity of these. The one being filled is `start..end`, up to `cursor`.
    blocks: Vec<Vec<Room>>,
    start: Address,
    cursor: Address,
    end: Address,
    /// The memory that waits for the batch to be run, as far as known.
    pub weight: usize,
}

impl Batch {
    pub(crate) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The number of drops that it takes to run.
    pub(super) fn units(&self) -> usize {
        self.runs.iter().fold(0, |sum, run| sum.saturating_add(run.len))
    }

    fn append(&mut self, mut other: Batch) {
        self.runs.append(&mut other.runs);
        self.blocks.append(&mut other.blocks);
        self.weight = self.weight.saturating_add(other.weight);
    }

    #[inline(always)]
    fn allocate(&mut self, info: &TypeInfo, bytes: usize) -> Address {
        let need = bytes + info.max_padding();
        if self.end - self.cursor < need.max(1) {
            self.add_block(need);
        }
        let value = self.cursor + (self.cursor.addr().wrapping_neg() & (info.align - 1));
        self.cursor = value + bytes.next_multiple_of(WORD);
        value
    }

    #[cold]
    fn add_block(&mut self, bytes: usize) {
        let words = (1024 << self.blocks.len().min(16)).min(BLOCK).max(bytes).div_ceil(WORD);
        let mut block = Vec::with_capacity(words);
        self.start = Address::of(block.as_mut_ptr());
        (self.cursor, self.end) = (self.start, self.start + words * WORD);
        self.blocks.push(block);
        // The values are weighed one by one, and this stands for the room that a small batch leaves unused.
        self.weight = self.weight.saturating_add(1024);
    }

    /// Runs the destructors, and calls `progress` after each. One that panics does not keep the others from running.
    pub(crate) fn run(self, mut progress: impl FnMut()) {
        for Run { value, info, len } in self.runs {
            for index in 0..len {
                // SAFETY: the value is this batch's, and this is its only drop.
                run_destructor(|| unsafe { (info.drop_unit)(value + index * info.unit_size) });
                progress();
            }
        }
    }
}
