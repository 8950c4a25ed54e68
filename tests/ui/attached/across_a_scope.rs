//! A pointer cannot outlive the next use of the handle, and so a call that may collect cannot be made where it lies.

use g1gc::{Gc, Heap, Mutator, Trace};

#[derive(Trace)]
struct Native(#[trace(skip)] Box<dyn Fn(&mut Mutator) + Send>);

fn after_the_next_scope(m: &mut Mutator) -> u8 {
    let number = m.scope().alloc(1);
    m.scope();
    *number
}

fn outside(m: &mut Mutator) -> u8 {
    let number = m.scope().alloc(1);
    m.outside(|| *number)
}

fn where_it_lies(m: &mut Mutator) {
    let native = m.scope().alloc(Native(Box::new(|_| ())));
    native.0(m);
}

fn in_a_guard(m: &mut Mutator) {
    let lock = m.scope().alloc(g1gc::GcLock::new(1));
    let _guard = Gc::as_ref(lock).read();
    m.scope();
}

fn main() {
    Heap::global().attach(|m| m.scope().alloc(1));
}
