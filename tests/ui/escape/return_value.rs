//! Nothing with the brand can be returned from its scope.

use g1gc::{Gc, GcCell};

fn main() {
    let _pointer = g1gc::scope(|cx| cx.alloc(1_u32));
    let _reference = g1gc::scope(|cx| Gc::as_ref(cx.alloc(1_u32)));
    let _cell = g1gc::scope(|cx| GcCell::new(cx.alloc(1_u32)));
    let _scope = g1gc::scope(|cx| cx);
}
