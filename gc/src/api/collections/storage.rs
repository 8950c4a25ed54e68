//! The inline part of a vector or a table.

use std::marker::PhantomData;
use std::mem::{MaybeUninit, offset_of};

use super::buffer::Buffer;
use super::seqlock::SeqLock;
use crate::api::gc::Brand;
use crate::api::{Gc, GcCell, Scope};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::quiet::AtomicUsize;
use crate::trace::{PointerMap, Trace, Tracer, TracerMut};

/// A buffer and a length, which change only under the lock. A buffer that has been replaced is never written again,
/// and like any object stays readable until the scope ends.
pub(super) struct Storage<'gc, T> {
    pub lock: SeqLock,
    /// Relaxed: the lock orders it with the contents.
    len: AtomicUsize,
    buffer: GcCell<'gc, ()>,
    brand: Brand<'gc, T>,
    /// Threads that share it pass elements to each other, as through a lock.
    holds: PhantomData<std::sync::RwLock<T>>,
}

impl<T> Default for Storage<'_, T> {
    #[inline]
    fn default() -> Self {
        let (lock, len, buffer) = Default::default();
        Storage { lock, len, buffer, brand: PhantomData, holds: PhantomData }
    }
}

impl<T> Storage<'_, T> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    /// The caller holds the lock.
    #[inline(always)]
    pub(super) fn set_len(&self, len: usize) {
        self.len.store(len, Relaxed);
    }

    /// The number of slots in the buffer.
    pub(super) fn capacity(&self) -> usize {
        self.buffer.get().map_or(0, |buffer| Gc::object(buffer).read().len())
    }

    /// As [`Buffer::load`], for code that knows nothing of `T`. If there is a buffer at all, `T` is `Copy`.
    ///
    /// # Safety
    /// The lock must be held.
    pub(super) unsafe fn peek(&self, index: usize) -> Option<MaybeUninit<T>> {
        let buffer = Gc::object(self.buffer.get()?).read();
        // SAFETY: the slot is in bounds, and begins with its value. Only a pause or the lock's holder writes there.
        (index < buffer.len())
            .then(|| unsafe { buffer.unit(index).start.as_ptr().cast::<MaybeUninit<T>>().read() })
    }
}

impl<'gc, T: Copy + Trace<'gc>> Storage<'gc, T> {
    #[inline(always)]
    pub(super) fn buffer(&self) -> Option<Buffer<'gc, T>> {
        // SAFETY: only `set_buffer` stores there.
        self.buffer.get().map(|object| unsafe { Buffer::from_object(object) })
    }

    /// The caller holds the lock.
    pub(super) fn set_buffer(&self, cx: Scope<'gc>, buffer: Option<Buffer<'gc, T>>) {
        self.buffer.set(cx, buffer.map(Buffer::object));
    }
}

// SAFETY: the cell is the only pointer. The bound on `T` is that of a pointer to it.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for Storage<'gc, T> {
    const POINTER_MAP: PointerMap =
        PointerMap::EMPTY.with_field(offset_of!(Self, buffer), <GcCell<'gc, ()> as Trace<'gc>>::POINTER_MAP);

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.buffer);
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.buffer);
    }
}

/// Implements `Trace` for a type whose pointers are all in one field. A snapshot takes `step` on its way in there.
macro_rules! traced_through {
    ([$($generics:tt)*] $container:ty, $field:ident: $inner:ty $(, step: $step:ident)?) => {
        // SAFETY: the other fields are leaves, and every type parameter is `Trace` under this brand.
        unsafe impl<'gc, $($generics)*> $crate::trace::Trace<'gc> for $container {
            const HAS_KNOWN_POINTERS: bool = true;
            const POINTER_MAP: $crate::trace::PointerMap = $crate::trace::PointerMap::EMPTY.with_field(
                std::mem::offset_of!(Self, $field),
                <$inner as $crate::trace::Trace<'gc>>::POINTER_MAP,
            );

            fn g1gc_debug(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(self, f)
            }

            #[inline]
            fn trace(&self, tracer: &mut $crate::trace::Tracer<'_>) {
                tracer.visit(&self.$field);
            }

            #[inline]
            fn trace_mut(&mut self, tracer: &mut $crate::trace::TracerMut<'_>) {
                tracer.visit(&mut self.$field);
            }

            $(fn trace_with_names(&mut self, tracer: &mut $crate::trace::TracerMut<'_>) {
                tracer.at($crate::trace::Step::$step, |tracer| self.trace_mut(tracer));
            })?
        }
    };
}
pub(super) use traced_through;
