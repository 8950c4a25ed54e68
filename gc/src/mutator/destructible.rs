//! The record that is made of each object with a destructor, and a list of those.

use std::mem;

use crate::space::ObjectRef;

/// The entries in a full chunk.
const CHUNK: usize = 512;

/// An object with a destructor.
#[derive(Clone, Copy)]
pub(crate) struct Destructible {
    pub object: ObjectRef,
    /// What it owned outside the heap when it was allocated.
    pub owned_bytes: usize,
}

impl Destructible {
    /// The most that one object counts as owning, whatever the program claims, so that sums do not overflow.
    pub(super) const MOST_OWNED: usize = if usize::BITS < 64 { 1 << 28 } else { (1u64 << 34) as usize };
}

/// A list in chunks, so that neither growing it, handing it over nor sharing it out copies the entries.
#[derive(Default)]
pub(crate) struct DestructibleList {
    earlier: Vec<Vec<Destructible>>,
    last: Vec<Destructible>,
}

impl DestructibleList {
    /// Adds `entry`, and says whether it began a chunk.
    #[inline(always)]
    pub(crate) fn push(&mut self, entry: Destructible) -> bool {
        let is_full = self.last.len() == self.last.capacity();
        if is_full {
            self.begin_chunk();
        }
        self.last.push(entry);
        is_full
    }

    /// Chunks start small, since most lists stay short.
    #[cold]
    fn begin_chunk(&mut self) {
        let next = Vec::with_capacity((4 * self.last.len()).clamp(8, CHUNK));
        let full = mem::replace(&mut self.last, next);
        self.earlier.extend((!full.is_empty()).then_some(full));
    }

    /// Moves all of `other` here.
    pub(crate) fn append(&mut self, other: &mut DestructibleList) {
        self.earlier.append(&mut other.take_chunks());
    }

    /// Empties the list. No chunk is empty.
    pub(crate) fn take_chunks(&mut self) -> Vec<Vec<Destructible>> {
        let DestructibleList { mut earlier, last } = mem::take(self);
        earlier.extend((!last.is_empty()).then_some(last));
        earlier
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Destructible> {
        self.earlier.iter().flatten().chain(&self.last)
    }
}
