//! The traits that let a `Gc` point at a trait object.

/// Marks a trait-object type.
///
/// # Safety
/// `Self` is a `dyn` type, so a pointer to it is an address and a vtable.
#[doc(hidden)]
pub unsafe trait Dyn {}

/// A trait-object type that a `T` can be viewed as. [`#[traceable]`](super::traceable) writes the impls.
///
/// ```
/// use std::fmt::Display;
///
/// use g1gc::{DynOf, Gc, Scope, Trace};
///
/// fn alloc_dyn<'gc, D, T>(cx: Scope<'gc>, value: T) -> Gc<'gc, D>
/// where
///     D: DynOf<T> + Trace<'gc> + ?Sized,
///     T: Trace<'gc>,
/// {
///     Gc::unsize(cx.alloc(value))
/// }
///
/// g1gc::scope(|cx| assert_eq!(alloc_dyn::<dyn Display, _>(cx, 7).to_string(), "7"));
/// ```
///
/// # Safety
/// `unsize` is the compiler's unsizing coercion and nothing else.
#[diagnostic::on_unimplemented(
    message = "`{T}` cannot be viewed as a `{Self}` in the heap",
    note = "put `#[g1gc::traceable]` on the trait, and implement the trait for `{T}`"
)]
pub unsafe trait DynOf<T>: Dyn {
    /// Adds the vtable of `T` to the address.
    #[doc(hidden)]
    fn unsize(value: *const T) -> *const Self;
}
