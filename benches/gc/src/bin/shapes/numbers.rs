//! Tables of small objects, each of which holds its own index.

use g1gc::{Gc, GcCell, Root, Scope};

use crate::trial::Trial;

pub type Table = Root<[GcCell<'static, usize>]>;

/// A table of `len` empty cells.
pub fn empty(trial: &Trial, len: usize) -> Table {
    trial.heap.scope(|cx| cx.root(cx.alloc_slice(len, |_| GcCell::<usize>::empty())))
}

/// Old objects, of which one in `SPACING` is a target. The rest die with this value, and leave their regions
/// sparse enough for mixed pauses.
pub struct Targets(Table);

const SPACING: usize = 4;

impl Targets {
    /// Ends with a full collection, which fixes the objects' order before anything else points to them.
    pub fn new(trial: &Trial, count: usize) -> Targets {
        let table = empty(trial, count * SPACING);
        trial.each(count * SPACING, |cx, slot| table.get(cx)[slot].set(cx, cx.alloc(slot / SPACING)));
        trial.heap.collect();
        Targets(table)
    }

    /// The target that holds `number`.
    pub fn get<'gc>(&self, cx: Scope<'gc>, number: usize) -> Gc<'gc, usize> {
        self.0.get(cx)[number * SPACING].get().expect("the table is full")
    }
}
