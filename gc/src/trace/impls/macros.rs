//! The shapes of impl that many types share.

/// Implements both traits for types that hold no pointers.
macro_rules! leaf {
    (@debug $this:ident, $f:ident) => {{
        #[allow(unused_imports, reason = "only a type that may not be `Debug` falls back")]
        use $crate::trace::derive_support::Fallback as _;
        $crate::trace::derive_support::Probe::<Self>::g1gc_format($this, $f)
    }};
    (@debug $this:ident, $f:ident, $debug:expr) => {{
        let debug: fn(&Self, &mut std::fmt::Formatter<'_>) -> std::fmt::Result = $debug;
        debug($this, $f)
    }};
    (@impl [$($generics:tt)*] $ty:ty, $plain:expr $(, |$value:ident| $bytes:expr)? $(; $debug:expr)?) => {
        // SAFETY: a `'static` value holds no pointer and has no other lifetime, and a `Send` one can be dropped
        // on any thread. The visits read nothing.
        unsafe impl<'gc, $($generics)*> $crate::trace::Trace<'gc> for $ty
        where
            Self: Send + 'static,
        {
            const HAS_POINTERS: bool = false;
            const PLAIN_DROP: bool = !std::mem::needs_drop::<Self>() || $plain;
            const PLAIN_ELEMENT: bool = <Self as $crate::trace::Trace<'gc>>::PLAIN_DROP;

            fn g1gc_debug(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                $crate::trace::impls::macros::leaf!(@debug self, f $(, $debug)?)
            }

            fn trace(&self, _: &mut $crate::trace::Tracer<'_>) {}

            fn trace_mut(&mut self, _: &mut $crate::trace::TracerMut<'_>) {}

            $(
                #[inline]
                fn owned_bytes(&mut self) -> usize {
                    let $value = self;
                    $bytes
                }
            )?
        }

        // SAFETY: a `'static` type has no brand to replace.
        unsafe impl<$($generics)*> $crate::trace::Rebrand for $ty
        where
            Self: Send + 'static,
        {
            type At<'a> = Self;
        }
    };
    ($($ty:ty),+ $(,)?) => { $(leaf!(@impl [] $ty, false);)+ };
}

/// As `leaf!`, for one type that is generic or owns memory. `plain` is `PLAIN_DROP`, and `bytes` is
/// `owned_bytes`. `debug` formats a type that is `Debug` only if its parameters are.
macro_rules! leaf_with {
    ([$($generics:tt)*] $ty:ty $(, debug: $debug:expr)?) => {
        $crate::trace::impls::macros::leaf!(@impl [$($generics)*] $ty, false $(; $debug)?);
    };
    ([$($generics:tt)*] $ty:ty, plain: $plain:expr, bytes: |$value:ident| $bytes:expr $(, debug: $debug:expr)?) => {
        $crate::trace::impls::macros::leaf!(@impl [$($generics)*] $ty, $plain, |$value| $bytes $(; $debug)?);
    };
}

/// Implements both traits for a container that keeps values of type `T` out of line.
///
/// The caller promises that `iter` and `iter_mut` yield each value once and run none of the user's code, that the
/// container never changes through a shared reference nor looks at its values when dropped, that `at` is the same
/// container of `SizedAt<'a, T>`, and that the other parameters are bound by `Send + 'static`.
macro_rules! container {
    (
        [$($generics:tt)*] $ty:ty,
        at: $at:ty,
        values: |$this:ident| ($iter:expr, $iter_mut:expr),
        $(has_indices: $has_indices:literal,)?
        $(leaves: $leaves:ty,)?
        buffer: $buffer:expr,
        debug: |$f:ident| $debug:expr $(,)?
    ) => {
        // SAFETY: by the caller's promises, the visits reach every pointer once and read only what is fixed,
        // and everything but the values is a leaf. `visit_boxed` refuses cells, so there are none.
        unsafe impl<'gc, T: $crate::trace::Trace<'gc>, $($generics)*> $crate::trace::Trace<'gc> for $ty {
            const HAS_POINTERS: bool = T::HAS_POINTERS;
            const HAS_KNOWN_POINTERS: bool = T::HAS_KNOWN_POINTERS;
            const HAS_CELLS: bool = false;
            const PLAIN_DROP: bool =
                $crate::trace::owned::is_plain_element::<T>() $(&& !std::mem::needs_drop::<$leaves>())?;
            const PLAIN_ELEMENT: bool = <Self as $crate::trace::Trace<'gc>>::PLAIN_DROP;

            fn g1gc_debug(&self, $f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $this = self;
                $debug
            }

            #[inline]
            fn trace(&self, tracer: &mut $crate::trace::Tracer<'_>) {
                let $this = self;
                if $crate::trace::tracer::needs_visit::<T>() {
                    for value in $iter {
                        if tracer.patience() == 0 {
                            return;
                        }
                        tracer.visit_boxed::<T>(value);
                    }
                }
            }

            #[inline]
            fn trace_mut(&mut self, tracer: &mut $crate::trace::TracerMut<'_>) {
                let $this = self;
                if $crate::trace::tracer::needs_visit::<T>() {
                    for value in $iter_mut {
                        tracer.visit_boxed_unnamed::<T>(value);
                    }
                }
            }

            fn trace_with_names(&mut self, tracer: &mut $crate::trace::TracerMut<'_>) {
                let $this = self;
                if $crate::trace::tracer::needs_visit::<T>() {
                    for (index, value) in $iter_mut.into_iter().enumerate() {
                        $(if !$has_indices {
                            tracer.visit_boxed::<T>(value);
                            continue;
                        })?
                        tracer.at($crate::trace::Step::Index(index), |tracer| tracer.visit_boxed::<T>(value));
                    }
                }
            }

            #[inline]
            fn owned_bytes(&mut self) -> usize {
                let $this = self;
                usize::saturating_add($buffer, $crate::trace::owned::element_bytes::<T>($iter_mut))
            }
        }

        // SAFETY: only `T` can have a brand, and the container is `Trace<'gc>` only if `T` is.
        unsafe impl<T: for<'a> $crate::trace::RebrandSized<'a>, $($generics)*> $crate::trace::Rebrand for $ty {
            type At<'a> = $at;
        }
    };
}

pub(super) use {container, leaf, leaf_with};
