//! The brand can be neither shortened nor lengthened, and a pointer's target cannot become a supertype.

use g1gc::{Gc, GcCell, Root, Scope};

fn shorten_pointer<'long: 'short, 'short>(pointer: Gc<'long, u32>) -> Gc<'short, u32> {
    pointer
}

fn lengthen_pointer<'long: 'short, 'short>(pointer: Gc<'short, u32>) -> Gc<'long, u32> {
    pointer
}

fn shorten_cell<'long: 'short, 'short>(cell: GcCell<'long, u32>) -> GcCell<'short, u32> {
    cell
}

fn shorten_scope<'long: 'short, 'short>(cx: Scope<'long>) -> Scope<'short> {
    cx
}

fn widen_pointer<'gc>(pointer: Gc<'gc, &'static u32>) -> Gc<'gc, &'gc u32> {
    pointer
}

fn widen_cell<'gc>(cell: GcCell<'gc, &'static u32>) -> GcCell<'gc, &'gc u32> {
    cell
}

fn widen_root(root: Root<for<'a> fn(&'a u32)>) -> Root<fn(&'static u32)> {
    root
}

fn main() {}
