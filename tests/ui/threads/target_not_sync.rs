//! Pointers, cells, roots and locks cross threads only if what they share is `Sync`.

use std::cell::Cell;

use g1gc::{Gc, GcCell, GcLock, Root};

fn send<T: Send>() {}
fn sync<T: Sync>() {}

fn main() {
    send::<Gc<'_, Cell<u8>>>();
    sync::<Gc<'_, Cell<u16>>>();
    send::<GcCell<'_, Cell<u32>>>();
    sync::<GcCell<'_, Cell<u64>>>();
    send::<Root<Cell<i8>>>();
    sync::<Root<Cell<i16>>>();
    sync::<GcLock<Cell<i32>>>();
}
