//! The pointer.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use super::{debug, wide};
use crate::space::ObjectRef;
use crate::trace::debug::shown_by;
use crate::trace::{DynOf, PointerMap, Rebrand, Trace, Tracer, TracerMut};

/// Makes a type invariant in the brand and in `T`. Were it covariant, a pointer could be stored where a shorter
/// brand is expected, which is another scope's.
pub(super) type Brand<'gc, T> = PhantomData<fn(&'gc T) -> &'gc T>;

/// A pointer to an object in the heap. It is as cheap as a reference, and valid until its scope ends.
///
/// To keep the object beyond that, make a [`Root`](super::Root). Formatting, comparing and hashing go to the value,
/// and `Debug` stops at a cycle. Like those of `Rc`, its functions are not methods, so that they never hide the
/// value's.
///
/// ```
/// use g1gc::Gc;
///
/// g1gc::scope(|cx| {
///     let (a, b) = (cx.alloc(1), cx.alloc(1));
///     assert!(a == b && !Gc::ptr_eq(a, b));
/// });
/// ```
#[repr(transparent)]
pub struct Gc<'gc, T: ?Sized + 'gc> {
    value: NonNull<T>,
    brand: Brand<'gc, T>,
}

// SAFETY: it gives out only `&T`, and the brand keeps any thread that has it within the scope's time.
unsafe impl<T: ?Sized + Sync> Send for Gc<'_, T> {}
// SAFETY: as for `Send`.
unsafe impl<T: ?Sized + Sync> Sync for Gc<'_, T> {}

impl<'gc, T: ?Sized> Gc<'gc, T> {
    /// # Safety
    /// `value` must be the whole value of a live object in the heap of the scope `'gc`.
    #[inline(always)]
    pub(super) unsafe fn from_raw(value: NonNull<T>) -> Self {
        Gc { value, brand: PhantomData }
    }

    #[inline(always)]
    pub(super) fn raw(gc: Self) -> NonNull<T> {
        gc.value
    }

    #[inline(always)]
    pub(super) fn object(gc: Self) -> ObjectRef {
        // SAFETY: the type's invariant.
        unsafe { ObjectRef::from_value(gc.value.cast()) }
    }

    /// The value, for a `Debug` impl with no bound on `T`.
    pub(super) fn untyped(gc: Self) -> impl fmt::Debug {
        // SAFETY: the closure keeps the pointer, which gives out such a reference for as long as it lasts.
        shown_by(move |f| fmt::Debug::fmt(&unsafe { debug::untyped(Gc::object(gc)) }, f))
    }

    /// A reference that lasts for the whole scope, and not just while this pointer is borrowed.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let words: Vec<&str> = g1gc::Gc::as_ref(cx.alloc_str("two words")).split(' ').collect();
    ///     assert_eq!(words, ["two", "words"]);
    /// });
    /// ```
    #[inline(always)]
    #[expect(clippy::should_implement_trait, reason = "`AsRef` cannot outlive the pointer")]
    pub fn as_ref(gc: Self) -> &'gc T {
        // SAFETY: during the scope the object neither moves nor dies, and nothing has it exclusively.
        unsafe { gc.value.as_ref() }
    }

    /// The value's address. It can change between scopes.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let number = cx.alloc(1);
    ///     assert_eq!(g1gc::Gc::as_ptr(number), &raw const *number);
    /// });
    /// ```
    #[inline(always)]
    pub fn as_ptr(gc: Self) -> *const T {
        gc.value.as_ptr()
    }

    /// Whether both point to the same object. Even empty objects are distinct.
    ///
    /// ```
    /// use g1gc::Gc;
    ///
    /// g1gc::scope(|cx| {
    ///     let unit = cx.alloc(());
    ///     assert!(Gc::ptr_eq(unit, unit) && !Gc::ptr_eq(unit, cx.alloc(())));
    /// });
    /// ```
    #[inline(always)]
    pub fn ptr_eq(a: Self, b: Self) -> bool {
        Gc::object(a) == Gc::object(b)
    }

    /// A hash of the object's identity, which stays the same when it moves. Distinct objects can share one.
    ///
    /// An object that has been hashed grows by a word when it next moves.
    ///
    /// ```
    /// use g1gc::{Gc, Heap};
    ///
    /// let (root, hash) = g1gc::scope(|cx| {
    ///     let object = cx.alloc(1);
    ///     (cx.root(object), Gc::identity_hash(object))
    /// });
    /// Heap::global().collect();
    /// g1gc::scope(|cx| assert_eq!(Gc::identity_hash(root.get(cx)), hash));
    /// ```
    #[inline]
    pub fn identity_hash(gc: Self) -> u64 {
        Gc::object(gc).identity_hash()
    }

    /// The same pointer as the type that the object was allocated with, if that is `U`.
    ///
    /// ```
    /// use std::fmt::Debug;
    ///
    /// use g1gc::Gc;
    ///
    /// g1gc::scope(|cx| {
    ///     let erased: Gc<'_, dyn Debug> = Gc::unsize(cx.alloc(7u8));
    ///     assert_eq!(Gc::downcast::<u8>(erased).as_deref(), Some(&7));
    ///     assert!(Gc::downcast::<i8>(erased).is_none());
    /// });
    /// ```
    #[inline]
    pub fn downcast<U: Trace<'gc>>(gc: Self) -> Option<Gc<'gc, U>> {
        // SAFETY: the identities ignore lifetimes, but by obligation 3 of `Trace` only one choice of those is `Trace`
        // under this brand, and the object's type is.
        ((Gc::object(gc).info().id)() == typeid::of::<U>()).then(|| unsafe { Gc::from_raw(gc.value.cast()) })
    }
}

