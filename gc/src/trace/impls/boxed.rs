//! Boxes and sequences, which hold their elements out of line.

use std::collections::{LinkedList, VecDeque};

use super::macros::container;
use crate::trace::SizedAt;
use crate::trace::debug::list_of;

// `T` is sized, because a boxed trait object could hide any value, with untraced pointers or tied to its thread.
container! {
    [] Box<T>,
    at: Box<SizedAt<'a, T>>,
    values: |boxed| ([&**boxed], [&mut **boxed]),
    has_indices: false,
    buffer: size_of::<T>(),
    debug: |f| T::g1gc_debug(boxed, f),
}

container! {
    [] Box<[T]>,
    at: Box<[SizedAt<'a, T>]>,
    values: |slice| (slice.iter(), slice.iter_mut()),
    buffer: slice.len() * size_of::<T>(),
    debug: |f| list_of(slice.iter(), f),
}

container! {
    [] Vec<T>,
    at: Vec<SizedAt<'a, T>>,
    values: |vec| (vec.iter(), vec.iter_mut()),
    buffer: vec.capacity() * size_of::<T>(),
    debug: |f| list_of(vec.iter(), f),
}

container! {
    [] VecDeque<T>,
    at: VecDeque<SizedAt<'a, T>>,
    values: |deque| (deque.iter(), deque.iter_mut()),
    buffer: deque.capacity() * size_of::<T>(),
    debug: |f| list_of(deque.iter(), f),
}

container! {
    [] LinkedList<T>,
    at: LinkedList<SizedAt<'a, T>>,
    values: |list| (list.iter(), list.iter_mut()),
    buffer: list.len() * size_of::<(T, [usize; 2])>(),
    debug: |f| list_of(list.iter(), f),
}
