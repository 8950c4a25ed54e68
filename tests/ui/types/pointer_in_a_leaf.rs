//! A pointer cannot go where no barrier or visit would see it.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, Mutex};

use g1gc::{Gc, Leaf, Scope};

fn cell<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Cell::new(pointer));
}

fn ref_cell<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(RefCell::new(pointer));
}

fn mutex<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Mutex::new(pointer));
}

fn arc<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Arc::new(pointer));
}

fn leaf<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Leaf(pointer));
}

fn main() {}
