//! `fetch_update`, under a name that every supported compiler accepts. The newest deprecate it for `try_update`, which
//! the oldest do not have.

use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize, Ordering};

/// An atomic that holds a `T`.
pub(crate) trait TryChange<T> {
    /// Stores what `change` makes of the value, unless that is `None`. Either way it returns the value from before.
    fn try_change(&self, set: Ordering, fetch: Ordering, change: impl FnMut(T) -> Option<T>) -> Result<T, T>;
}

macro_rules! try_change {
    ($([$($parameter:ident)?] $atomic:ty: $value:ty),*) => {$(
        impl<$($parameter)?> TryChange<$value> for $atomic {
            #[inline(always)]
            #[allow(deprecated, reason = "see the top of this file")]
            fn try_change(
                &self,
                set: Ordering,
                fetch: Ordering,
                change: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                self.fetch_update(set, fetch, change)
            }
        }
    )*};
}

try_change!([] AtomicU64: u64, [] AtomicUsize: usize, [T] AtomicPtr<T>: *mut T);
