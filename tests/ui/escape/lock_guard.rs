//! Neither a guard nor what it guards can leave the scope.

use g1gc::{Gc, GcLock};

fn main() {
    let _read = g1gc::scope(|cx| Gc::as_ref(cx.alloc(GcLock::new(1_u32))).read());
    let _write = g1gc::scope(|cx| Gc::as_ref(cx.alloc(GcLock::new(1_u32))).write(cx));
    let _contents = g1gc::scope(|cx| *cx.alloc(GcLock::new(cx.alloc(1_u32))).read());
}
