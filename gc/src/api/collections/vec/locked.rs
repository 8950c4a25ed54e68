//! The steps of a change to a vector.

use crate::api::Scope;
use crate::api::collections::buffer::Buffer;
use crate::api::collections::seqlock::Guard;
use crate::api::collections::storage::Storage;
use crate::trace::Trace;
use crate::trace::debug::introduce;

/// A vector that no other thread can write to.
pub(super) struct Locked<'a, 'gc, T> {
    storage: &'a Storage<'gc, T>,
    _guard: Guard<'a>,
}

impl<'a, 'gc, T: Copy + Trace<'gc>> Locked<'a, 'gc, T> {
    /// `guard` must be of the storage's own lock.
    #[inline(always)]
    pub(super) fn new(storage: &'a Storage<'gc, T>, guard: Guard<'a>) -> Self {
        Locked { storage, _guard: guard }
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Option<T> {
        let copy = self.storage.buffer().filter(|_| index < self.storage.len())?.load(index)?;
        // SAFETY: the slot is below the length, so it is occupied, and the lock keeps writes away.
        Some(unsafe { copy.assume_init() })
    }

    #[inline(always)]
    pub(super) fn put(&self, cx: Scope<'gc>, index: usize, value: Option<T>) {
        let buffer = self.storage.buffer().filter(|buffer| index < buffer.capacity());
        // SAFETY: the index is in bounds, and the lock is held.
        unsafe { buffer.expect("there is room").store(cx, index, value) };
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
        let before = self.storage.len();
        self.storage.set_len(len.min(before));
        if T::HAS_POINTERS {
            (len..before).for_each(|index| self.put(cx, index, None));
        }
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn with_room(self, cx: Scope<'gc>, additional: usize) -> Self {
        let (capacity, len) = (self.storage.buffer().map_or(0, Buffer::capacity), self.storage.len());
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
        match Buffer::new(cx, capacity, |index| self.get(index)) {
            Ok(buffer) => self.storage.set_buffer(cx, Some(buffer)),
            Err(error) => {
                drop(self);
                panic!("{error}");
            }
        }
        self
    }
}
