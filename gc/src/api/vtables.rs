//! The vtables of trait objects in cells. A cell has one word, so it finds the other from the object's type.
//!
//! This is a hash table that only grows, by one entry for each pair of a type and a trait that was ever stored in a
//! cell. It belongs to the process, and so uses the standard atomics.

use std::any::TypeId;
use std::iter;
use std::ptr;

use super::wide::Metadata;
use crate::space::TypeInfo;
use crate::sys::sync::Ordering::{Acquire, Release};
use crate::sys::sync::TryChange;
use crate::sys::sync::plain::AtomicPtr;

const BUCKETS: usize = 509;

/// Lists of leaked entries. Release on adding one pairs with the Acquire of reading a bucket.
static TABLE: [AtomicPtr<Entry>; BUCKETS] = [const { AtomicPtr::new(ptr::null_mut()) }; BUCKETS];

struct Entry {
    concrete: &'static TypeInfo,
    view: TypeId,
    vtable: Metadata,
    next: *const Entry,
}

#[inline]
fn bucket(concrete: &TypeInfo) -> &'static AtomicPtr<Entry> {
    &TABLE[ptr::from_ref(concrete).addr() / 8 % BUCKETS]
}

/// The vtable of `concrete` as a `View`, if it was ever added.
#[inline]
pub(super) fn find<View: ?Sized>(concrete: &'static TypeInfo) -> Option<Metadata> {
    // SAFETY: entries are never freed, nor changed once they are in a list.
    let follow = |entry: *const Entry| unsafe { entry.as_ref() };
    let mut entries = iter::successors(follow(bucket(concrete).load(Acquire)), |entry| follow(entry.next));
    entries
        .find(|entry| ptr::eq(entry.concrete, concrete) && entry.view == typeid::of::<View>())
        .map(|entry| entry.vtable)
}

/// Makes sure that [`find`] succeeds from now on.
#[inline]
pub(super) fn add<View: ?Sized>(concrete: &'static TypeInfo, vtable: Metadata) {
    if find::<View>(concrete).is_none() {
        insert(Entry { concrete, view: typeid::of::<View>(), vtable, next: ptr::null() });
    }
}

/// Two threads may add the same pair. Either entry will do.
#[cold]
fn insert(entry: Entry) {
    let (bucket, entry) = (bucket(entry.concrete), Box::into_raw(Box::new(entry)));
    // It cannot fail, as the closure always gives a value.
    let _ = bucket.try_change(Release, Acquire, |head| {
        // SAFETY: the entry is not in the list yet.
        unsafe { (*entry).next = head };
        Some(entry)
    });
}
