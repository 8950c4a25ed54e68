//! The handle to a heap.

use std::any::Any;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, Weak};

use super::{OutOfMemory, Scope};
use crate::config::{Config, ConfigError};
use crate::engine::{Engine, requests};
use crate::mutator::{Arrival, HeapId, InScope, World};
use crate::observe::Stats;
use crate::sys::sync::{self, with_stack};

/// A garbage-collected heap. Clones are handles to the same one, and any thread may use them.
///
/// Dropping the last handle runs the remaining destructors, ends the collector's threads and unmaps the memory.
///
/// ```
/// use g1gc::Heap;
///
/// let heap = Heap::new("-Xmx64m -XX:MaxGCPauseMillis=5".parse()?)?;
/// let answer = heap.scope(|cx| cx.root(cx.alloc(42)));
/// heap.collect();
/// assert_eq!(heap.scope(|cx| *answer.get(cx)), 42);
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
#[derive(Clone)]
pub struct Heap {
    /// A copy, which spares the way into a scope two loads.
    id: HeapId,
    owner: Arc<Owner>,
}

/// What the handles share. The collector's threads hold the engine itself, so they do not keep the heap alive.
struct Owner(Arc<Engine>);

impl Drop for Owner {
    fn drop(&mut self) {
        if self.0.world.process.is_current() && !sync::is_model_failing() && !sync::is_sole_survivor() {
            // SAFETY: every handle shares this owner.
            with_stack!(unsafe { requests::shut_down(&self.0) });
        } else {
            // In a forked child its locks may be held for ever, and its destructors are the parent's to run.
            // A failed model is in no better state, nor is a process that has killed its other threads.
            std::mem::forget(self.0.clone());
        }
    }
}

// A panic either leaves the heap consistent or ends the process.
impl UnwindSafe for Heap {}
impl RefUnwindSafe for Heap {}

impl Heap {
    /// Makes a heap. It starts with no threads and next to no memory.
    ///
    /// # Errors
    /// If the options contradict each other, the address space cannot be reserved, or the log cannot be opened.
    ///
    /// ```
    /// use g1gc::{Config, Heap};
    ///
    /// assert!(Heap::new(Config::default().max_heap(64 << 20)).is_ok());
    /// assert!(Heap::new(Config::default().max_heap(64 << 20).min_heap(1 << 30)).is_err());
    /// ```
    pub fn new(config: Config) -> Result<Heap, ConfigError> {
        let owner = Arc::new(Owner(with_stack!(config.resolve().and_then(Engine::new))?));
        owner.0.world.owner.get_or_init(|| Arc::downgrade(&owner) as Weak<dyn Any + Send + Sync>);
        Ok(Heap { id: owner.0.world.id, owner })
    }

