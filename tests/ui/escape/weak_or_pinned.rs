//! Weak pointers keep their brand, and a pin, which leaves the scope, cannot have one.

use g1gc::{Gc, Scope, Trace, Weak, WeakRoot};

#[derive(Trace)]
struct Holder<'gc>(Gc<'gc, u32>);

fn weak() -> Weak<'static, u32> {
    g1gc::scope(|cx| cx.weak(cx.alloc(1)))
}

fn upgrade_elsewhere<'a, 'b>(weak: Weak<'a, u32>, other: Scope<'b>) {
    weak.upgrade(other);
}

fn static_target<'gc>(cx: Scope<'gc>) {
    cx.alloc(None::<Weak<'gc, Holder<'static>>>);
}

fn through_a_weak_root(root: &WeakRoot<Holder<'static>>) -> Gc<'static, u32> {
    g1gc::scope(|cx| root.upgrade(cx).unwrap().0)
}

fn pin<'gc>(cx: Scope<'gc>, holder: Gc<'gc, Holder<'gc>>) {
    cx.pin(holder);
}

fn main() {}
