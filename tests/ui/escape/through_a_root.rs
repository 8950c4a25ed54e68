//! What a root yields has the brand of the scope that asked, all the way down.

use g1gc::{Gc, Root, Trace};

#[derive(Trace)]
struct Holder<'gc>(Gc<'gc, u32>);

fn outer(root: &Root<Holder<'static>>) -> Gc<'static, Holder<'static>> {
    g1gc::scope(|cx| root.get(cx))
}

fn inner(root: &Root<Holder<'static>>) -> Gc<'static, u32> {
    g1gc::scope(|cx| root.get(cx).0)
}

fn main() {}
