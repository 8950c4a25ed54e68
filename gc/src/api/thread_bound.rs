//! The wrapper for values that are not `Send`.

use std::fmt;
use std::mem::{ManuallyDrop, needs_drop};
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::mutator::mailbox::Mailbox;
use crate::trace::{Rebrand, Trace, Tracer, TracerMut, debug};

/// What `Debug` shows on other threads.
const ELSEWHERE: &str = "<bound to another thread>";

/// Lets a `'static` value that is not `Send`, such as an `Rc`, into the heap. Only the thread that made it can use it.
///
/// The value is **dropped on that thread** once its object has died: as the thread enters a scope of any heap, before
/// its [`Heap::collect`](super::Heap::collect) returns, or when it ends. So its destructor should not need a `RefCell`
/// or a lock that is held while scopes are entered. A panic there is reported, and goes no further.
///
/// **If the thread has ended** before the collector finds the object dead, the value is leaked, since no other may drop
/// it. To prevent that, have the thread drop its roots and call `collect`, or drop the heap, as the last thing it does.
///
/// Like a [`Leaf`](crate::Leaf), it holds no `Gc`, and is never visited.
///
/// # Panics
/// When it is dereferenced or cloned on another thread. [`ThreadBound::try_get`] does not.
///
/// ```
/// use std::rc::Rc;
///
/// use g1gc::{Heap, ThreadBound};
///
/// let (heap, name) = (Heap::new(Default::default())?, Rc::<str>::from("shared"));
/// heap.scope(|cx| assert_eq!(cx.alloc(ThreadBound::new(name.clone())).len(), 6));
/// heap.collect();
/// assert_eq!(Rc::strong_count(&name), 1);
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
pub struct ThreadBound<T: 'static> {
    value: ManuallyDrop<T>,
    home: Arc<Mailbox>,
}

// SAFETY: other threads only move the value, and never use or drop it.
unsafe impl<T> Send for ThreadBound<T> {}
// SAFETY: as for `Send`.
unsafe impl<T> Sync for ThreadBound<T> {}

// The mailbox has no state that a panic could break.
impl<T: std::panic::UnwindSafe> std::panic::UnwindSafe for ThreadBound<T> {}
impl<T: std::panic::RefUnwindSafe> std::panic::RefUnwindSafe for ThreadBound<T> {}

impl<T> ThreadBound<T> {
    /// Binds `value` to the calling thread.
    ///
    /// ```
    /// assert_eq!(**g1gc::ThreadBound::new(std::rc::Rc::new(1)), 1);
    /// ```
    pub fn new(value: T) -> ThreadBound<T> {
        ThreadBound { value: ManuallyDrop::new(value), home: Mailbox::own() }
    }

    /// The value, if this is its thread.
    ///
    /// ```
    /// use g1gc::ThreadBound;
    ///
    /// let bound = ThreadBound::new(1);
    /// assert_eq!(ThreadBound::try_get(&bound), Some(&1));
    /// std::thread::spawn(move || assert_eq!(ThreadBound::try_get(&bound), None)).join().unwrap();
    /// ```
    #[inline]
    pub fn try_get(bound: &Self) -> Option<&T> {
        bound.home.is_own().then(|| &*bound.value)
    }

    #[inline]
    #[track_caller]
    fn refuse_other_threads(&self) {
        assert!(
            self.home.is_own(),
            "a `ThreadBound<{}>` was used on a thread other than the one that made it",
            std::any::type_name::<T>()
        );
    }
}

impl<T> Deref for ThreadBound<T> {
    type Target = T;

    #[inline]
    #[track_caller]
    fn deref(&self) -> &T {
        self.refuse_other_threads();
        &self.value
    }
}

impl<T> DerefMut for ThreadBound<T> {
    #[inline]
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        self.refuse_other_threads();
        &mut self.value
    }
}

impl<T> Drop for ThreadBound<T> {
    fn drop(&mut self) {
        // SAFETY: the value is taken once, and is dropped only on the thread that it was made on.
        unsafe {
            if self.home.is_own() {
                ManuallyDrop::drop(&mut self.value);
            } else if needs_drop::<T>() {
                self.home.post(ManuallyDrop::take(&mut self.value));
            }
        }
    }
}

// SAFETY: a `'static` value holds no pointer, and this one may be dropped on any thread.
unsafe impl<T> Trace<'_> for ThreadBound<T> {
    const HAS_POINTERS: bool = false;

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match ThreadBound::try_get(self) {
            Some(value) => fmt::Debug::fmt(&debug::by_type(value), f),
            None => f.write_str(ELSEWHERE),
        }
    }

    fn trace(&self, _: &mut Tracer<'_>) {}

    fn trace_mut(&mut self, _: &mut TracerMut<'_>) {}
}

// SAFETY: it has no brand.
unsafe impl<T> Rebrand for ThreadBound<T> {
    type At<'a> = Self;
}

impl<T: Clone> Clone for ThreadBound<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        ThreadBound::new(T::clone(self))
    }
}

impl<T: Default> Default for ThreadBound<T> {
    fn default() -> Self {
        ThreadBound::new(T::default())
    }
}

impl<T> From<T> for ThreadBound<T> {
    fn from(value: T) -> Self {
        ThreadBound::new(value)
    }
}

impl<T: fmt::Debug> fmt::Debug for ThreadBound<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match ThreadBound::try_get(self) {
            Some(value) => value.fmt(f),
            None => f.write_str(ELSEWHERE),
        }
    }
}
