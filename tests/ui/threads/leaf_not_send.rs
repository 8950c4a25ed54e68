//! A leaf may be dropped on another thread, so it must be `Send`.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use g1gc::Leaf;

fn main() {
    g1gc::scope(|cx| {
        cx.alloc(Leaf(Rc::new(1_u8)));
        cx.alloc(Arc::new(Cell::new(1_u16)));
        cx.alloc(HashMap::<Rc<u32>, u32>::new());
        cx.alloc(None::<&'static Cell<u64>>);
    });
}
