//! What cannot be shared cannot be reached from two threads through a link, a key or an iterator.

use std::cell::Cell;

use g1gc::{Gc, GcLink, GcOrderedMap, GcSet, GcVec, RootKey};

fn shared<T: Sync>() {}

fn sent<T: Send>() {}

fn main() {
    sent::<GcLink<'_, Cell<u8>>>();
    sent::<RootKey<Cell<u16>>>();
    shared::<GcSet<'_, Gc<'_, Cell<u32>>>>();
    shared::<GcOrderedMap<'_, u8, Gc<'_, Cell<u64>>>>();
    sent::<<&GcVec<'_, Gc<'_, Cell<i8>>> as IntoIterator>::IntoIter>();
    sent::<<&GcSet<'_, Gc<'_, Cell<i16>>> as IntoIterator>::IntoIter>();
}
