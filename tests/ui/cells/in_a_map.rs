//! The elements of a slice are checked too, and so are the values of a map.

use std::collections::BTreeMap;

use g1gc::GcCell;

fn main() {
    g1gc::scope(|cx| {
        cx.alloc_slice(1, |_| BTreeMap::<u8, GcCell<'_, u32>>::new());
    });
}
