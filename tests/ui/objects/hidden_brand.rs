//! A trait object cannot hide the brand, in its own lifetime or in its arguments.

use std::any::Any;

use g1gc::{Gc, Root, Scope, traceable};

#[traceable]
trait Source<'gc> {
    fn get(&self) -> Gc<'gc, u32>;
}

#[traceable]
trait Produce {
    type Output;
    fn get(&self) -> Self::Output;
}

fn as_any<'gc>(pointer: Gc<'gc, Gc<'gc, u32>>) -> Gc<'gc, dyn Any> {
    Gc::unsize(pointer)
}

fn static_argument<'gc>(cx: Scope<'gc>, object: Gc<'gc, dyn Source<'static>>) {
    cx.root(object);
}

fn static_output<'gc>(cx: Scope<'gc>, object: Gc<'gc, dyn Produce<Output = Gc<'static, u32>>>) {
    cx.root(object);
}

fn through_a_root(root: Root<dyn Source<'static>>) -> Gc<'static, u32> {
    g1gc::scope(|cx| root.get(cx).get())
}

fn main() {}
