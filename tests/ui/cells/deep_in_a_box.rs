//! A lock is found out of line however deeply it is wrapped, and behind another lock.

use g1gc::{Gc, GcLock, Trace};

#[derive(Trace)]
enum Inner<T> {
    Locked((u8, [Option<GcLock<T>>; 1])),
}

#[derive(Trace)]
struct Outer<'gc>(GcLock<Option<Box<Inner<Gc<'gc, u32>>>>>);

fn main() {
    g1gc::scope(|cx| {
        cx.alloc(Outer(GcLock::new(None)));
    });
}
