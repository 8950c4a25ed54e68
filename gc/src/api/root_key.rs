//! The root that is compared and hashed by which object it keeps.
//!
//! Outside a scope an address says nothing, since a pause may be moving the object, and an identity hash is not
//! unique. So each object that has keys is given a number, in a register where the next key for it finds that number
//! by the hash. Keys then compare without touching the heap, and even after it is gone.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

use super::root::handle_is_a_leaf;
use super::{Gc, Root, Scope};
use crate::space::ObjectRef;
use crate::sys::sync::{self, Mutex};
use crate::trace::{Rebrand, Trace, Tracer, TracerMut};

/// The register is in parts, by hash, so that threads seldom meet at a lock.
const PARTS: usize = 16;

/// A [`Root`] that can be the key of a map outside the heap, as an [`Identity`](super::Identity) is inside. Two keys
/// are equal exactly if they were made from the same object.
///
/// Comparing and hashing need no scope, and never wait. Making a key, and dropping its last clone, take a lock for a
/// moment. It derefs to its root.
///
/// ```
/// use std::collections::HashMap;
///
/// let (mut labels, object) = (HashMap::new(), g1gc::scope(|cx| cx.root(cx.alloc(1))));
/// labels.insert(g1gc::scope(|cx| cx.root_key(object.get(cx))), "first");
/// g1gc::Heap::global().collect();
/// g1gc::scope(|cx| {
///     assert_eq!(labels.get(&cx.root_key(object.get(cx))), Some(&"first"));
///     assert_eq!(labels.get(&cx.root_key(cx.alloc(1))), None);
/// });
/// ```
pub struct RootKey<T: ?Sized> {
    root: Root<T>,
    ticket: Arc<Ticket>,
}

impl<T: ?Sized> std::panic::UnwindSafe for RootKey<T> {}
impl<T: ?Sized> std::panic::RefUnwindSafe for RootKey<T> {}

impl<'gc> Scope<'gc> {
    /// Makes a root of `gc` that can be a key.
    ///
    /// ```
    /// let (a, b) = g1gc::scope(|cx| {
    ///     let number = cx.alloc(1);
    ///     (cx.root_key(number), cx.root_key(number))
    /// });
    /// assert!(a == b && g1gc::scope(|cx| *a.get(cx)) == 1);
    /// ```
    pub fn root_key<T: ?Sized + Trace<'gc> + Rebrand>(self, gc: Gc<'gc, T>) -> RootKey<T::At<'static>> {
        RootKey { root: self.root(gc), ticket: Arc::new(Ticket::new(self, Gc::object(gc))) }
    }
}

/// What stands for an object while it has keys. Numbers tell apart the objects with one hash, and are never reused.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Name {
    hash: u64,
    number: u64,
}

/// One part of the register, for all heaps.
#[derive(Default)]
struct Part {
    /// Each object, and how many tickets it has.
    objects: BTreeMap<Name, (Root<()>, usize)>,
    numbered: u64,
}

/// Keeps an object in the register.
struct Ticket {
    name: Name,
    part: Arc<Mutex<Part>>,
}

impl Ticket {
    fn new(cx: Scope<'_>, object: ObjectRef) -> Ticket {
        let parts = sync::global!(Result<[Arc<Mutex<Part>>; PARTS], Infallible>, || {
            Ok(std::array::from_fn(|_| Arc::new(Mutex::new(Part::default()))))
        });
        let hash = object.identity_hash();
        let part = parts.expect("making it cannot fail")[hash as usize % PARTS].clone();
        let name = part.lock().admit(cx, object, hash);
        Ticket { name, part }
    }
}

impl Part {
    fn admit(&mut self, cx: Scope<'_>, object: ObjectRef, hash: u64) -> Name {
        let mut alike = self.objects.range_mut(Name { hash, number: 0 }..=Name { hash, number: u64::MAX });
        if let Some((&name, (_, tickets))) = alike.find(|(_, (root, _))| root.object(cx) == Some(object)) {
            *tickets += 1;
            return name;
        }
        // SAFETY: any object passes for a `()`.
        let root = unsafe { Root::new(cx, object, NonNull::<()>::dangling()) };
        let name = Name { hash, number: self.numbered };
        self.objects.insert(name, (root, 1));
        self.numbered += 1;
        name
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        if sync::is_model_failing() {
            return;
        }
        let mut part = self.part.lock();
        let (_, tickets) = part.objects.get_mut(&self.name).expect("a ticket keeps its object there");
        *tickets -= 1;
        if *tickets == 0 {
            part.objects.remove(&self.name);
        }
    }
}

impl<T: ?Sized> Deref for RootKey<T> {
    type Target = Root<T>;

    #[inline]
    fn deref(&self) -> &Root<T> {
        &self.root
    }
}

impl<T: ?Sized> Clone for RootKey<T> {
    fn clone(&self) -> Self {
        RootKey { root: self.root.clone(), ticket: self.ticket.clone() }
    }
}

impl<T: ?Sized> PartialEq for RootKey<T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.ticket.name == other.ticket.name
    }
}

impl<T: ?Sized> Eq for RootKey<T> {}

impl<T: ?Sized> Hash for RootKey<T> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.ticket.name.hash);
    }
}

impl<T: ?Sized> fmt::Debug for RootKey<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RootKey<{}>({:#x})", std::any::type_name::<T>(), self.ticket.name.hash)
    }
}

handle_is_a_leaf!(RootKey);
