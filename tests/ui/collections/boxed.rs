//! A barrier finds its card from the container's own address, so none of these may be out of line.

use g1gc::{Gc, GcCopyCell, GcMap, GcOnceCell, GcVec, Interner, WeakMap};

fn main() {
    g1gc::scope(|cx| {
        cx.alloc(Box::new(GcVec::<u8>::new()));
        cx.alloc(Box::new(GcMap::<u8, u8>::new()));
        cx.alloc(Box::new(WeakMap::<u8, u8>::new()));
        cx.alloc(Box::new(Interner::<str>::new()));
        cx.alloc(Box::new(GcCopyCell::new(cx.alloc(1u8))));
        cx.alloc(Box::new(GcOnceCell::<Gc<'_, u8>>::new()));
    });
}
