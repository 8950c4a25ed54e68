//! The steps of a change to a vector.

use super::GcVec;
use crate::api::Scope;
use crate::api::collections::buffer::Buffer;
use crate::api::collections::seqlock::Guard;
use crate::sys::sync::Ordering::Relaxed;
use crate::trace::Trace;
use crate::trace::debug::introduce;

/// A vector that no other thread can write to.
pub(super) struct Locked<'a, 'gc, T> {
    vec: &'a GcVec<'gc, T>,
    _guard: Guard<'a>,
}

impl<'a, 'gc, T: Copy + Trace<'gc>> Locked<'a, 'gc, T> {
    /// `guard` must be of the vector's own lock.
    #[inline(always)]
    pub(super) fn new(vec: &'a GcVec<'gc, T>, guard: Guard<'a>) -> Self {
        Locked { vec, _guard: guard }
    }

    #[inline(always)]
    fn capacity(&self) -> usize {
        self.vec.capacity.load(Relaxed)
    }

    /// The buffer must have the elements.
    pub(super) fn set_buffer(&self, cx: Scope<'gc>, buffer: Option<Buffer<'gc, T>>) {
        self.vec.storage.set_buffer(cx, buffer);
        self.vec.capacity.store(buffer.map_or(0, Buffer::capacity), Relaxed);
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Option<T> {
        let copy = self.vec.storage.buffer().filter(|_| index < self.vec.storage.len())?.load(index)?;
        // SAFETY: the slot is below the length, so it is occupied, and the lock keeps writes away.
        Some(unsafe { copy.assume_init() })
    }

    #[inline(always)]
    pub(super) fn put(&self, cx: Scope<'gc>, index: usize, value: Option<T>) {
        let buffer = self.vec.storage.buffer().filter(|buffer| index < buffer.capacity());
        // SAFETY: the index is in bounds, and the lock is held.
        unsafe { buffer.expect("there is room").store(cx, index, value) };
    }

    /// Overwrites the element at `index`, or else says how many there are.
    #[inline(always)]
    pub(super) fn set(self, cx: Scope<'gc>, index: usize, value: T) -> Result<(), usize> {
        let len = self.vec.storage.len();
        if index >= len {
            return Err(len);
        }
        // SAFETY: the lock is held, and so there is a buffer with at least the length for its capacity.
        unsafe { self.vec.storage.buffer().unwrap_unchecked().store(cx, index, Some(value)) };
        Ok(())
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn push(self, cx: Scope<'gc>, value: T) {
        let len = self.vec.storage.len();
        if len == self.capacity() {
            return self.grow_and_push(cx, value);
        }
        self.vec.storage.set_len(len + 1);
        // SAFETY: the lock is held, and the length is below the capacity, which is that of a buffer.
        unsafe { self.vec.storage.buffer().unwrap_unchecked().store(cx, len, Some(value)) };
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn grow_and_push(self, cx: Scope<'gc>, value: T) {
        let (len, locked) = (self.vec.storage.len(), self.with_room(cx, 1));
        locked.put(cx, len, Some(value));
        locked.vec.storage.set_len(len + 1);
    }

    /// Both indices must be below the length.
    #[inline(always)]
    pub(super) fn swap(&self, cx: Scope<'gc>, a: usize, b: usize) {
        let (at_a, at_b) = (self.get(a), self.get(b));
        self.put(cx, a, at_b);
        self.put(cx, b, at_a);
    }

    #[inline(always)]
    pub(super) fn truncate(&self, cx: Scope<'gc>, len: usize) {
        let before = self.vec.storage.len();
        self.vec.storage.set_len(len.min(before));
        if T::HAS_POINTERS
            && let Some(buffer) = self.vec.storage.buffer()
        {
            // SAFETY: the length was not over the capacity, and the lock is held.
            (len..before).for_each(|index| unsafe { buffer.store(cx, index, None) });
        }
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn with_room(self, cx: Scope<'gc>, additional: usize) -> Self {
        let (capacity, len) = (self.capacity(), self.vec.storage.len());
        if additional > capacity - len {
            self.grown(cx, len.saturating_add(additional).max(2 * capacity).max(4))
        } else {
            self
        }
    }

    #[cold]
    #[track_caller]
    fn grown(self, cx: Scope<'gc>, capacity: usize) -> Self {
        introduce::<T>();
        let (old, len) = (self.vec.storage.buffer(), self.vec.storage.len());
        // SAFETY: a slot below the length is in bounds and occupied, and the lock keeps writes away.
        let element =
            |index| old.filter(|_| index < len).map(|old| unsafe { old.load_unchecked(index).assume_init() });
        match Buffer::new(cx, capacity, element) {
            Ok(buffer) => self.set_buffer(cx, Some(buffer)),
            Err(error) => {
                drop(self);
                panic!("{error}");
            }
        }
        self
    }
}
