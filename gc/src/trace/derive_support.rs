//! What the macros' output refers to, as `g1gc::__private`. None of it is stable.

pub use std::fmt;
pub use std::marker::{PhantomData, Send, Sync};
pub use std::mem::{needs_drop, offset_of};
pub use std::option::Option;
pub use std::primitive::{bool, u64, usize};

pub use super::dyn_of::Dyn;
use super::owned::{Wrapper, leaf_bytes};
pub use super::pointer_map::{PointerMap, words_within};
pub use super::size_functions::declared_bytes;
use super::tracer::require;
use super::{Step, Trace, TracerMut};

/// [`Rebrand`](super::Rebrand) for one lifetime, so that an impl can put bounds on its target.
///
/// # Safety
/// As for `Rebrand`, with `Target` for `At<'a>`.
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be kept in a `Root`")]
pub unsafe trait RebrandTo<'a> {
    /// This type with the brand `'a`.
    type Target: ?Sized + Trace<'a>;
}

/// The derive implements this for a type that can hold pointers. If the type has a destructor, which could follow
/// one to a dead object, that conflicts with the impl below, and the error shows this name.
pub trait TypeThatCanHoldPointersMustNotImplementDrop {}

#[expect(drop_bounds, reason = "this is about `Drop` impls, not about drop glue")]
impl<T: Drop + ?Sized> TypeThatCanHoldPointersMustNotImplementDrop for T {}

/// Fails the build for a type that turns out to hold a pointer, as it can through an associated type of a `'static`
/// parameter, unless it is visited and has no destructor.
pub const fn must_be_fit_for_pointers(is_visited: bool, has_drop: bool) {
    require(
        !has_drop,
        "a type that holds a pointer must not implement `Drop`, and this one holds one through an associated \
         type: put what needs a destructor in a field of its own type",
    );
    require(
        is_visited,
        "a field holds a pointer that the type's bounds do not show: in `#[trace(bound = ...)]`, ask for \
         `g1gc::Trace` of the associated type itself",
    );
}

/// Has `visit` show `field` to `tracer` under its `name`.
#[inline]
pub fn in_field<T: ?Sized>(
    name: &'static str,
    field: &mut T,
    tracer: &mut TracerMut<'_>,
    visit: fn(&mut T, &mut TracerMut<'_>),
) {
    tracer.at(Step::Field(name), |tracer| visit(field, tracer));
}

/// `Send`, with an error that says what to do instead.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not `Send`, and the collector's thread would drop it",
    label = "not `Send`",
    note = "wrap what is not `Send` in `g1gc::ThreadBound`, or in place of an `Rc` use `Arc`, `Gc` or `Gc<str>`"
)]
pub trait Sendable {}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send> Sendable for T {}

/// Compiles only for a leaf.
pub fn must_be_static_and_send<T: ?Sized + Sendable + 'static>() {}

/// Stands for `T` and for no subtype or coercion of it.
pub struct Exactly<T: ?Sized>(PhantomData<*mut T>);

impl<T: ?Sized> Exactly<T> {
    /// Names the type of a field.
    pub fn type_of(_: &mut T) -> Self {
        Exactly(PhantomData)
    }
}

/// Answers questions about a type that may or may not implement a trait. An inherent item is chosen where its
/// bounds are known to hold, and the item of the same name in [`Fallback`] elsewhere. The names have a
/// prefix because an item of the same name in a blanket trait of the user's would make that ambiguous.
pub struct Probe<'gc, T: ?Sized>(PhantomData<&'gc ()>, PhantomData<T>);

#[expect(drop_bounds, reason = "this is about `Drop` impls, not about drop glue")]
impl<T: Drop + ?Sized> Probe<'_, T> {
    /// Whether the type itself implements `Drop`.
    pub const G1GC_HAS_DROP: bool = true;
}

impl<'gc, T: Trace<'gc> + ?Sized> Probe<'gc, T> {
    /// [`Trace::PLAIN_DROP`] for a skipped field.
    pub const G1GC_DROPS_PLAINLY: bool = !needs_drop::<T>() || T::PLAIN_DROP;

    /// [`Trace::owned_bytes`] for a skipped field.
    #[inline]
    pub fn g1gc_skipped_bytes(field: &mut T) -> usize {
        field.owned_bytes()
    }
}

impl<'gc, T: Wrapper<Contents: Trace<'gc>> + ?Sized> Probe<'gc, T> {
    /// [`Trace::owned_bytes`] for a field such as a `Mutex`, whose own impl cannot ask its contents.
    #[inline]
    pub fn g1gc_wrapped_bytes(field: &mut T) -> Option<usize> {
        Some(field.measure(Trace::owned_bytes))
    }
}

/// The bound is for every brand, so that an impl for only some is neither called nor an error.
impl<'gc, T: super::Rebrand + ?Sized> Probe<'gc, T>
where
    for<'a> T::At<'a>: fmt::Debug,
{
    /// [`Trace::g1gc_debug`] for a type that is `Debug`.
    pub fn g1gc_format(value: &T::At<'gc>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(value, f)
    }
}

/// The answers of a [`Probe`] whose bounds do not hold.
pub trait Fallback<T: ?Sized> {
    /// The type has no `Drop` impl of its own.
    const G1GC_HAS_DROP: bool = false;

    /// Nothing is known of the destructor, if there is one.
    const G1GC_DROPS_PLAINLY: bool = !needs_drop::<T>();

    /// Counts only the common buffer types.
    #[inline]
    fn g1gc_skipped_bytes(field: &mut T) -> usize
    where
        T: 'static,
    {
        leaf_bytes(field)
    }

    /// The type is not `Debug`.
    fn g1gc_format(_: &T, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(super::debug::UNKNOWN)
    }

    /// The field is not a wrapper around something that can be asked.
    #[inline]
    fn g1gc_wrapped_bytes(_: &mut T) -> Option<usize> {
        None
    }
}

impl<T: ?Sized> Fallback<T> for Probe<'_, T> {}
