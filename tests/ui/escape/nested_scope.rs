//! An object cannot point at one from another scope, on the same heap or a different one.

use g1gc::{GcCell, Heap};

fn same_heap(heap: &Heap) {
    heap.scope(|outer| {
        let cell = outer.alloc(GcCell::<u32>::empty());
        heap.scope(|inner| cell.set(outer, inner.alloc(1)));
    });
}

fn another_heap(first: &Heap, second: &Heap) {
    first.scope(|outer| {
        let pointer = outer.alloc(1_u32);
        second.scope(|inner| {
            inner.alloc(Some(pointer));
        });
    });
}

fn main() {}
