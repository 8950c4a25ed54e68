//! The key that stands for an object rather than for its value.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::api::Gc;
use crate::trace::Trace;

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
#[derive(Trace)]
pub struct Identity<'gc, T: ?Sized + 'gc>(pub Gc<'gc, T>);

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
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(Gc::identity_hash(self.0));
    }
}

impl<T: ?Sized> fmt::Debug for Identity<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Identity({:p})", self.0)
    }
}
