//! A downcast ignores lifetimes, so its target must have this scope's brand and no other.

use std::fmt::Debug;

use g1gc::{Gc, Trace};

#[derive(Trace)]
struct Holder<'gc>(Gc<'gc, u32>);

fn to_static<'gc>(object: Gc<'gc, dyn Debug>) {
    Gc::downcast::<Holder<'static>>(object);
}

fn to_a_borrow<'gc, 'a>(object: Gc<'gc, dyn Debug>) {
    Gc::downcast::<fn(&'a u32)>(object);
}

fn main() {}
