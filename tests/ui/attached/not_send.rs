//! What belongs to one thread stays there.

use std::cell::Cell;
use std::thread;

use g1gc::{GcFn, GcProc, Heap};

fn handle() {
    Heap::global().attach(|m| thread::scope(|threads| _ = threads.spawn(|| _ = m.scope())));
}

fn held() {
    let held = g1gc::scope(|cx| cx.hold(Some(cx.alloc(Cell::new(1u8)))));
    thread::spawn(move || drop(held));
}

fn closure() {
    let unshared = g1gc::scope(|cx| cx.hold(GcFn::new(cx, Cell::new(1u8), |_, cell, &()| cell.take())));
    thread::spawn(move || drop(unshared));
}

fn main() {
    g1gc::scope(|cx| _ = GcFn::new_sync(cx, Cell::new(1u8), |_, cell, &()| cell.take()));
    g1gc::scope(|cx| _ = GcProc::new_sync(cx, cx.alloc(Cell::new(1u8)), |_, _, &()| ()));
}
