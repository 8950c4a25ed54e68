//! A pointer becomes a trait object only if its target has the trait and the auto traits.

use std::cell::Cell;
use std::fmt::Debug;

use g1gc::{Gc, traceable};

#[traceable]
trait Shape {}

fn missing_trait<'gc>(pointer: Gc<'gc, u32>) -> Gc<'gc, dyn Shape> {
    Gc::unsize(pointer)
}

fn missing_sync<'gc>(pointer: Gc<'gc, Cell<u32>>) -> Gc<'gc, dyn Debug + Sync> {
    Gc::unsize(pointer)
}

fn main() {}
