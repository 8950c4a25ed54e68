//! What cannot be shared cannot be reached from two threads through a container, a weak root or a pin.

use std::cell::Cell;

use g1gc::{Gc, GcCopyCell, GcMap, GcOnceCell, GcVec, Interner, Pinned, WeakMap, WeakRoot};

fn shared<T: Sync>() {}

fn sent<T: Send>() {}

fn main() {
    shared::<GcVec<'_, Gc<'_, Cell<u8>>>>();
    shared::<GcMap<'_, u8, Gc<'_, Cell<u16>>>>();
    shared::<WeakMap<'_, Cell<u32>, u8>>();
    shared::<Interner<'_, Cell<u64>>>();
    shared::<GcCopyCell<Gc<'_, Cell<i8>>>>();
    shared::<GcOnceCell<Cell<i16>>>();
    sent::<WeakRoot<Cell<i32>>>();
    sent::<Pinned<Cell<i64>>>();
}
