//! A pointer cannot hide from the collector in a closure's code or in a `ThreadBound`, or be held under another brand.

use g1gc::{GcCell, GcFn, Held, Scope, ThreadBound};

fn in_the_code(cx: Scope<'_>) {
    let number = cx.alloc(1u8);
    GcFn::new(cx, (), move |_, (), &()| *number);
}

fn with_a_cell(cx: Scope<'_>) {
    let _: Held<_> = cx.hold(GcCell::new(cx.alloc(1u8)));
}

fn bound(cx: Scope<'_>) {
    ThreadBound::new(cx.alloc(1u8));
}

fn of_another_scope(cx: Scope<'_>, other: Scope<'_>) {
    cx.hold(other.alloc(1u8));
}

fn main() {}