impl<'gc, T> Gc<'gc, T> {
    /// The same pointer as one to a trait object. The trait needs [`#[traceable]`](crate::traceable).
    ///
    /// ```
    /// use std::fmt::Display;
    ///
    /// use g1gc::Gc;
    ///
    /// g1gc::scope(|cx| {
    ///     let shown: [Gc<'_, dyn Display>; 2] = [Gc::unsize(cx.alloc(1)), Gc::unsize(cx.alloc('a'))];
    ///     assert_eq!(format!("{}{}", shown[0], shown[1]), "1a");
    /// });
    /// ```
    #[inline(always)]
    pub fn unsize<U: DynOf<T> + ?Sized>(gc: Self) -> Gc<'gc, U> {
        // SAFETY: by `DynOf` this is the same address, so it is not null.
        let value = unsafe { NonNull::new_unchecked(U::unsize(gc.value.as_ptr()).cast_mut()) };
        assert!(
            wide::has_address_first(value),
            "g1gc needs the address to be the first word of a `dyn` pointer"
        );
        // SAFETY: it is still the whole value.
        unsafe { Gc::from_raw(value) }
    }
}

/// The map of a type that is one pointer to `T`.
pub(super) const fn pointer_map<T: ?Sized>() -> PointerMap {
    if wide::is_wide::<T>() { PointerMap::Words(1) } else { PointerMap::NonNull }
}

// The bound on `T` matters though the target is traced by its own header. Without it, a `Gc<'gc, Node<'static>>` could
// be rooted, come back as a `Node` of a real brand, be filled there, and so yield pointers branded `'static`.
// SAFETY: it reports its one pointer, which the map has as the first word.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for Gc<'gc, T> {
    const HAS_CELLS: bool = false;
    const POINTER_MAP: PointerMap = pointer_map::<T>();

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&Gc::untyped(*self), f)
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.pointer(self.value.cast());
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        // SAFETY: the type stays the same.
        self.value = unsafe { wide::with_address(self.value, tracer.pointer(self.value.cast())) };
    }
}

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: ?Sized + Rebrand> Rebrand for Gc<'_, T> {
    type At<'a> = Gc<'a, T::At<'a>>;
}

impl<T: ?Sized> Clone for Gc<'_, T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Gc<'_, T> {}

impl<T: ?Sized> Deref for Gc<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        Gc::as_ref(*self)
    }
}

impl<T: ?Sized> AsRef<T> for Gc<'_, T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T: ?Sized> Borrow<T> for Gc<'_, T> {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Gc<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::typed::<T>(Gc::object(*self), self, f)
    }
}

impl<T: ?Sized + fmt::Display> fmt::Display for Gc<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: ?Sized> fmt::Pointer for Gc<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Pointer::fmt(&self.value, f)
    }
}

impl<T: ?Sized + PartialEq> PartialEq for Gc<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: ?Sized + Eq> Eq for Gc<'_, T> {}

impl<T: ?Sized + PartialOrd> PartialOrd for Gc<'_, T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (**self).partial_cmp(other)
    }
}

impl<T: ?Sized + Ord> Ord for Gc<'_, T> {
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }
}

impl<T: ?Sized + Hash> Hash for Gc<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}
