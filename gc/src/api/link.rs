//! The pointer field that is never empty, and the way to build an object that points to itself.
//!
//! There can be no `Gc` to an object that is not built yet, since it could be followed. A link to such an object
//! points to a *knot* instead: a small object with one cell, which gets the pointer once there is one. A link tells a
//! knot by its header, and goes through it until the link is next set.

use std::fmt;
use std::ptr;

use super::{Gc, GcCell, Scope, debug, wide};
use crate::space::TypeInfo;
use crate::trace::{PointerMap, Rebrand, Trace, Tracer, TracerMut};

/// Knots are the objects with this very description.
static KNOT: TypeInfo = TypeInfo { name: || "g1gc::GcLink", ..*TypeInfo::of::<GcCell<'static, ()>>() };

/// A [`GcCell`] that is never empty, so that reading it gives a `Gc` and not an `Option`. It is for rings, and for
/// other structures in which a node with no neighbour points to itself. [`Scope::alloc_cyclic`] makes the first node.
///
/// It is one atomic word, and like a cell must be inline in its object.
///
/// ```
/// use g1gc::{GcLink, Trace};
///
/// #[derive(Trace)]
/// struct Ring<'gc> {
///     number: u32,
///     next: GcLink<'gc, Ring<'gc>>,
/// }
///
/// g1gc::scope(|cx| {
///     let first = cx.alloc_cyclic(|this| Ring { number: 1, next: this });
///     first.next.set(cx, cx.alloc(Ring { number: 2, next: GcLink::new(first) }));
///     assert_eq!(first.next.get().next.get().number, 1);
/// });
/// ```
#[repr(transparent)]
pub struct GcLink<'gc, T: ?Sized + 'gc> {
    /// Never empty. If `T` is sized, what passes for a `T` here may be a knot, and must not be followed as one.
    cell: GcCell<'gc, T>,
}

impl<'gc> Scope<'gc> {
    /// Allocates what `build` returns, having given it a link to that very object. It may clone the link, and put it
    /// in the value or in other objects. Besides the value, it allocates two words.
    ///
    /// The link cannot be followed before this returns, nor ever if `build` panics: [`GcLink::get`] then panics too.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// use g1gc::{Gc, GcLink, Trace};
    ///
    /// #[derive(Trace)]
    /// struct Class<'gc> {
    ///     class: GcLink<'gc, Class<'gc>>,
    /// }
    ///
    /// g1gc::scope(|cx| {
    ///     let metaclass = cx.alloc_cyclic(|this| Class { class: this });
    ///     assert!(Gc::ptr_eq(metaclass.class.get(), metaclass));
    /// });
    /// ```
    #[track_caller]
    pub fn alloc_cyclic<T: Trace<'gc>>(self, build: impl FnOnce(GcLink<'gc, T>) -> T) -> Gc<'gc, T> {
        // SAFETY: every cell is the same one word. The knot is a new object, which only a link takes for a `T`.
        let (knot, disguised) = unsafe {
            let knot = self.or_panic(self.new_described(&KNOT, GcCell::<T>::empty())).as_non_null();
            (Gc::<GcCell<'gc, T>>::from_raw(knot.cast()), Gc::<T>::from_raw(knot.cast()))
        };
        let object = self.alloc(build(GcLink { cell: GcCell::new(disguised) }));
        knot.set(self, object);
        object
    }
}

impl<'gc, T: ?Sized> GcLink<'gc, T> {
    /// A link to `target`.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(*g1gc::GcLink::new(cx.alloc(1)).get(), 1));
    /// ```
    #[inline(always)]
    pub fn new(target: Gc<'gc, T>) -> Self {
        GcLink { cell: GcCell::new(target) }
    }

    /// The pointer.
    ///
    /// # Panics
    /// If the link is from a call of [`Scope::alloc_cyclic`] that has not returned.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(&*g1gc::GcLink::new(cx.alloc_str("text")).get(), "text"));
    /// ```
    #[inline(always)]
    #[track_caller]
    pub fn get(&self) -> Gc<'gc, T> {
        match self.if_built() {
            Some(target) => target,
            None => not_built(),
        }
    }

    /// Points the link to `target`, with both write barriers.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let link = g1gc::GcLink::new(cx.alloc(1));
    ///     link.set(cx, cx.alloc(2));
    ///     assert_eq!(*link.get(), 2);
    /// });
    /// ```
    #[inline(always)]
    pub fn set(&self, cx: Scope<'gc>, target: Gc<'gc, T>) {
        self.cell.set(cx, target);
    }

    #[inline(always)]
    pub(super) fn if_built(&self) -> Option<Gc<'gc, T>> {
        let target = self.cell.get()?;
        if wide::is_wide::<T>() || !ptr::eq(Gc::object(target).info(), &KNOT) {
            return Some(target);
        }
        // SAFETY: it is a knot, which `alloc_cyclic` made for this `T` under some brand.
        unsafe { Gc::<GcCell<'gc, T>>::from_raw(Gc::raw(target).cast()) }.get()
    }
}

#[cold]
#[track_caller]
fn not_built() -> ! {
    panic!(
        "a `GcLink` was followed to an object that has not been built: the closure of its `alloc_cyclic` is still \
         running, or has panicked. Store the link there, and follow it afterwards"
    )
}

// SAFETY: it is its cell, and the collector knows a knot by its header as it does any object.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for GcLink<'gc, T> {
    const HAS_KNOWN_POINTERS: bool = true;
    const POINTER_MAP: PointerMap = <GcCell<'gc, T>>::POINTER_MAP;

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.cell);
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.cell);
    }
}

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: ?Sized + Rebrand> Rebrand for GcLink<'_, T> {
    type At<'a> = GcLink<'a, T::At<'a>>;
}

/// Another link to the same object, built or not. Setting one does not change the other.
impl<T: ?Sized> Clone for GcLink<'_, T> {
    #[inline]
    fn clone(&self) -> Self {
        GcLink { cell: GcCell::new(self.cell.get()) }
    }
}

impl<'gc, T: ?Sized> From<Gc<'gc, T>> for GcLink<'gc, T> {
    fn from(target: Gc<'gc, T>) -> Self {
        GcLink::new(target)
    }
}

impl<T: ?Sized> fmt::Debug for GcLink<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::cell(|| match self.if_built() {
            Some(target) => f.debug_tuple("GcLink").field(&Gc::untyped(target)).finish(),
            None => f.write_str("GcLink(<not built>)"),
        })
    }
}
