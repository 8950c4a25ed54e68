//! Closures in the heap.
//!
//! The collector cannot see into a closure of Rust's, so these keep what they capture apart from their code, which is a
//! function pointer. Both are in one object, behind a thin pointer to its first field: the function that knows the rest.
//!
//! Code that was made under one brand is called under others. It cannot tell: lifetimes do not reach the compiled code.

use std::fmt;
use std::marker::PhantomData;
use std::mem;

use super::{Gc, Held, Mutator, Scope};
use crate::trace::{Leaf, PointerMap, Rebrand, RebrandSized, SizedAt, Trace, Tracer, TracerMut};

/// Stands for a function pointer of any signature.
type Code = Leaf<fn()>;

#[derive(Trace)]
#[repr(C)]
struct Closure<C> {
    enter: Code,
    code: Code,
    captures: C,
}

/// Makes the object, and forgets its type.
///
/// # Safety
/// `E` and `F` must be function pointers.
#[track_caller]
unsafe fn erase<'gc, C: Trace<'gc>, E, F>(cx: Scope<'gc>, enter: E, code: F, captures: C) -> Gc<'gc, Code> {
    // SAFETY: the caller's promise, and `enter` is the first field.
    unsafe {
        let (enter, code) = (mem::transmute_copy(&enter), mem::transmute_copy(&code));
        Gc::from_raw(Gc::raw(cx.alloc(Closure { enter, code, captures })).cast())
    }
}

/// # Safety
/// The object must come from [`erase`] with this `C`, and outlive `'a`.
#[inline(always)]
unsafe fn recover<'a, C>(object: Gc<'_, Code>) -> &'a Closure<C> {
    // SAFETY: the caller's promise.
    unsafe { Gc::raw(object).cast().as_ref() }
}

/// A pointer to a closure from `&A` to `R` that may capture pointers, and that runs within a scope.
///
/// Its code is a closure that captures nothing, and is given its captures, which can be any `Trace` value. With `SYNC`
/// those must be `Sync`, and the pointer is `Send` and `Sync`. To collect during the call, use a [`GcProc`].
///
/// ```
/// use g1gc::{Gc, GcFn, Heap};
///
/// let greet = g1gc::scope(|cx| {
///     let greet: GcFn<'_, str, Gc<'_, str>> =
///         GcFn::new(cx, cx.alloc_str("Hello"), |cx, greeting, name| cx.alloc_str(&format!("{greeting}, {name}")));
///     cx.hold(greet)
/// });
/// Heap::global().collect();
/// g1gc::scope(|cx| assert_eq!(&*greet.get(cx).call(cx, "Ada"), "Hello, Ada"));
/// ```
#[repr(transparent)]
pub struct GcFn<'gc, A: ?Sized, R, const SYNC: bool = false> {
    object: Gc<'gc, Code>,
    signature: Signature<A, R>,
}

/// A pointer to a closure from `&A` to `R` that may capture pointers, and that is given the [`Mutator`]. So it may
/// collect, as a native function must that calls back into an interpreter.
///
/// Its object can move during the call. So it is called through a [`Held`], its captures are `Copy` and come to it
/// held, and `A` and `R` have no brand. `SYNC` is as for [`GcFn`].
///
/// ```
/// use g1gc::{GcProc, Heap};
///
/// Heap::new("-Xmx8m".parse()?)?.attach(|m| {
///     let cx = m.scope();
///     let repeat = GcProc::new(cx, cx.alloc(2u64), |m, step, times: &u64| {
///         (0..*times).fold(0, |sum, _| {
///             let cx = m.scope();
///             cx.alloc([sum + *step.get(cx); 8])[0]
///         })
///     });
///     assert_eq!(cx.hold(repeat).call(m, &1_000_000), 2_000_000);
/// });
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
#[repr(transparent)]
pub struct GcProc<'gc, A: ?Sized + 'static, R: 'static, const SYNC: bool = false> {
    object: Gc<'gc, Code>,
    signature: Signature<A, R>,
}

/// Invariant in both, and neither `Send` nor `Sync`.
type Signature<A, R> = PhantomData<*mut (*mut A, R)>;

type FnCode<'gc, C, A, R> = fn(Scope<'gc>, &C, &A) -> R;
type EnterFn<'gc, A, R> = unsafe fn(Gc<'gc, Code>, Scope<'gc>, &A) -> R;

