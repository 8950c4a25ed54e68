//! The mutable field for a small value.

use std::fmt;

use super::element::Element;
use super::seqlock::SeqLock;
use crate::api::{Scope, debug};
use crate::trace::debug::{by_type, introduce};
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace, Tracer, TracerMut};

/// A field of any `Copy` type that any thread may change, such as an interpreter's variable. It is to values with
/// pointers what `Cell` is to those without.
///
/// Unlike with a [`GcLock`](crate::GcLock) there are no guards, and reading writes nothing. It takes two words more
/// than its value, and like any cell must be inline in its object.
///
/// ```
/// use g1gc::{Gc, GcCopyCell, Trace};
///
/// #[derive(Clone, Copy, Trace)]
/// enum Value<'gc> {
///     Nil,
///     Text(Gc<'gc, str>),
/// }
///
/// g1gc::scope(|cx| {
///     let variable = cx.alloc(GcCopyCell::new(Value::Nil));
///     variable.set(cx, Value::Text(cx.alloc_str("set")));
///     assert!(matches!(variable.get(), Value::Text(text) if &*text == "set"));
/// });
/// ```
pub struct GcCopyCell<T> {
    lock: SeqLock,
    /// Always occupied.
    slot: Element<T, 1>,
}

// SAFETY: threads that share it pass copies to each other, and the lock orders that.
unsafe impl<T: Send + Sync> Sync for GcCopyCell<T> {}

impl<T> GcCopyCell<T> {
    /// [`GcCopyCell::get`], for code that knows nothing of `T`.
    pub(super) fn copy_out(&self) -> T {
        let _held = self.lock.hold();
        // SAFETY: the slot is occupied, and the lock is held.
        unsafe { self.slot.peek() }
    }
}

impl<T: Copy> GcCopyCell<T> {
    /// A cell that holds `value`.
    ///
    /// ```
    /// assert_eq!(g1gc::GcCopyCell::new(1).get(), 1);
    /// ```
    #[inline]
    pub fn new(value: T) -> Self {
        GcCopyCell { lock: SeqLock::default(), slot: Element::new(Some(value)) }
    }
}

impl<'gc, T: Copy + Trace<'gc>> GcCopyCell<T> {
    /// The value.
    ///
    /// ```
    /// assert_eq!(g1gc::GcCopyCell::new((1, 'a')).get(), (1, 'a'));
    /// ```
    #[inline(always)]
    pub fn get(&self) -> T {
        // SAFETY: the slot is occupied, and no write overlapped.
        unsafe { self.lock.read(|| self.slot.load()).0.assume_init() }
    }

    /// Stores `value`, with both write barriers.
    ///
    /// ```
    /// let cell = g1gc::GcCopyCell::new(1);
    /// g1gc::scope(|cx| cell.set(cx, 2));
    /// assert_eq!(cell.get(), 2);
    /// ```
    #[inline(always)]
    pub fn set(&self, cx: Scope<'gc>, value: T) {
        let _guard = self.lock.write();
        // SAFETY: the lock is held.
        unsafe { self.slot.store(cx, Some(value)) };
    }

    /// Stores `value` and returns the one that was there, in one atomic step.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcCopyCell::new(1).swap(cx, 2), 1));
    /// ```
    #[inline]
    pub fn swap(&self, cx: Scope<'gc>, value: T) -> T {
        let _guard = self.lock.write();
        // SAFETY: the slot is occupied, and the lock is held.
        unsafe {
            let old = self.slot.load().assume_init();
            self.slot.store(cx, Some(value));
            old
        }
    }
}

// SAFETY: the slot has all the pointers. It is visited, since it has a stamp.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for GcCopyCell<T> {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const HAS_KNOWN_POINTERS: bool = T::HAS_KNOWN_POINTERS;

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::g1gc_introduce();
        fmt::Debug::fmt(self, f)
    }

    #[inline(always)]
    fn g1gc_introduce() {
        introduce::<T>();
        T::g1gc_introduce();
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.slot);
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.slot);
    }
}

// SAFETY: only the brand in `T` changes.
unsafe impl<T: for<'a> RebrandSized<'a>> Rebrand for GcCopyCell<T> {
    type At<'a> = GcCopyCell<SizedAt<'a, T>>;
}

impl<T: Copy + Default> Default for GcCopyCell<T> {
    fn default() -> Self {
        GcCopyCell::new(T::default())
    }
}

impl<T> fmt::Debug for GcCopyCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::cell(|| f.debug_tuple("GcCopyCell").field(&by_type(&self.copy_out())).finish())
    }
}
