//! The lock for any mutable data that holds pointers.

use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::raw_lock::{Access, Hold, RawLock};
use super::{Scope, debug};
use crate::space::{Address, ObjectRef};
use crate::sys::abort_on_panic;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::quiet::AtomicU64;
use crate::trace::debug::{introduce, wrapper};
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace, Tracer, TracerMut};

/// A readers-writer lock whose contents may hold pointers: a `Vec<Gc>`, an enum, a map.
///
/// After a write, the next pause scans all of the contents. For one pointer a [`GcCell`](super::GcCell) is cheaper,
/// and for many a [`GcVec`](super::GcVec) or a [`GcMap`](super::GcMap). Like a cell, a lock with pointers must be
/// inline in its object.
///
/// It blocks as an `RwLock` does, except that nothing is poisoned and that readers never wait for a waiting writer.
/// A thread that would wait for a guard of its own panics instead, as with a `RefCell`.
///
/// ```
/// use g1gc::{Gc, GcLock, Trace};
///
/// #[derive(Trace)]
/// struct Tree<'gc> {
///     children: GcLock<Vec<Gc<'gc, Tree<'gc>>>>,
/// }
///
/// g1gc::scope(|cx| {
///     let tree = cx.alloc(Tree { children: GcLock::default() });
///     tree.children.write(cx).push(tree);
///     assert_eq!(tree.children.read().len(), 1);
/// });
/// ```
#[derive(Default)]
pub struct GcLock<T> {
    raw: RawLock,
    /// The last marking cycle for which a writer logged the contents, so that the marker need not look at them.
    /// Relaxed: writers hold the lock, and the log is handed over before Remark whatever the marker sees here.
    logged_in: AtomicU64,
    value: UnsafeCell<T>,
}

// SAFETY: as for `RwLock`.
unsafe impl<T: Send + Sync> Sync for GcLock<T> {}

impl<T> GcLock<T> {
    /// A lock around `value`.
    ///
    /// ```
    /// assert_eq!(*g1gc::GcLock::new(1).read(), 1);
    /// ```
    #[inline]
    pub fn new(value: T) -> GcLock<T> {
        GcLock { raw: RawLock::default(), logged_in: AtomicU64::new(0), value: UnsafeCell::new(value) }
    }

    /// Locks for reading, and waits if there is a writer.
    ///
    /// # Panics
    /// If the writer is this thread.
    ///
    /// ```
    /// let lock = g1gc::GcLock::new(1);
    /// assert_eq!(*lock.read() + *lock.read(), 2);
    /// ```
    #[inline]
    #[track_caller]
    pub fn read(&self) -> GcLockReadGuard<'_, T> {
        GcLockReadGuard { lock: self, hold: self.raw.hold(Access::Read, || ()), not_send: PhantomData }
    }

    /// Locks for reading, unless there is a writer.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let lock = g1gc::GcLock::new(1);
    ///     let _writing = lock.write(cx);
    ///     assert!(lock.try_read().is_none());
    /// });
    /// ```
    #[inline]
    pub fn try_read(&self) -> Option<GcLockReadGuard<'_, T>> {
        self.raw.try_hold(Access::Read, || ()).map(|hold| GcLockReadGuard {
            lock: self,
            hold,
            not_send: PhantomData,
        })
    }

    /// Locks for writing, with both write barriers. It waits for the guards of other threads.
    ///
    /// # Panics
    /// If this thread has a guard of the lock, or has forgotten one.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let lock = cx.alloc(g1gc::GcLock::new(None));
    ///     *lock.write(cx) = Some(cx.alloc(1));
    ///     assert_eq!(lock.read().as_deref(), Some(&1));
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn write<'gc>(&self, cx: Scope<'gc>) -> GcLockWriteGuard<'_, T>
    where
        T: Trace<'gc>,
    {
        self.begin_write(cx, self.raw.hold(Access::Write, move || cx.mutator().world().refuse_forked_child()))
    }

    /// Locks for writing, unless the program holds a guard. The collector never makes it fail.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let lock = g1gc::GcLock::new(1);
    ///     let _reading = lock.read();
    ///     assert!(lock.try_write(cx).is_none());
    /// });
    /// ```
    #[inline]
    pub fn try_write<'gc>(&self, cx: Scope<'gc>) -> Option<GcLockWriteGuard<'_, T>>
    where
        T: Trace<'gc>,
    {
        self.raw
            .try_hold(Access::Write, move || cx.mutator().world().refuse_forked_child())
            .map(|hold| self.begin_write(cx, hold))
    }

    /// The barriers, for a lock that has just been taken. Both may come first: no card table is swept and no cycle
    /// begins or ends before the scope does, and a guard of a lock in the heap cannot outlive that.
    #[inline]
    fn begin_write<'gc>(&self, cx: Scope<'gc>, hold: Hold) -> GcLockWriteGuard<'_, T>
    where
        T: Trace<'gc>,
    {
        let mut guard = GcLockWriteGuard { lock: self, hold, not_send: PhantomData };
        if T::HAS_POINTERS {
            if let Some(cycle) =
                cx.mutator().marking_cycle().filter(|&cycle| self.logged_in.load(Relaxed) != cycle)
            {
                self.logged_in.store(cycle, Relaxed);
                log_contents(cx, &mut *guard);
            }
            cx.mutator().dirty_card(Address::of(self));
        }
        guard
    }
}

