//! The `serde` feature for pointers and cells. A graph is written as the tree that it unfolds to.

use std::any::type_name;
use std::cell::RefCell;
use std::collections::BTreeSet;

use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::{Gc, GcCell, GcLink, GcLock, Pinned};
use crate::space::{ObjectRef, Scan};
use crate::sys::sync::{self, Lasting};
use crate::trace::Leaf;
use crate::trace::debug::with_room;

sync::thread_local! {
    /// The objects that the thread is in the middle of serializing. It owns no memory while there are none.
    static OPEN: Lasting<RefCell<BTreeSet<ObjectRef>>> = const { Lasting::new(RefCell::new(BTreeSet::new())) };
}

/// Keeps an object among the open ones until it is dropped.
struct Open(ObjectRef);

impl Open {
    /// `None` if it is open already.
    fn new(object: ObjectRef) -> Option<Open> {
        OPEN.with(|open| open.borrow_mut().insert(object)).then(|| Open(object))
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        OPEN.with(|open| {
            let mut open = open.borrow_mut();
            open.remove(&self.0);
            if open.is_empty() {
                *open = BTreeSet::new();
            }
        });
    }
}

/// As its value, each time that it is met. A cycle is an error. The stack grows as needed along a chain.
impl<T: ?Sized + Serialize> Serialize for Gc<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let object = Gc::object(*self);
        if object.info().scan == Scan::Leaf {
            return T::serialize(self, serializer);
        }
        let Some(_open) = Open::new(object) else {
            return Err(S::Error::custom(format_args!(
                "cannot serialize a cycle: a `{}` leads back to itself. Put `#[serde(skip)]` on the field that \
                 points back, or serialize an id in its place",
                type_name::<T>()
            )));
        };
        with_room(|| T::serialize(self, serializer))
    }
}

/// As an `Option`.
impl<T: ?Sized + Serialize> Serialize for GcCell<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

/// As its pointer. An object that has not been built is an error.
impl<T: ?Sized + Serialize> Serialize for GcLink<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let not_built =
            || S::Error::custom("cannot serialize a `GcLink` to an object that has not been built");
        self.if_built().ok_or_else(not_built)?.serialize(serializer)
    }
}

/// As its contents. It waits and panics as [`GcLock::read`] does.
impl<T: Serialize> Serialize for GcLock<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        T::serialize(&self.read(), serializer)
    }
}

/// As its value.
impl<T: ?Sized + Serialize> Serialize for Pinned<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        T::serialize(self, serializer)
    }
}

/// As its value.
impl<T: ?Sized + Serialize> Serialize for Leaf<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

/// As its container.
#[cfg(feature = "indexmap")]
impl<C: Serialize> Serialize for crate::trace::TracedKeys<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}
