//! A borrowed brand never equals a closure's, nor `'static`, nor one from another thread.

use g1gc::{GcCell, Heap, Scope};

fn same<'gc>(_: Scope<'gc>, _: Scope<'gc>) {}

fn within(a: &Heap, b: &Heap) {
    a.attach(|m| b.scope(move |cx| same(cx, m.scope())));
}

fn around(a: &Heap, b: &Heap) {
    b.scope(|cx| a.attach(|m| same(cx, m.scope())));
}

fn for_ever(a: &Heap) {
    a.attach(|m| drop::<Scope<'static>>(m.scope()));
}

fn from_another_thread(a: &Heap, b: &Heap) {
    a.attach(|m| {
        let cell = m.scope().alloc(GcCell::<u8>::empty());
        std::thread::scope(|threads| _ = threads.spawn(|| b.attach(|other| cell.set(other.scope(), None))));
    });
}

fn while_outside(a: &Heap, b: &Heap) {
    a.attach(|m| m.outside(|| b.attach(|other| same(m.scope(), other.scope()))));
}

fn main() {}
