//! A field cannot have a brand other than its owner's.

use g1gc::{Gc, Trace};

#[derive(Trace)]
enum Holder<'gc> {
    Own(Gc<'gc, u32>),
    Foreign(Gc<'static, u32>),
}

fn main() {}