/// The SATB barrier for all of `contents`. The visit is exclusive, so that locks within are no obstacle.
#[cold]
fn log_contents<'gc, T: Trace<'gc>>(cx: Scope<'gc>, contents: &mut T) {
    let mut log = |value| {
        // SAFETY: a `Trace` impl reports only pointers to objects.
        cx.mutator().satb_barrier(|| Some(unsafe { ObjectRef::from_value(value) }));
        value
    };
    abort_on_panic(|| TracerMut::new(&mut log).visit(contents));
}

// SAFETY: the shared visit reads the contents only while no writer can be at them, and otherwise says that it was
// blocked, or knows that the barrier has logged them for it.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for GcLock<T> {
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

    fn trace(&self, tracer: &mut Tracer<'_>) {
        if tracer.marking_cycle() == Some(self.logged_in.load(Relaxed)) {
            return;
        }
        if tracer.is_world_stopped() {
            // SAFETY: the lock is in the heap, where nothing can be reached but from a scope.
            tracer.visit(unsafe { &*self.value.get() });
        } else if self.raw.try_visit() {
            // SAFETY: no writer gets at the value during a visit.
            tracer.visit(unsafe { &*self.value.get() });
            self.raw.end_visit();
        } else {
            tracer.block();
        }
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(self.value.get_mut());
    }

    fn owned_bytes(&mut self) -> usize {
        self.value.get_mut().owned_bytes()
    }
}

// SAFETY: only the brand in `T` changes.
unsafe impl<T: for<'a> RebrandSized<'a>> Rebrand for GcLock<T> {
    type At<'a> = GcLock<SizedAt<'a, T>>;
}

impl<T> From<T> for GcLock<T> {
    fn from(value: T) -> GcLock<T> {
        GcLock::new(value)
    }
}

/// It never waits: while there is a writer, the contents show as `<locked>`.
impl<T> fmt::Debug for GcLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::cell(|| wrapper("GcLock", self.try_read().as_deref(), "locked", f))
    }
}

/// Shared access to the contents of a [`GcLock`], until it is dropped.
///
/// ```
/// let lock = g1gc::GcLock::new(String::from("text"));
/// let guard: g1gc::GcLockReadGuard<'_, String> = lock.read();
/// assert_eq!(guard.len(), 4);
/// ```
#[must_use = "the lock is released when the guard is dropped"]
pub struct GcLockReadGuard<'a, T> {
    lock: &'a GcLock<T>,
    hold: Hold,
    not_send: PhantomData<*const T>,
}

/// Exclusive access to the contents of a [`GcLock`], until it is dropped.
///
/// ```
/// g1gc::scope(|cx| {
///     let lock = g1gc::GcLock::new(String::new());
///     let mut guard: g1gc::GcLockWriteGuard<'_, String> = lock.write(cx);
///     guard.push_str("text");
///     assert_eq!(*guard, "text");
/// });
/// ```
#[must_use = "the lock is released when the guard is dropped"]
pub struct GcLockWriteGuard<'a, T> {
    lock: &'a GcLock<T>,
    hold: Hold,
    not_send: PhantomData<*mut T>,
}

// SAFETY: a shared guard gives only `&T`.
unsafe impl<T: Sync> Sync for GcLockReadGuard<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for GcLockWriteGuard<'_, T> {}

impl<T> Deref for GcLockReadGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard keeps writers out.
        unsafe { &*self.lock.value.get() }
    }
}

impl<T> Deref for GcLockWriteGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the guard keeps everyone else out.
        unsafe { &*self.lock.value.get() }
    }
}

impl<T> DerefMut for GcLockWriteGuard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard keeps everyone else out, the collector's visits too.
        unsafe { &mut *self.lock.value.get() }
    }
}

impl<T> Drop for GcLockReadGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.raw.release(self.hold);
    }
}

impl<T> Drop for GcLockWriteGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.raw.release(self.hold);
    }
}

impl<T: fmt::Debug> fmt::Debug for GcLockReadGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: fmt::Debug> fmt::Debug for GcLockWriteGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