impl<'gc, A: ?Sized, R> GcFn<'gc, A, R> {
    /// Allocates a closure.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcFn::new(cx, cx.alloc(1), |_, one, n: &u8| **one + n).call(cx, &2), 3));
    /// ```
    #[track_caller]
    pub fn new<C: Trace<'gc>>(cx: Scope<'gc>, captures: C, code: fn(Scope<'gc>, &C, &A) -> R) -> Self {
        GcFn::with(cx, captures, code)
    }
}

impl<'gc, A: ?Sized, R> GcFn<'gc, A, R, true> {
    /// Allocates a closure that threads can share.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// let text = g1gc::scope(|cx| cx.hold(g1gc::GcFn::new_sync(cx, cx.alloc_str("four"), |_, text, &()| text.len())));
    /// std::thread::spawn(move || g1gc::scope(|cx| assert_eq!(text.get(cx).call(cx, &()), 4))).join().unwrap();
    /// ```
    #[track_caller]
    pub fn new_sync<C: Trace<'gc> + Sync>(
        cx: Scope<'gc>,
        captures: C,
        code: fn(Scope<'gc>, &C, &A) -> R,
    ) -> Self {
        GcFn::with(cx, captures, code)
    }
}

impl<'gc, A: ?Sized, R, const SYNC: bool> GcFn<'gc, A, R, SYNC> {
    #[track_caller]
    fn with<C: Trace<'gc>>(cx: Scope<'gc>, captures: C, code: FnCode<'gc, C, A, R>) -> Self {
        // SAFETY: `call` passes the object that is made below, which lasts for the scope.
        let enter: EnterFn<'gc, A, R> = |object, cx, argument| unsafe {
            let Closure { code, captures, .. } = recover::<C>(object);
            mem::transmute::<Code, FnCode<'gc, C, A, R>>(*code)(cx, captures, argument)
        };
        // SAFETY: both are function pointers.
        GcFn { object: unsafe { erase(cx, enter, code, captures) }, signature: PhantomData }
    }

    /// Calls it.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcFn::new(cx, (), |_, (), all: &[u8]| all.len()).call(cx, &[1, 2]), 2));
    /// ```
    #[inline]
    pub fn call(self, cx: Scope<'gc>, argument: &A) -> R {
        // SAFETY: `with` put that function there, for this object.
        unsafe { mem::transmute::<Code, EnterFn<'gc, A, R>>(*self.object)(self.object, cx, argument) }
    }
}

type ProcCode<C, A, R> = fn(&mut Mutator, Held<C>, &A) -> R;
type EnterProc<A, R> = unsafe fn(*const Code, &mut Mutator, &A) -> R;

impl<'gc, A: ?Sized, R> GcProc<'gc, A, R> {
    /// Allocates a closure.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// g1gc::Heap::global().attach(|m| {
    ///     let cx = m.scope();
    ///     let length = g1gc::GcProc::new(cx, cx.alloc_str("four"), |m, text, &()| text.get(m.scope()).len());
    ///     assert_eq!(cx.hold(length).call(m, &()), 4);
    /// });
    /// ```
    #[track_caller]
    pub fn new<C>(cx: Scope<'gc>, captures: C, code: fn(&mut Mutator, Held<C::At<'static>>, &A) -> R) -> Self
    where
        C: Copy + Trace<'gc> + Rebrand<At<'static>: Sized>,
    {
        GcProc::with(cx, captures, code)
    }
}