    /// The heap of the whole process. It is made on first use, with the options in `G1GC_OPTIONS`, and never dropped.
    ///
    /// # Panics
    /// If it cannot be made, with the [`ConfigError`]. [`Config::from_env`] checks the options without a panic.
    ///
    /// ```
    /// let text = g1gc::scope(|cx| cx.root(cx.alloc_str("shared")));
    /// g1gc::Heap::global().scope(|cx| assert_eq!(&*text.get(cx), "shared"));
    /// ```
    #[inline]
    #[track_caller]
    pub fn global() -> &'static Heap {
        match sync::global!(Result<Heap, ConfigError>, || Heap::new(Config::from_env()?)) {
            Ok(heap) => heap,
            Err(error) => panic!("cannot make the global heap: {error}"),
        }
    }

    /// Another handle to the heap that a thread is in a scope of.
    pub(super) fn of(world: &World) -> Heap {
        let owner = world.owner.get().and_then(Weak::upgrade).and_then(|owner| owner.downcast().ok());
        Heap { id: world.id, owner: owner.expect("a scope borrows a handle") }
    }

    pub(super) fn engine(&self) -> &Engine {
        &self.owner.0
    }

    /// Runs `f` with access to the heap. Nothing moves and nothing is collected until it returns.
    ///
    /// Entering is where collection happens: the call may first run a pause, or wait for one. It costs a few
    /// nanoseconds otherwise, so keep scopes short. Scopes nest, and an inner one on the same heap never pauses. To
    /// collect from within a recursion, use [`Heap::attach`].
    ///
    /// # Panics
    /// In a child process, if the heap was made before the `fork`.
    ///
    /// ```
    /// let heap = g1gc::Heap::new(Default::default())?;
    /// assert_eq!(heap.scope(|cx| *cx.alloc(2) + *cx.alloc(3)), 5);
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    #[inline(always)]
    pub fn scope<R>(&self, f: impl for<'gc> FnOnce(Scope<'gc>) -> R) -> R {
        with_stack!({
            // SAFETY: `self` keeps the heap alive, and the entry is a local.
            let entry = unsafe { self.enter() };
            // SAFETY: `f` takes any brand, so nothing with this one can outlive the call.
            f(unsafe { Scope::new(entry.mutator()) })
        })
    }

    /// # Safety
    /// As for [`InScope::new`].
    #[inline(always)]
    pub(super) unsafe fn enter(&self) -> InScope {
        let attend = |arrival: Arrival<'_>| self.engine().attend(arrival);
        // SAFETY: the caller's promise.
        unsafe { InScope::new(self.id, || &self.engine().world, attend) }
    }

    /// Collects and compacts the whole heap, and gives spare memory back to the system. A program never has to
    /// call it, and the pause target does not apply.
    ///
    /// It **waits for every scope to end**, on all threads, and then for the destructors of all that has died so
    /// far (unless a destructor calls it). So do not hold a lock that either may need.
    ///
    /// # Panics
    /// Inside a scope of this heap.
    ///
    /// ```
    /// let heap = g1gc::Heap::new(Default::default())?;
    /// heap.scope(|cx| drop(cx.alloc([0u8; 1000])));
    /// heap.collect();
    /// assert_eq!(heap.stats().used_bytes, 0);
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    #[track_caller]
    pub fn collect(&self) {
        with_stack!(requests::collect(self.engine()));
    }

    /// Collects as far as it takes to have `bytes` free, before a scope that allocates a lot. Each object needs a
    /// word or two beyond its value, and other threads draw on the same room.
    ///
    /// If it has to collect, it **waits for every scope to end**, on all threads.
    ///
    /// # Errors
    /// If even a full collection leaves less.
    ///
    /// # Panics
    /// Inside a scope of this heap.
    ///
    /// ```
    /// let heap = g1gc::Heap::new("-Xmx64m".parse()?)?;
    /// heap.reserve(40 << 20)?;
    /// heap.scope(|cx| drop(cx.alloc_slice(39 << 20, |_| 0u8)));
    /// assert!(heap.reserve(65 << 20).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[track_caller]
    pub fn reserve(&self, bytes: usize) -> Result<(), OutOfMemory> {
        let engine = self.engine();
        if with_stack!(requests::reserve(engine, bytes)) {
            Ok(())
        } else {
            Err(OutOfMemory::new(&engine.world, None, Some(bytes)))
        }
    }

    /// The heap's counters, as of now. It may be called anywhere, in a scope too.
    ///
    /// ```
    /// let heap = g1gc::Heap::new(Default::default())?;
    /// heap.collect();
    /// assert_eq!(heap.stats().full_collections, 1);
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    pub fn stats(&self) -> Stats {
        self.engine().stats()
    }
}

impl fmt::Debug for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap")
            .field("max_bytes", &self.engine().world.space.max_bytes)
            .finish_non_exhaustive()
    }
}

/// Runs `f` in a scope of the [global heap](Heap::global).
///
/// ```
/// assert_eq!(g1gc::scope(|cx| cx.alloc_str("hello").len()), 5);
/// ```
#[inline(always)]
#[track_caller]
pub fn scope<R>(f: impl for<'gc> FnOnce(Scope<'gc>) -> R) -> R {
    Heap::global().scope(f)
}
