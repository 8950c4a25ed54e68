//! A misspelt or misplaced attribute is an error, not ignored.

use g1gc::Trace;

#[derive(Trace)]
struct Misspelt(#[trace(skipped)] u32);

#[derive(Trace)]
#[trace(skip)]
struct Misplaced(u32);

fn main() {}