impl<'gc, A: ?Sized, R> GcProc<'gc, A, R, true> {
    /// Allocates a closure that threads can share.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// let double = g1gc::scope(|cx| cx.hold(g1gc::GcProc::new_sync(cx, (), |_, _, n: &u8| 2 * n)));
    /// std::thread::spawn(move || assert_eq!(g1gc::Heap::global().attach(|m| double.call(m, &2)), 4)).join().unwrap();
    /// ```
    #[track_caller]
    pub fn new_sync<C>(
        cx: Scope<'gc>,
        captures: C,
        code: fn(&mut Mutator, Held<C::At<'static>>, &A) -> R,
    ) -> Self
    where
        C: Copy + Sync + Trace<'gc> + Rebrand<At<'static>: Sized>,
    {
        GcProc::with(cx, captures, code)
    }
}

impl<'gc, A: ?Sized, R, const SYNC: bool> GcProc<'gc, A, R, SYNC> {
    #[track_caller]
    fn with<C>(cx: Scope<'gc>, captures: C, code: ProcCode<C::At<'static>, A, R>) -> Self
    where
        C: Copy + Trace<'gc> + Rebrand<At<'static>: Sized>,
    {
        // SAFETY: `call` passes the object that is made below, from the scope that `m` lent last. That scope stands in
        // for `'gc` until the captures are held, and nothing of it is used afterwards.
        let enter: EnterProc<A, R> = |object, m, argument| unsafe {
            let cx = mem::transmute::<Scope<'_>, Scope<'gc>>(m.last_scope());
            let Closure { code, captures, .. } = object.cast::<Closure<C>>().read();
            let captures = cx.hold(captures);
            mem::transmute::<Code, ProcCode<C::At<'static>, A, R>>(code)(m, captures, argument)
        };
        // SAFETY: both are function pointers.
        GcProc { object: unsafe { erase(cx, enter, code, captures) }, signature: PhantomData }
    }
}

impl<A: ?Sized, R, const SYNC: bool> Held<GcProc<'static, A, R, SYNC>> {
    /// Calls the closure.
    ///
    /// # Panics
    /// If `m` is attached to another heap.
    ///
    /// ```
    /// let next = g1gc::scope(|cx| cx.hold(g1gc::GcProc::new(cx, (), |_, _, n: &u8| n + 1)));
    /// assert_eq!(g1gc::Heap::global().attach(|m| next.call(m, &1)), 2);
    /// ```
    #[inline]
    pub fn call(&self, m: &mut Mutator, argument: &A) -> R {
        let object = Gc::as_ptr(self.get(m.scope()).object);
        // SAFETY: `with` put that function there, for this object, which is in the scope that `m` lent last.
        unsafe { mem::transmute::<Code, EnterProc<A, R>>(*object)(object, m, argument) }
    }
}

/// Implements what both pointers have in common. `$bounds` are those under which one is `Trace`.
macro_rules! closure_pointer {
    ($pointer:ident, $($bounds:tt)*) => {
        // SAFETY: it leads only to a shared reference to the captures, or a copy of them, and they are `Sync`.
        unsafe impl<A: ?Sized, R> Send for $pointer<'_, A, R, true> {}
        // SAFETY: as for `Send`.
        unsafe impl<A: ?Sized, R> Sync for $pointer<'_, A, R, true> {}

        // SAFETY: it is one `Gc`, and the bounds leave no lifetime in the signature but the brand and `'static`.
        unsafe impl<'gc, A: ?Sized, R, const SYNC: bool> Trace<'gc> for $pointer<'gc, A, R, SYNC>
        where
            $($bounds)*
        {
            const HAS_CELLS: bool = false;
            const POINTER_MAP: PointerMap = PointerMap::NonNull;

            fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(self, f)
            }

            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                tracer.visit(&self.object);
            }

            #[inline]
            fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
                tracer.visit(&mut self.object);
            }
        }

        impl<A: ?Sized, R, const SYNC: bool> Clone for $pointer<'_, A, R, SYNC> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<A: ?Sized, R, const SYNC: bool> Copy for $pointer<'_, A, R, SYNC> {}

        /// A closure is equal only to itself.
        impl<A: ?Sized, R, const SYNC: bool> PartialEq for $pointer<'_, A, R, SYNC> {
            fn eq(&self, other: &Self) -> bool {
                Gc::ptr_eq(self.object, other.object)
            }
        }

        impl<A: ?Sized, R, const SYNC: bool> Eq for $pointer<'_, A, R, SYNC> {}

        impl<A: ?Sized, R, const SYNC: bool> std::hash::Hash for $pointer<'_, A, R, SYNC> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_u64(Gc::identity_hash(self.object));
            }
        }

        impl<A: ?Sized, R, const SYNC: bool> fmt::Debug for $pointer<'_, A, R, SYNC> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($pointer)).finish_non_exhaustive()
            }
        }
    };
}

closure_pointer!(GcFn, A: Trace<'gc>, R: Trace<'gc>);
closure_pointer!(GcProc,);

// SAFETY: only the brand changes, here and in the signature.
unsafe impl<A: ?Sized + Rebrand, R: for<'a> RebrandSized<'a>, const SYNC: bool> Rebrand
    for GcFn<'_, A, R, SYNC>
{
    type At<'a> = GcFn<'a, A::At<'a>, SizedAt<'a, R>, SYNC>;
}

// SAFETY: only the brand changes, and the signature has none.
unsafe impl<A: ?Sized, R, const SYNC: bool> Rebrand for GcProc<'_, A, R, SYNC> {
    type At<'a> = GcProc<'a, A, R, SYNC>;
}
