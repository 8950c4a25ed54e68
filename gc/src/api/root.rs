//! The pointer that outlives scopes.

use std::fmt;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;

use super::{Gc, Scope, wide};
use crate::mutator::RootHandle;
use crate::space::ObjectRef;
use crate::trace::{Rebrand, Trace, Tracer, TracerMut};

/// Keeps an object alive between scopes, and follows it when it moves.
///
/// It has no lifetime: the brand in `T` is written `'static`, as in `Root<Node<'static>>`, and [`Root::get`] puts
/// that of the current scope in its place. It can be sent to other threads if `T` is `Sync`, held across `.await`,
/// and dropped anywhere, even after its heap.
///
/// A root stored *in* the heap is still a root, so a cycle through one is never collected. Use a `Gc` there.
/// For the key of a map, use a [`RootKey`](super::RootKey).
///
/// ```
/// use g1gc::{Heap, Root};
///
/// let text: Root<str> = g1gc::scope(|cx| cx.root(cx.alloc_str("kept")));
/// Heap::global().collect();
/// std::thread::spawn(move || g1gc::scope(|cx| assert_eq!(&*text.get(cx), "kept"))).join().unwrap();
/// ```
pub struct Root<T: ?Sized> {
    /// The address is a [`RootHandle`], and the metadata is the object's.
    handle: NonNull<T>,
    invariant: PhantomData<fn(&T) -> &T>,
}

// SAFETY: it leads only to `&T`, and its slot may be counted and freed from any thread.
unsafe impl<T: ?Sized + Sync> Send for Root<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: ?Sized + Sync> Sync for Root<T> {}

// Like `Heap`, and so that a closure may use both.
impl<T: ?Sized> std::panic::UnwindSafe for Root<T> {}
impl<T: ?Sized> std::panic::RefUnwindSafe for Root<T> {}

impl<'gc> Scope<'gc> {
    /// Makes a root of `gc`, which can leave the scope.
    ///
    /// ```
    /// let number = g1gc::scope(|cx| cx.root(cx.alloc(1)));
    /// assert_eq!(g1gc::scope(|cx| *number.get(cx)), 1);
    /// ```
    #[inline(always)]
    pub fn root<T: ?Sized + Trace<'gc> + Rebrand>(self, gc: Gc<'gc, T>) -> Root<T::At<'static>> {
        // SAFETY: by `Rebrand`, it is the same type but for the brand.
        unsafe { Root::new(self, Gc::object(gc), Gc::raw(gc)) }
    }
}

impl<T: ?Sized> Root<T> {
    /// A root of `object`, with the metadata of `like`.
    ///
    /// # Safety
    /// `U` must be `T` but for the brand, and whoever can call `get` must find a `T` there.
    #[inline(always)]
    pub(super) unsafe fn new<U: ?Sized>(cx: Scope<'_>, object: ObjectRef, like: NonNull<U>) -> Root<T> {
        // SAFETY: the caller's promise.
        let handle = unsafe { wide::with_address(like, cx.mutator().root(object).into_raw()) };
        Root { handle, invariant: PhantomData }
    }

    #[inline(always)]
    fn handle(&self) -> ManuallyDrop<RootHandle> {
        // SAFETY: `self` is one of the handles that are counted, and only its own `drop` drops the result.
        ManuallyDrop::new(unsafe { RootHandle::from_raw(self.handle.cast()) })
    }

    /// The object, unless `cx` is a scope of another heap.
    #[inline(always)]
    pub(super) fn object(&self, cx: Scope<'_>) -> Option<ObjectRef> {
        self.handle().get(cx.mutator())
    }

    /// The object's address, with the metadata that the root was made with.
    #[inline(always)]
    #[track_caller]
    pub(super) fn resolve<'gc>(&self, cx: Scope<'gc>) -> NonNull<T::At<'gc>>
    where
        T: Rebrand,
    {
        let Some(object) = self.object(cx) else { wrong_heap() };
        // SAFETY: by `Rebrand`, it is the same type but for the brand.
        unsafe { wide::with_address(self.handle, object.as_non_null()) }
    }

    /// The object, as a pointer of the scope `cx`.
    ///
    /// # Panics
    /// If `cx` is a scope of another heap.
    ///
    /// ```
    /// let numbers = g1gc::scope(|cx| cx.root(cx.alloc_slice(3, |i| i)));
    /// g1gc::scope(|cx| assert_eq!(*numbers.get(cx), [0, 1, 2]));
    /// ```
    #[inline(always)]
    #[track_caller]
    pub fn get<'gc>(&self, cx: Scope<'gc>) -> Gc<'gc, T::At<'gc>>
    where
        T: Rebrand,
    {
        // SAFETY: the root kept the object alive and up to date, and it is in the heap of `cx`.
        unsafe { Gc::from_raw(self.resolve(cx)) }
    }
}

#[cold]
#[track_caller]
fn wrong_heap() -> ! {
    panic!("a root was used in a scope of another heap: use the `Heap` that it was made in")
}

impl<T: ?Sized> Clone for Root<T> {
    #[inline]
    fn clone(&self) -> Self {
        mem::forget(RootHandle::clone(&self.handle()));
        Root { handle: self.handle, invariant: PhantomData }
    }
}

impl<T: ?Sized> Drop for Root<T> {
    #[inline(always)]
    fn drop(&mut self) {
        drop(ManuallyDrop::into_inner(self.handle()));
    }
}

impl<T: ?Sized> fmt::Debug for Root<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Root<{}>", std::any::type_name::<T>())
    }
}

/// Implements the traits for a handle that has no pointer of its own. The bounds on its parameter must make it
/// `'static + Send`.
macro_rules! handle_is_a_leaf {
    ($handle:ident) => {
        handle_is_a_leaf!($handle, ?Sized + Sync + 'static);
    };
    ($handle:ident, $($bounds:tt)*) => {
        // SAFETY: the collector reaches its objects through the root table, and it may be dropped on any thread.
        unsafe impl<T: $($bounds)*> Trace<'_> for $handle<T> {
            const HAS_POINTERS: bool = false;

            fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(self, f)
            }

            fn trace(&self, _: &mut Tracer<'_>) {}

            fn trace_mut(&mut self, _: &mut TracerMut<'_>) {}
        }

        // SAFETY: it has no brand.
        unsafe impl<T: $($bounds)*> Rebrand for $handle<T> {
            type At<'a> = Self;
        }
    };
}
pub(super) use handle_is_a_leaf;

handle_is_a_leaf!(Root);
