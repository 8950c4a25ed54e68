//! A cell of `Node<'static>` would be filled through a root in a nested scope, and then yield a `Gc<'static, _>`.

use g1gc::{Gc, GcCell, Scope, Trace};

#[derive(Trace)]
struct Node<'gc>(Gc<'gc, u32>);

fn cell<'gc>(cx: Scope<'gc>) {
    cx.alloc(GcCell::<'gc, Node<'static>>::empty());
}

fn pointer<'gc>(cx: Scope<'gc>) {
    cx.alloc(None::<Gc<'gc, Node<'static>>>);
}

fn marker<'gc>(cx: Scope<'gc>) {
    cx.alloc(std::marker::PhantomData::<Node<'static>>);
}

fn main() {}
