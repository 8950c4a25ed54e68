//! Pointers that do not keep their objects alive.

use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;

use super::gc::{Brand, pointer_map};
use super::root::handle_is_a_leaf;
use super::{Gc, Root, Scope, wide};
use crate::space::{Ephemeron, ObjectRef};
use crate::trace::{PointerMap, Rebrand, Trace, Tracer, TracerMut};

/// A pointer that does not keep its object alive. It can be stored in the heap like a `Gc`.
///
/// It is cleared by the collection that finds the object dead, before the object's destructor runs. For an old
/// object that is a marking cycle or a full collection.
///
/// ```
/// let heap = g1gc::Heap::new(Default::default())?;
/// let holder = heap.scope(|cx| cx.root(cx.alloc(cx.weak(cx.alloc(1)))));
/// heap.collect();
/// heap.scope(|cx| assert!(holder.get(cx).upgrade(cx).is_none()));
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
#[repr(transparent)]
pub struct Weak<'gc, T: ?Sized + 'gc> {
    /// The address is that of an ephemeron whose key is the object, and the metadata is the object's.
    ephemeron: NonNull<T>,
    brand: Brand<'gc, T>,
}

// SAFETY: as for `Gc`.
unsafe impl<T: ?Sized + Sync> Send for Weak<'_, T> {}
// SAFETY: as for `Gc`.
unsafe impl<T: ?Sized + Sync> Sync for Weak<'_, T> {}

impl<'gc> Scope<'gc> {
    /// Makes a weak pointer to `gc`. That is a small allocation; copies of the pointer share it.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let number = cx.alloc(1);
    ///     assert_eq!(cx.weak(number).upgrade(cx), Some(number));
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn weak<T: ?Sized>(self, gc: Gc<'gc, T>) -> Weak<'gc, T> {
        let ephemeron = self.new_ephemeron(Gc::object(gc), None).object();
        // SAFETY: the type stays the same.
        let ephemeron = unsafe { wide::with_address(Gc::raw(gc), ephemeron.as_non_null()) };
        Weak { ephemeron, brand: PhantomData }
    }

    /// Makes a weak pointer to `gc` that can leave the scope.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// let (strong, weak) = g1gc::scope(|cx| {
    ///     let number = cx.alloc(1);
    ///     (cx.root(number), cx.weak_root(number))
    /// });
    /// g1gc::scope(|cx| assert_eq!(weak.upgrade(cx), Some(strong.get(cx))));
    /// ```
    #[track_caller]
    pub fn weak_root<T: ?Sized + Trace<'gc> + Rebrand>(self, gc: Gc<'gc, T>) -> WeakRoot<T::At<'static>> {
        let weak = self.weak(gc);
        // SAFETY: the type is the same but for the brand, and `WeakRoot` never calls `get`.
        WeakRoot(unsafe { Root::new(self, weak.ephemeron().object(), weak.ephemeron) })
    }

    /// Allocates an ephemeron. Both objects must be in this scope's heap.
    #[inline]
    #[track_caller]
    pub(super) fn new_ephemeron(self, key: ObjectRef, value: Option<ObjectRef>) -> Ephemeron {
        // SAFETY: an ephemeron is two pointers to objects, and these pointers serve only to get them in there.
        unsafe {
            let pointer = |object: ObjectRef| Gc::<()>::from_raw(object.as_non_null().cast());
            let slots = [Some(pointer(key)), value.map(pointer)];
            Ephemeron::from_object(self.or_panic(self.new_described(Ephemeron::info(), slots)))
        }
    }

    /// The key of `ephemeron`, unless it has died.
    #[inline]
    pub(super) fn read_key(self, ephemeron: Ephemeron) -> Option<ObjectRef> {
        ephemeron.key().load().filter(|&key| self.mutator().weak_barrier(key))
    }
}

impl<'gc, T: ?Sized> Weak<'gc, T> {
    #[inline]
    fn ephemeron(self) -> Ephemeron {
        // SAFETY: the type's invariant.
        unsafe { Ephemeron::from_object(ObjectRef::from_value(self.ephemeron.cast())) }
    }

    /// Unlike `upgrade`, asking does not keep the object alive through a marking cycle. The answer may turn
    /// true during a scope.
    pub(super) fn is_cleared(self) -> bool {
        self.ephemeron().key().load().is_none()
    }

    /// The object, unless a collection has found it dead.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(cx.weak(cx.alloc_str("here")).upgrade(cx).as_deref(), Some("here")));
    /// ```
    #[inline]
    pub fn upgrade(self, cx: Scope<'gc>) -> Option<Gc<'gc, T>> {
        // SAFETY: the key is the object that this pointer was made from.
        cx.read_key(self.ephemeron())
            .map(|key| unsafe { Gc::from_raw(wide::with_address(self.ephemeron, key.as_non_null())) })
    }
}

// SAFETY: it reports its one pointer, which the map has as the first word. The bound is that of `Gc`.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for Weak<'gc, T> {
    const HAS_CELLS: bool = false;
    const POINTER_MAP: PointerMap = pointer_map::<T>();

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.pointer(self.ephemeron.cast());
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        // SAFETY: the type stays the same.
        self.ephemeron = unsafe { wide::with_address(self.ephemeron, tracer.pointer(self.ephemeron.cast())) };
    }
}

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: ?Sized + Rebrand> Rebrand for Weak<'_, T> {
    type At<'a> = Weak<'a, T::At<'a>>;
}

impl<T: ?Sized> Clone for Weak<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Weak<'_, T> {}

impl<T: ?Sized> fmt::Debug for Weak<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(Weak)")
    }
}

/// A [`Weak`] that outlives scopes, as a [`Root`] does.
///
/// ```
/// let heap = g1gc::Heap::new(Default::default())?;
/// let weak: g1gc::WeakRoot<str> = heap.scope(|cx| cx.weak_root(cx.alloc_str("soon gone")));
/// heap.collect();
/// heap.scope(|cx| assert!(weak.upgrade(cx).is_none()));
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
pub struct WeakRoot<T: ?Sized>(
    /// A root of the ephemeron, with the metadata of its key.
    Root<T>,
);

impl<T: ?Sized + Rebrand> WeakRoot<T> {
    /// The object, unless a collection has found it dead.
    ///
    /// # Panics
    /// If `cx` is a scope of another heap.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(cx.weak_root(cx.alloc(1)).upgrade(cx).as_deref(), Some(&1)));
    /// ```
    #[track_caller]
    pub fn upgrade<'gc>(&self, cx: Scope<'gc>) -> Option<Gc<'gc, T::At<'gc>>> {
        Weak { ephemeron: self.0.resolve(cx), brand: PhantomData }.upgrade(cx)
    }
}

impl<T: ?Sized> Clone for WeakRoot<T> {
    fn clone(&self) -> Self {
        WeakRoot(self.0.clone())
    }
}

impl<T: ?Sized> fmt::Debug for WeakRoot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Weak{:?}", self.0)
    }
}

handle_is_a_leaf!(WeakRoot);
