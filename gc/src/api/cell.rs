//! The mutable pointer field.

use std::fmt;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use super::gc::Brand;
use super::{Gc, Scope, debug, vtables, wide};
use crate::space::{Address, ObjectRef};
use crate::sys::sync::Ordering::{AcqRel, Acquire, Release};
use crate::sys::sync::{self, AtomicPtr, IS_MODEL, quiet};
use crate::trace::{PointerMap, Rebrand, Trace, Tracer, TracerMut};

/// A field that is empty or points to an object, and that any thread may change. It is one atomic word, also for
/// `str`, slices and trait objects.
///
/// Stores are `Release` and loads `Acquire`, so whoever gets a pointer sees the object behind it. A cell must be
/// inline in its object: one behind a `Box` or a `Vec` fails to build.
///
/// ```
/// use g1gc::{Gc, GcCell, Trace};
///
/// #[derive(Trace)]
/// struct Node<'gc> {
///     next: GcCell<'gc, Node<'gc>>,
/// }
///
/// g1gc::scope(|cx| {
///     let node = cx.alloc(Node { next: GcCell::empty() });
///     node.next.set(cx, node);
///     assert!(Gc::ptr_eq(node.next.get().unwrap(), node));
/// });
/// ```
#[repr(transparent)]
pub struct GcCell<'gc, T: ?Sized + 'gc> {
    /// The address of the target's value.
    target: AtomicPtr<u8>,
    brand: Brand<'gc, T>,
    /// `Send` and `Sync` as the pointer is.
    holds: PhantomData<Gc<'gc, T>>,
}

impl<'gc, T: ?Sized> GcCell<'gc, T> {
    /// A cell with no pointer in it.
    ///
    /// ```
    /// assert!(g1gc::GcCell::<u8>::empty().get().is_none());
    /// ```
    #[inline(always)]
    pub fn empty() -> Self {
        GcCell::new(None)
    }

    /// A cell that holds a `Gc` or an `Option` of one.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcCell::new(cx.alloc(1)).get().as_deref(), Some(&1)));
    /// ```
    #[inline(always)]
    pub fn new(value: impl Into<Option<Gc<'gc, T>>>) -> Self {
        GcCell { target: AtomicPtr::new(narrow(value.into())), brand: PhantomData, holds: PhantomData }
    }

    /// The pointer in the cell. Reading needs no barrier.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcCell::new(cx.alloc_str("text")).get().as_deref(), Some("text")));
    /// ```
    #[inline(always)]
    pub fn get(&self) -> Option<Gc<'gc, T>> {
        // SAFETY: the word came from `narrow`. Acquire pairs with the Release of every store.
        unsafe { widen(self.target.load(Acquire)) }
    }

    /// Stores a `Gc` or an `Option` of one, with both write barriers.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let cell = g1gc::GcCell::new(cx.alloc(1));
    ///     cell.set(cx, None);
    ///     assert!(cell.get().is_none());
    /// });
    /// ```
    #[inline(always)]
    pub fn set(&self, cx: Scope<'gc>, value: impl Into<Option<Gc<'gc, T>>>) {
        let value = value.into();
        // Another thread may store between this load and the store below. What it stored is then not logged, and
        // need not be: that thread had it from elsewhere, and there it is in the snapshot or was logged.
        cx.mutator().satb_barrier(|| self.object());
        // Release pairs with the Acquire in `get` and in the collector's `Slot::load`.
        self.target.store(narrow(value), Release);
        self.card_barrier(cx, value);
    }

    /// Stores a pointer and returns the one that was there, in one atomic step.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let cell = g1gc::GcCell::new(cx.alloc(1));
    ///     assert_eq!(cell.swap(cx, cx.alloc(2)).as_deref(), Some(&1));
    /// });
    /// ```
    #[inline]
    pub fn swap(&self, cx: Scope<'gc>, value: impl Into<Option<Gc<'gc, T>>>) -> Option<Gc<'gc, T>> {
        let value = value.into();
        // SAFETY: the word came from `narrow`. AcqRel: as for `get` and `set`.
        let old = unsafe { widen(self.target.swap(narrow(value), AcqRel)) };
        // Logging after the store is as good: Remark cannot come before the scope ends.
        cx.mutator().satb_barrier(|| old.map(Gc::object));
        self.card_barrier(cx, value);
        old
    }

    /// Stores `new` if the cell points to the same object as `current`, in one atomic step. Either way it returns
    /// what was there, as `Ok` if it stored.
    ///
    /// An object cannot be freed and its address reused during a scope, so there is no ABA problem of that kind.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let (one, two) = (cx.alloc(1), cx.alloc(2));
    ///     let cell = g1gc::GcCell::new(one);
    ///     assert_eq!(cell.compare_exchange(cx, None, two), Err(Some(one)));
    ///     assert_eq!(cell.compare_exchange(cx, one, two), Ok(Some(one)));
    /// });
    /// ```
    #[inline]
    #[expect(clippy::missing_errors_doc, reason = "the `Err` is described above, and is no failure")]
    pub fn compare_exchange(
        &self,
        cx: Scope<'gc>,
        current: impl Into<Option<Gc<'gc, T>>>,
        new: impl Into<Option<Gc<'gc, T>>>,
    ) -> Result<Option<Gc<'gc, T>>, Option<Gc<'gc, T>>> {
        let (current, new) = (current.into(), new.into());
        // AcqRel and Acquire: as for `get` and `set`.
        let exchanged = self.target.compare_exchange(address(current), narrow(new), AcqRel, Acquire);
        // SAFETY: the word came from `narrow`.
        exchanged.map_err(|found| unsafe { widen(found) })?;
        cx.mutator().satb_barrier(|| current.map(Gc::object));
        self.card_barrier(cx, new);
        Ok(current)
    }

    #[inline(always)]
    fn object(&self) -> Option<ObjectRef> {
        // SAFETY: the word is null or an object. Acquire: as in `get`.
        NonNull::new(self.target.load(Acquire)).map(|value| unsafe { ObjectRef::from_value(value) })
    }

    #[inline(always)]
    fn card_barrier(&self, cx: Scope<'gc>, stored: Option<Gc<'gc, T>>) {
        if let Some(stored) = stored {
            cx.mutator().card_barrier(Address::of(self), Gc::object(stored));
        }
    }
}

