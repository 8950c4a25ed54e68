//! A skipped field cannot hold a pointer, however its type is spelled.

use g1gc::{Gc, Trace};

#[derive(Trace)]
struct Plain<'gc>(#[trace(skip)] Gc<'gc, u32>);

#[derive(Trace)]
struct ThroughSelf<'gc>(Gc<'gc, u32>, #[trace(skip)] Option<Box<Self>>);

fn main() {}
