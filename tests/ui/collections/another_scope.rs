//! The barriers must be those of the heap that the container is in.

use g1gc::{Gc, GcCopyCell, GcMap, GcOnceCell, GcVec, Interner, Scope, Weak, WeakMap};

fn vec<'a, 'b>(vec: &GcVec<'a, u8>, other: Scope<'b>) {
    vec.push(other, 1);
}

fn map<'a, 'b>(map: &GcMap<'a, u8, u8>, other: Scope<'b>) {
    map.insert(other, 1, 1);
}

fn weak_map<'a, 'b>(map: &WeakMap<'a, u8, u8>, key: Gc<'a, u8>, other: Scope<'b>) {
    map.get(other, key);
}

fn interner<'a, 'b>(interner: &Interner<'a, str>, other: Scope<'b>) {
    interner.get(other, "text");
}

fn copy_cell<'a, 'b>(cell: &GcCopyCell<Gc<'a, u8>>, other: Scope<'b>) {
    cell.set(other, cell.get());
}

fn once_cell<'a, 'b>(cell: &GcOnceCell<Gc<'a, u8>>, value: Gc<'a, u8>, other: Scope<'b>) {
    cell.set(other, value).unwrap();
}

fn weak<'a, 'b>(weak: Weak<'a, u8>, other: Scope<'b>) {
    weak.upgrade(other);
}

fn main() {}
