//! A pointer cannot be left in a static or a thread-local.

use std::cell::Cell;
use std::sync::Mutex;

use g1gc::Gc;

static GLOBAL: Mutex<Option<Gc<'static, u32>>> = Mutex::new(None);

thread_local! {
    static LOCAL: Cell<Option<Gc<'static, u32>>> = const { Cell::new(None) };
}

fn main() {
    g1gc::scope(|cx| *GLOBAL.lock().unwrap() = Some(cx.alloc(1)));
    g1gc::scope(|cx| LOCAL.set(Some(cx.alloc(1))));
}
