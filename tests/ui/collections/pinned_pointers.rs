//! A pause rewrites pointers, so an object that has any cannot be read outside a scope.

use std::fmt::Debug;

use g1gc::{Gc, GcVec, Scope};

fn container(cx: Scope<'_>) {
    cx.pin(cx.alloc(GcVec::<u8>::new()));
}

fn erased(cx: Scope<'_>) {
    cx.pin::<dyn Debug>(Gc::unsize(cx.alloc(cx.alloc(1u8))));
}

fn main() {}