#[inline(always)]
fn address<T: ?Sized>(gc: Option<Gc<'_, T>>) -> *mut u8 {
    gc.map_or(ptr::null_mut(), |gc| Gc::object(gc).value().as_ptr())
}

/// The one word from which [`widen`] gets the pointer back.
#[inline(always)]
fn narrow<T: ?Sized>(gc: Option<Gc<'_, T>>) -> *mut u8 {
    if let Some(gc) = gc.filter(|&gc| wide::is_wide::<T>() && !Gc::object(gc).info().is_slice) {
        vtables::add::<T>(Gc::object(gc).info(), wide::metadata(Gc::raw(gc)));
    }
    address(gc)
}

/// # Safety
/// `word` must come from [`narrow`] for this `T`, under any brand, and have been kept up to date by the collector.
#[inline(always)]
unsafe fn widen<'gc, T: ?Sized>(word: *mut u8) -> Option<Gc<'gc, T>> {
    let value = NonNull::new(word)?;
    // SAFETY: the caller's promise. A wide pointer to a slice object is to its elements, and one to any other object
    // is to a trait object, whose vtable `narrow` has added.
    unsafe {
        let object = ObjectRef::from_value(value);
        let metadata = match wide::is_wide::<T>().then(|| object.info()) {
            None => ptr::null(),
            Some(info) if info.is_slice => ptr::without_provenance(object.slice_len()),
            Some(info) => vtables::find::<T>(info).expect("the vtable was added when the pointer was stored"),
        };
        Some(Gc::from_raw(wide::from_parts(value, metadata)))
    }
}

// SAFETY: it reports its one pointer, which is its one word and is read atomically. The bound is that of `Gc`.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for GcCell<'gc, T> {
    const HAS_KNOWN_POINTERS: bool = true;
    // The word of a loom atomic is a handle, not the pointer.
    const POINTER_MAP: PointerMap = if IS_MODEL { PointerMap::Opaque } else { PointerMap::Words(1) };

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if let Some(object) = quiet::quietly(|| self.object()) {
            tracer.pointer(object.as_non_null());
        }
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        sync::with_mut(&mut self.target, |target| {
            if let Some(value) = NonNull::new(*target) {
                *target = tracer.pointer(value).as_ptr();
            }
        });
    }
}

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: ?Sized + Rebrand> Rebrand for GcCell<'_, T> {
    type At<'a> = GcCell<'a, T::At<'a>>;
}

impl<T: ?Sized> Default for GcCell<'_, T> {
    #[inline(always)]
    fn default() -> Self {
        GcCell::empty()
    }
}

impl<'gc, T: ?Sized> From<Gc<'gc, T>> for GcCell<'gc, T> {
    fn from(value: Gc<'gc, T>) -> Self {
        GcCell::new(value)
    }
}

impl<T: ?Sized> fmt::Debug for GcCell<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::cell(|| f.debug_tuple("GcCell").field(&self.get().map(Gc::untyped)).finish())
    }
}
