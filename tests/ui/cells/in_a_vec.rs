//! A cell's barrier uses its own address, so it cannot live in a `Vec`.

use g1gc::GcCell;

fn main() {
    g1gc::scope(|cx| {
        cx.alloc(vec![GcCell::<u32>::empty()]);
    });
}
