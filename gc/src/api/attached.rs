//! The handle of a thread that stays in the heap, and lends out its scopes.
//!
//! A lent scope's brand is the borrow of the handle. Unlike a closure's, that lifetime is for the compiler to choose, and
//! it would choose the same for two handles if that made a program build. It never gets the chance:
//!
//! - A thread has one handle that it can use at a time, which [`IS_TAKEN`] sees to.
//! - A handle exists only within a closure that takes any lifetime, and on one thread. So it cannot be borrowed for
//!   `'static`, nor for a brand from outside that closure, and a brand of a closure within is unknown to it.
//! - A handle is unsized. There are sound ways to take a sized value out of a `&mut`, and so to leak or drop it.

use std::cell::Cell;
use std::{fmt, ptr};

use super::{Heap, Scope};
use crate::mutator::InScope;
use crate::sys::abort_on_panic;
use crate::sys::sync::{self, quiet, thread_local, with_stack};

thread_local! {
    /// Whether the thread has a handle that is not borrowed by `outside`.
    static IS_TAKEN: Cell<bool> = const { Cell::new(false) };
}

/// A thread's handle to a heap, for code that must let the collector in from deep within its calls, as a tree-walking
/// interpreter does. [`Heap::attach`] makes one.
///
/// Pass it down as `&mut`. [`Mutator::scope`] may collect, and lends a [`Scope`] whose pointers last until the handle
/// is next used. What has to last longer is [held](Scope::hold), and the compiler points out where.
///
/// **The thread delays pauses between two calls of `scope`**, as it does in any scope. So block, sleep and do I/O in
/// [`Mutator::outside`].
///
/// ```
/// use g1gc::{Gc, Heap, Held, Mutator};
///
/// /// Makes 200 MB of garbage, while every caller keeps a number.
/// fn sum(m: &mut Mutator, depth: u64) -> Held<Gc<'static, u64>> {
///     let cx = m.scope();
///     cx.alloc_slice(1 << 20, |_| 0u8);
///     let own = cx.hold(cx.alloc(depth));
///     if depth == 0 {
///         return own;
///     }
///     let rest = sum(m, depth - 1);
///     let cx = m.scope();
///     cx.hold(cx.alloc(*own.get(cx) + *rest.get(cx)))
/// }
///
/// let heap = Heap::new("-Xmx16m".parse()?)?;
/// assert_eq!(heap.attach(|m| *sum(m, 200).get(m.scope())), 20_100);
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
#[repr(transparent)]
pub struct Mutator([Attachment]);

/// The one element of a handle.
struct Attachment {
    /// It is there whenever the handle is not borrowed by `outside`.
    entry: Option<InScope>,
    heap: Heap,
}

impl Heap {
    /// Runs `f` with a [`Mutator`] for the calling thread.
    ///
    /// # Panics
    /// Inside a scope of this heap, where it could never collect. And if the thread has a `Mutator` already, of any
    /// heap, unless the call is in that one's [`outside`](Mutator::outside).
    ///
    /// ```
    /// assert_eq!(g1gc::Heap::global().attach(|m| m.scope().alloc_str("four").len()), 4);
    /// ```
    #[track_caller]
    pub fn attach<R>(&self, f: impl FnOnce(&mut Mutator) -> R) -> R {
        assert!(
            !IS_TAKEN.with(Cell::get),
            "`Heap::attach` was called on a thread that has a `Mutator`: pass that one down, or make the call in its \
             `outside`"
        );
        assert!(
            !self.engine().world.is_entered(),
            "`Heap::attach` was called inside a scope of the same heap, where nothing can be collected: call it after \
             `scope` returns"
        );
        with_stack!({
            // SAFETY: the attachment keeps the heap alive, and is a local. While it lasts, it drops its entry only if
            // no later one is open.
            let mut attachment = [Attachment { entry: Some(unsafe { self.enter() }), heap: self.clone() }];
            IS_TAKEN.with(|is_taken| is_taken.set(true));
            // SAFETY: a handle is such a slice.
            f(unsafe { &mut *(ptr::from_mut(&mut attachment[..]) as *mut Mutator) })
        })
    }
}

impl Mutator {
    /// Ends the scope that it lent last, and lends a new one. In between it may run a pause, or wait for one. It costs
    /// one load otherwise.
    ///
    /// ```
    /// g1gc::Heap::new("-Xmx8m".parse()?)?.attach(|m| {
    ///     for i in 0..1_000_000 {
    ///         assert_eq!(m.scope().alloc([i; 8])[7], i);
    ///     }
    /// });
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    #[inline(always)]
    pub fn scope(&mut self) -> Scope<'_> {
        quiet::switch_point();
        if self.entry().is_called_out() {
            self.step_out();
        }
        self.last_scope()
    }

    /// Runs `f` outside any scope, where the thread delays no pause. It may block there, call [`Heap::collect`], or run
    /// code that enters scopes of its own, which would otherwise be nested and never collect.
    ///
    /// Within the closure of a [`Heap::scope`] of the same heap, the thread stays in that scope. A child process that
    /// `f` forks must not return from it, and aborts if it does.
    ///
    /// ```
    /// let heap = g1gc::Heap::new(Default::default())?;
    /// heap.attach(|m| {
    ///     let cx = m.scope();
    ///     let kept = cx.hold(cx.alloc(1));
    ///     m.outside(|| heap.collect());
    ///     assert_eq!(*kept.get(m.scope()), 1);
    /// });
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    pub fn outside<R>(&mut self, f: impl FnOnce() -> R) -> R {
        /// Brings the thread back, also if `f` panics.
        struct Return<'a>(&'a mut Attachment);

        impl Drop for Return<'_> {
            fn drop(&mut self) {
                let Attachment { entry, heap } = self.0;
                if !sync::is_model_failing() {
                    // SAFETY: as in `attach`. A panic would leave the caller with a handle that has no entry.
                    entry.get_or_insert_with(|| abort_on_panic(|| unsafe { heap.enter() }));
                    IS_TAKEN.with(|is_taken| is_taken.set(true));
                }
            }
        }

        self.0[0].heap.engine().world.refuse_forked_child();
        IS_TAKEN.with(|is_taken| is_taken.set(false));
        let guard = Return(&mut self.0[0]);
        guard.0.entry.take_if(|entry| entry.is_alone());
        f()
    }

    #[cold]
    #[inline(never)]
    fn step_out(&mut self) {
        self.outside(|| ());
    }

    #[inline(always)]
    fn entry(&self) -> &InScope {
        assert!(!sync::IS_MODEL || self.0[0].entry.is_some(), "the model has failed");
        // SAFETY: there is one element, and `outside` puts its entry back before its borrow ends.
        unsafe { self.0.get_unchecked(0).entry.as_ref().unwrap_unchecked() }
    }

    /// Goes on with the scope that it lent last, with no chance of a pause.
    #[inline(always)]
    pub(super) fn last_scope(&mut self) -> Scope<'_> {
        // SAFETY: only `&mut self` can end the entry, and the top of this file says why the brand is this heap's alone.
        unsafe { Scope::new(self.entry().mutator()) }
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        if !sync::is_model_failing() {
            IS_TAKEN.with(|is_taken| is_taken.set(false));
        }
    }
}

impl fmt::Debug for Mutator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mutator").field("heap", &self.0[0].heap).finish_non_exhaustive()
    }
}
