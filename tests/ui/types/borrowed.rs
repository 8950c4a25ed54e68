//! An object can borrow neither from the stack nor from another object, which may move.

use g1gc::{Gc, Scope};

fn from_an_object<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Gc::as_ref(pointer));
}

fn main() {
    let local = 1_u32;
    g1gc::scope(|cx| {
        cx.alloc(&local);
    });
}
