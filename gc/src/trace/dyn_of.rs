//! The traits that let a `Gc` point at a trait object.

/// Marks a trait-object type.
///
/// # Safety
/// `Self` is a `dyn` type, so a pointer to it is an address and a vtable.
#[doc(hidden)]
pub unsafe trait Dyn {}

/// A trait-object type that a `T` can be viewed as. `#[traceable]` writes the impls.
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
