//! A rebranded parameter must have this scope's brand even if no field holds it, or rooting would change it.

use std::marker::PhantomData;

use g1gc::{Gc, Scope, Trace};

#[derive(Trace)]
#[trace(bound = "")]
struct Marker<T>(PhantomData<T>);

fn allocate<'gc>(cx: Scope<'gc>) {
    cx.alloc(Marker::<Gc<'static, u32>>(PhantomData));
}

fn main() {}
