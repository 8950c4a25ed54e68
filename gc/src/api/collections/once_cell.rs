//! The field that is set once.

use std::cell::UnsafeCell;
use std::fmt;

use crate::api::{Scope, debug};
use crate::space::Address;
use crate::sys::sync::Backoff;
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::{AtomicU64, switch_point};
use crate::trace::debug::{introduce, wrapper};
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace, Tracer, TracerMut};

const EMPTY: u64 = 0;
const BEING_SET: u64 = 1;
const SET: u64 = 2;

/// A field that starts empty and is set once, by any thread. It ties knots among objects that never change otherwise.
///
/// The value can be of any type, and is borrowed rather than copied. Like any cell, it must be inline in its object.
///
/// ```
/// use g1gc::{Gc, GcOnceCell, Trace};
///
/// #[derive(Trace)]
/// struct Type<'gc> {
///     fields: GcOnceCell<Vec<Gc<'gc, Type<'gc>>>>,
/// }
///
/// g1gc::scope(|cx| {
///     let tree = cx.alloc(Type { fields: GcOnceCell::new() });
///     assert!(tree.fields.set(cx, vec![tree, tree]).is_ok());
///     assert!(Gc::ptr_eq(tree.fields.get().unwrap()[0], tree));
/// });
/// ```
pub struct GcOnceCell<T> {
    state: AtomicU64,
    /// An `Option`, so that the cell has a destructor only if `T` does.
    value: UnsafeCell<Option<T>>,
}

// SAFETY: as for `OnceLock`.
unsafe impl<T: Send + Sync> Sync for GcOnceCell<T> {}

impl<T> GcOnceCell<T> {
    /// An empty cell.
    ///
    /// ```
    /// assert_eq!(g1gc::GcOnceCell::<u32>::new().get(), None);
    /// ```
    #[inline]
    pub fn new() -> Self {
        GcOnceCell { state: AtomicU64::new(EMPTY), value: UnsafeCell::new(None) }
    }

    /// The value, if it has been set.
    ///
    /// ```
    /// assert_eq!(g1gc::GcOnceCell::from(1).get(), Some(&1));
    /// ```
    #[inline]
    pub fn get(&self) -> Option<&T> {
        switch_point();
        self.peek()
    }

    #[inline]
    fn peek(&self) -> Option<&T> {
        // SAFETY: once it is set, nothing writes to it. Acquire pairs with the Release in `set`.
        if self.state.load(Acquire) == SET { unsafe { &*self.value.get() }.as_ref() } else { None }
    }

    /// Sets the value.
    ///
    /// # Errors
    /// If it was set before. The error is `value`.
    ///
    /// ```
    /// let cell = g1gc::GcOnceCell::new();
    /// g1gc::scope(|cx| assert_eq!((cell.set(cx, 1), cell.set(cx, 2)), (Ok(()), Err(2))));
    /// ```
    pub fn set<'gc>(&self, cx: Scope<'gc>, value: T) -> Result<(), T>
    where
        T: Trace<'gc>,
    {
        switch_point();
        // Relaxed: this only picks the writer.
        if self.state.compare_exchange(EMPTY, BEING_SET, Relaxed, Relaxed).is_err() {
            let mut backoff = Backoff::default();
            while self.get().is_none() {
                backoff.wait();
            }
            return Err(value);
        }
        // SAFETY: this is the one writer, and nobody reads yet. No pointer is overwritten, so none needs logging.
        unsafe { self.value.get().write(Some(value)) };
        // Release pairs with the Acquire in `get`.
        self.state.store(SET, Release);
        if T::HAS_POINTERS {
            cx.mutator().dirty_card(Address::of(self));
        }
        Ok(())
    }

    /// The value, which `make` supplies if there is none. Nobody waits for `make`, and it may use the cell: if that
    /// is set meanwhile, the first value stays.
    ///
    /// ```
    /// let cell = g1gc::GcOnceCell::new();
    /// g1gc::scope(|cx| assert_eq!((cell.get_or_init(cx, || 1), cell.get_or_init(cx, || 2)), (&1, &1)));
    /// ```
    pub fn get_or_init<'gc>(&self, cx: Scope<'gc>, make: impl FnOnce() -> T) -> &T
    where
        T: Trace<'gc>,
    {
        self.get().unwrap_or_else(|| {
            drop(self.set(cx, make()));
            self.get().expect("it has just been set")
        })
    }
}

// SAFETY: the shared visit sees the value only once it is complete, and from then on it changes only in its own cells.
// A visit that comes too early is made up for by the card that `set` dirties.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for GcOnceCell<T> {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const HAS_KNOWN_POINTERS: bool = T::HAS_KNOWN_POINTERS;
    const PLAIN_DROP: bool = T::PLAIN_DROP;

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
        if let Some(value) = self.peek() {
            tracer.visit(value);
        }
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        if let Some(value) = self.value.get_mut() {
            tracer.visit(value);
        }
    }

    fn owned_bytes(&mut self) -> usize {
        self.value.get_mut().owned_bytes()
    }
}

// SAFETY: only the brand in `T` changes.
unsafe impl<T: for<'a> RebrandSized<'a>> Rebrand for GcOnceCell<T> {
    type At<'a> = GcOnceCell<SizedAt<'a, T>>;
}

impl<T> Default for GcOnceCell<T> {
    fn default() -> Self {
        GcOnceCell::new()
    }
}

impl<T> From<T> for GcOnceCell<T> {
    fn from(value: T) -> Self {
        GcOnceCell { state: AtomicU64::new(SET), value: UnsafeCell::new(Some(value)) }
    }
}

impl<T> fmt::Debug for GcOnceCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::cell(|| wrapper("GcOnceCell", self.get(), "empty", f))
    }
}
