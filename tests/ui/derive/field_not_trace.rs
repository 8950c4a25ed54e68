//! A field with no impl is reported once, where it is declared.

use g1gc::{Gc, Trace};

struct Foreign;

#[derive(Trace)]
struct Node<'gc> {
    pointer: Gc<'gc, u32>,
    foreign: Foreign,
}

fn main() {}
