//! The link that `alloc_cyclic` lends is no pointer, stays in its scope, and keeps its type.

use g1gc::{Gc, GcLink, Scope};

fn followed(cx: Scope<'_>) {
    cx.alloc_cyclic(|this: GcLink<'_, u8>| *this);
}

fn leaked() {
    let mut leaked = None;
    g1gc::scope(|cx| _ = cx.alloc_cyclic(|this| (leaked = Some(this), 0u8).1));
}

fn another_scope<'a, 'b>(cx: Scope<'a>, link: &GcLink<'b, u8>) {
    link.set(cx, link.get());
}

fn shortened<'long: 'short, 'short>(link: GcLink<'long, u8>) -> GcLink<'short, u8> {
    link
}

fn static_brand(cx: Scope<'_>) {
    cx.alloc_cyclic(|_| None::<Gc<'static, u8>>);
}

fn main() {}
