//! Neither a container, nor an iterator, nor what is read from one leaves its scope.

use g1gc::{Gc, GcOnceCell, GcVec, Root, WeakRoot};

fn container() {
    g1gc::scope(|cx| GcVec::from_iter(cx, [1u8]));
}

fn iterator(vec: Root<GcVec<'static, u8>>) {
    g1gc::scope(|cx| Gc::as_ref(vec.get(cx)).iter());
}

fn borrowed(cell: Root<GcOnceCell<u8>>) {
    g1gc::scope(|cx| Gc::as_ref(cell.get(cx)).get());
}

fn upgraded(weak: WeakRoot<u8>) {
    g1gc::scope(|cx| weak.upgrade(cx));
}

fn main() {}
