//! The key that stands for an object rather than for its value.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::api::Gc;
use crate::trace::{PointerMap, Rebrand, Trace, Tracer, TracerMut};

/// A pointer that is compared and hashed by which object it points to. Its hash stays the same when that moves.
///
/// ```
/// use g1gc::{GcMap, Identity};
///
/// g1gc::scope(|cx| {
///     let (map, one) = (GcMap::new(), cx.alloc(1));
///     map.insert(cx, Identity(one), 'a');
///     assert_eq!((map.get(&Identity(one)), map.get(&Identity(cx.alloc(1)))), (Some('a'), None));
/// });
/// ```
#[repr(transparent)]
pub struct Identity<'gc, T: ?Sized + 'gc>(pub Gc<'gc, T>);

// SAFETY: it is its pointer.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for Identity<'gc, T> {
    const HAS_CELLS: bool = false;
    const POINTER_MAP: PointerMap = <Gc<'gc, T>>::POINTER_MAP;

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.0);
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.0);
    }
}

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: ?Sized + Rebrand> Rebrand for Identity<'_, T> {
    type At<'a> = Identity<'a, T::At<'a>>;
}

impl<T: ?Sized> Clone for Identity<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Identity<'_, T> {}

impl<T: ?Sized> PartialEq for Identity<'_, T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Gc::ptr_eq(self.0, other.0)
    }
}

impl<T: ?Sized> Eq for Identity<'_, T> {}

impl<T: ?Sized> Hash for Identity<'_, T> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(Gc::identity_hash(self.0));
    }
}

impl<T: ?Sized> fmt::Debug for Identity<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Identity").field(&Gc::untyped(self.0)).finish()
    }
}
