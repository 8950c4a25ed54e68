//! A write or a root takes the scope that the object came from, since another heap's would record it wrongly.

use g1gc::{Gc, GcCell, GcLock, Scope};

fn set<'a, 'b>(cell: &GcCell<'a, u32>, other: Scope<'b>) {
    cell.set(other, None);
}

fn write<'a, 'b>(lock: &GcLock<Option<Gc<'a, u32>>>, other: Scope<'b>) {
    lock.write(other);
}

fn root<'a, 'b>(pointer: Gc<'a, u32>, other: Scope<'b>) {
    other.root(pointer);
}

fn main() {}
