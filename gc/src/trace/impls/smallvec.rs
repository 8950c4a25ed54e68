//! The `smallvec` feature. A `SmallVec` may spill, so like a `Vec` it cannot hold cells.

use smallvec::SmallVec;

use super::macros::container;
use crate::trace::SizedAt;
use crate::trace::debug::list_of;

container! {
    [const N: usize] SmallVec<[T; N]>,
    at: SmallVec<[SizedAt<'a, T>; N]>,
    values: |vec| (vec.iter(), vec.iter_mut()),
    buffer: usize::from(vec.spilled()) * vec.capacity() * size_of::<T>(),
    debug: |f| list_of(vec.iter(), f),
}
