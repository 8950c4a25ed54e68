//! A destructor could follow a pointer to a dead object.

use g1gc::{Gc, Trace};

#[derive(Trace)]
struct Branded<'gc>(Gc<'gc, u32>);

impl Drop for Branded<'_> {
    fn drop(&mut self) {}
}

#[derive(Trace)]
struct Generic<T>(T);

impl<T> Drop for Generic<T> {
    fn drop(&mut self) {}
}

fn main() {}
