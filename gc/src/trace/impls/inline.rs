//! Enums and small structs that hold their parts inline: `Option`, `Result`, ranges, newtypes and `PhantomData`.

use std::cmp::Reverse;
use std::fmt;
use std::marker::PhantomData;
use std::num::{Saturating, Wrapping};
use std::ops::{Bound, ControlFlow, Range, RangeFrom, RangeInclusive, RangeTo, RangeToInclusive};
use std::task::Poll;

use super::macros::leaf_with;
use crate::trace::debug::traced;
use crate::trace::owned::{is_plain, is_plain_element};
use crate::trace::{PointerMap, Rebrand, RebrandSized, SizedAt, Trace, Tracer, TracerMut, words_within};

/// Implements both traits for a type with no `Drop` impl, given patterns that bind all of its parts.
macro_rules! inline {
    ($name:ident<$($parameter:ident),+> { $($pattern:pat => [$($part:ident),*]),+ $(,)? } $(map: $map:expr)?) => {
        // SAFETY: the type is nothing but its parts, and the match visits each one that is present.
        unsafe impl<'gc, $($parameter: Trace<'gc>),+> Trace<'gc> for $name<$($parameter),+> {
            const HAS_POINTERS: bool = $($parameter::HAS_POINTERS)||+;
            const HAS_KNOWN_POINTERS: bool = $($parameter::HAS_KNOWN_POINTERS)||+;
            const HAS_CELLS: bool = $($parameter::HAS_CELLS)||+;
            $(const POINTER_MAP: PointerMap = $map;)?
            const PLAIN_DROP: bool = $(is_plain::<$parameter>())&&+;
            const PLAIN_ELEMENT: bool = $(is_plain_element::<$parameter>())&&+;

            fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $($pattern => f.debug_tuple(name_in(stringify!($pattern)))$(.field(&traced($part)))*.finish(),)+
                }
            }

            #[inline(always)]
            fn g1gc_introduce() {
                $($parameter::g1gc_introduce();)+
            }

            #[inline]
            fn pointer_words(&self) -> Option<u64> {
                Self::POINTER_MAP.words().or_else(|| match self {
                    $($pattern => Some(0 $(| words_within(self, $part, $part.pointer_words())?)*),)+
                })
            }

            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                match self {
                    $($pattern => { $(tracer.visit($part);)* })+
                }
            }

            #[inline]
            fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
                match self {
                    $($pattern => { $(tracer.visit_unnamed($part);)* })+
                }
            }

            fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
                match self {
                    $($pattern => { $(tracer.visit($part);)* })+
                }
            }

            #[inline]
            fn owned_bytes(&mut self) -> usize {
                match self {
                    $($pattern => 0_usize$(.saturating_add($part.owned_bytes()))*,)+
                }
            }
        }

        // SAFETY: each parameter is rebranded, and the type is `Trace<'gc>` only if each parameter is.
        unsafe impl<$($parameter: for<'a> RebrandSized<'a>),+> Rebrand for $name<$($parameter),+> {
            type At<'a> = $name<$(SizedAt<'a, $parameter>),+>;
        }
    };
}

/// The variant or the struct that a pattern names: `Ready` in `Poll::Ready(value)`.
fn name_in(pattern: &str) -> &str {
    let path = pattern.split(['(', '{']).next().unwrap_or(pattern);
    path.rsplit(':').next().unwrap_or(path).trim()
}

// The language guarantees that `None` is a null word for a transparent wrapper of `NonNull`. For any other type it
// may be a tag, or leave the pointer words uninitialised.
inline!(Option<T> { Some(value) => [value], None => [] } map: match T::POINTER_MAP {
    PointerMap::NonNull => PointerMap::Words(1),
    PointerMap::EMPTY => PointerMap::EMPTY,
    _ => PointerMap::Opaque,
});
inline!(Result<T, E> { Ok(value) => [value], Err(error) => [error] });
inline!(ControlFlow<B, C> { ControlFlow::Break(value) => [value], ControlFlow::Continue(value) => [value] });
inline!(Poll<T> { Poll::Ready(value) => [value], Poll::Pending => [] });
inline!(Bound<T> { Bound::Included(end) => [end], Bound::Excluded(end) => [end], Bound::Unbounded => [] });

inline!(Range<T> { Range { start, end } => [start, end] });
inline!(RangeFrom<T> { RangeFrom { start } => [start] });
inline!(RangeTo<T> { RangeTo { end } => [end] });
inline!(RangeToInclusive<T> { RangeToInclusive { end } => [end] });
// Its ends cannot be borrowed mutably, so pointers in them could not be updated.
leaf_with!([T] RangeInclusive<T>);

inline!(Reverse<T> { Reverse(value) => [value] });
inline!(Saturating<T> { Saturating(value) => [value] });
inline!(Wrapping<T> { Wrapping(value) => [value] });

// SAFETY: there is nothing to visit or drop. The bound on `T` fixes its lifetimes, and `HAS_POINTERS` follows `T`
// because an associated type of `PhantomData<Gc<'gc, _>>` can be a real pointer.
unsafe impl<'gc, T: Trace<'gc> + ?Sized> Trace<'gc> for PhantomData<T> {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const HAS_KNOWN_POINTERS: bool = T::HAS_KNOWN_POINTERS;
    const HAS_CELLS: bool = false;
    const POINTER_MAP: PointerMap = PointerMap::EMPTY;
    const PLAIN_DROP: bool = true;

    fn trace(&self, _: &mut Tracer<'_>) {}

    fn trace_mut(&mut self, _: &mut TracerMut<'_>) {}
}

// SAFETY: the parameter is rebranded, and the marker is `Trace<'gc>` only if the parameter is.
unsafe impl<T: Rebrand + ?Sized> Rebrand for PhantomData<T> {
    type At<'a> = PhantomData<T::At<'a>>;
}
