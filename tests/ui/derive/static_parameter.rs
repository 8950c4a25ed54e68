//! A parameter that is not traced cannot be a pointer, whatever its bounds are called.

use g1gc::{Gc, Scope, Trace};

#[derive(Trace)]
struct Skipped<T>(#[trace(skip)] T);

#[derive(Trace)]
#[repr(C, packed)]
struct Packed<T>(T);

trait Any {}
impl<T> Any for T {}

#[derive(Trace)]
struct Destructor<T: Any>(T);

impl<T: Any> Drop for Destructor<T> {
    fn drop(&mut self) {}
}

fn skipped<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Skipped(pointer));
}

fn packed<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Packed(pointer));
}

fn destructor<'gc>(cx: Scope<'gc>, pointer: Gc<'gc, u32>) {
    cx.alloc(Destructor(pointer));
}

fn main() {}
