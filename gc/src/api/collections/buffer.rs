//! A slice object of slots, which have stamps only if the element type needs them.

use std::marker::PhantomData;
use std::mem::MaybeUninit;

use super::element::Element;
use crate::api::{Gc, OutOfMemory, Scope};
use crate::trace::Trace;

/// A pointer to `[Element<T, 1>]` or `[Element<T, 0>]`.
#[derive(Clone, Copy)]
pub(super) struct Buffer<'gc, T> {
    object: Gc<'gc, ()>,
    element: PhantomData<T>,
}

/// Evaluates `$body` with the slot at `$index`, whichever type that has. The index must be in bounds.
macro_rules! with_slot {
    ($buffer:ident[$index:ident], |$slot:ident| $body:expr) => {{
        let first = Gc::raw($buffer.object);
        if Self::IS_STAMPED {
            let $slot = first.cast::<Element<T, 1>>().add($index).as_ref();
            $body
        } else {
            let $slot = first.cast::<Element<T, 0>>().add($index).as_ref();
            $body
        }
    }};
}

impl<'gc, T: Copy + Trace<'gc>> Buffer<'gc, T> {
    const IS_STAMPED: bool = T::HAS_POINTERS && T::POINTER_MAP.words().is_none();

    /// It does not panic if the heap is full: its callers hold a lock, which the panic hook might wait for.
    pub(super) fn new(
        cx: Scope<'gc>,
        capacity: usize,
        mut init: impl FnMut(usize) -> Option<T>,
    ) -> Result<Self, OutOfMemory> {
        let first = if Self::IS_STAMPED {
            Gc::raw(cx.try_alloc_slice(capacity, |index| Element::<T, 1>::new(init(index)))?).cast()
        } else {
            Gc::raw(cx.try_alloc_slice(capacity, |index| Element::<T, 0>::new(init(index)))?).cast()
        };
        // SAFETY: it is a new object, and the collector knows its type from its header.
        Ok(unsafe { Buffer::from_object(Gc::from_raw(first)) })
    }

    /// # Safety
    /// `object` must come from [`Buffer::object`] for this `T`.
    #[inline(always)]
    pub(super) unsafe fn from_object(object: Gc<'gc, ()>) -> Self {
        Buffer { object, element: PhantomData }
    }

    pub(super) fn object(self) -> Gc<'gc, ()> {
        self.object
    }

    #[inline(always)]
    pub(super) fn capacity(self) -> usize {
        // SAFETY: the object is a slice.
        unsafe { Gc::object(self.object).slice_len() }
    }

    /// As [`Element::load`], unless `index` is out of bounds.
    #[inline(always)]
    pub(super) fn load(self, index: usize) -> Option<MaybeUninit<T>> {
        // SAFETY: the index is in bounds.
        (index < self.capacity()).then(|| unsafe { self.load_unchecked(index) })
    }

    /// # Safety
    /// `index` must be in bounds.
    #[inline(always)]
    pub(super) unsafe fn load_unchecked(self, index: usize) -> MaybeUninit<T> {
        debug_assert!(index < self.capacity());
        // SAFETY: the caller's promise.
        unsafe { with_slot!(self[index], |slot| slot.load()) }
    }

    /// # Safety
    /// `index` must be in bounds, and no other thread may write to the buffer meanwhile.
    #[inline(always)]
    pub(super) unsafe fn store(self, cx: Scope<'gc>, index: usize, value: Option<T>) {
        debug_assert!(index < self.capacity());
        // SAFETY: the caller's promise.
        unsafe { with_slot!(self[index], |slot| slot.store(cx, value)) }
    }

    /// Fills a vacant slot of a new buffer, with no barriers.
    ///
    /// # Safety
    /// As for [`Buffer::store`], and [`Buffer::finish_filling`] must follow in this scope.
    #[inline(always)]
    pub(super) unsafe fn fill(self, index: usize, value: T) {
        debug_assert!(index < self.capacity());
        // SAFETY: the caller's promise. A vacant slot has nothing to log.
        unsafe { with_slot!(self[index], |slot| slot.write(Some(value), |_, _| {})) }
    }

    pub(super) fn finish_filling(self, cx: Scope<'gc>) {
        cx.mutator().record_first_pointers(Gc::object(self.object));
    }
}
