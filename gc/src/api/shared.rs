//! Several threads in one scope.

use std::fmt;
use std::marker::PhantomData;

use super::Scope;
use super::gc::Brand;
use crate::mutator::{InScope, World};
use crate::sys::sync::with_stack;

/// Lets other threads allocate and write in a scope that is open, with its brand. [`Scope::share`] makes one.
///
/// It is for the workers of `rayon` or of `std::thread::scope`. They make one long scope with the thread that waits for
/// them, so nothing is collected until all are done: give them work in batches.
///
/// ```
/// use g1gc::GcCell;
///
/// g1gc::scope(|cx| {
///     let (squares, shared) = (cx.alloc_slice(4, |_| GcCell::<usize>::empty()), cx.share());
///     std::thread::scope(|threads| {
///         for i in 0..4 {
///             threads.spawn(move || shared.join(|cx| squares[i].set(cx, cx.alloc(i * i))));
///         }
///     });
///     assert_eq!(*squares[3].get().unwrap(), 9);
/// });
/// ```
#[derive(Clone, Copy)]
pub struct SharedScope<'gc> {
    world: &'gc World,
    brand: Brand<'gc, ()>,
}

// Like `Scope`.
impl std::panic::UnwindSafe for SharedScope<'_> {}
impl std::panic::RefUnwindSafe for SharedScope<'_> {}

impl<'gc> Scope<'gc> {
    /// A handle through which other threads can join this scope.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let shared = cx.share();
    ///     let made = std::thread::scope(|threads| threads.spawn(|| shared.join(|cx| cx.alloc(1))).join());
    ///     assert_eq!(*made.unwrap(), 1);
    /// });
    /// ```
    pub fn share(self) -> SharedScope<'gc> {
        self.mutator().open_to_guests();
        SharedScope { world: self.mutator().world(), brand: PhantomData }
    }
}

impl<'gc> SharedScope<'gc> {
    /// Runs `f` in the scope, on the calling thread. It never runs a pause or waits for one, and costs about as much as
    /// entering a scope. Pointers may go in and out freely.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(*cx.share().join(|cx| cx.alloc(1)), 1));
    /// ```
    #[inline]
    pub fn join<R>(self, f: impl FnOnce(Scope<'gc>) -> R) -> R {
        with_stack!({
            // SAFETY: the entry is a local. The scope was opened to guests, and lasts for all of `'gc`.
            let entry = unsafe { InScope::join(self.world) };
            // SAFETY: so the state may be used for that long, even if `f` keeps it. The brand is of this heap.
            f(unsafe { Scope::new(&*std::ptr::from_ref(entry.mutator())) })
        })
    }
}

impl fmt::Debug for SharedScope<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedScope").finish_non_exhaustive()
    }
}
