//! Unions, packed pointers and second lifetimes are refused.

use g1gc::{Gc, Trace};

#[derive(Trace)]
union Either<'gc> {
    number: usize,
    pointer: Gc<'gc, u32>,
}

#[derive(Trace)]
#[repr(C, packed)]
struct Packed<'gc>(u8, Gc<'gc, u32>);

#[derive(Trace)]
struct Two<'gc, 'other>(Gc<'gc, u32>, Gc<'other, u32>);

fn main() {}
