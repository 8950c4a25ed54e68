//! An object is shared, so it changes only inside its cells and locks.

use g1gc::Gc;

fn overwrite<'gc>(mut object: Gc<'gc, Option<Gc<'gc, u32>>>) {
    *object = None;
}

fn main() {}
