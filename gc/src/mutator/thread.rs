//! Finds the calling thread's state for a heap, and takes it into and out of scopes.

use std::cell::{Cell, RefCell};
use std::mem;
use std::ptr::NonNull;
use std::sync::Arc;

use super::{Arrival, HeapId, Mutator, Poll, World};
use crate::sys::bare::ExitHook;
use crate::sys::sync::Ordering::{Relaxed, Release, SeqCst};
use crate::sys::sync::{self, Lasting, quiet, thread_local};

thread_local! {
    /// The state that was used last. `ALL` keeps it alive.
    static RECENT: Cell<(HeapId, NonNull<Mutator>)> = const { Cell::new(NO_RECENT) };
    /// The thread's state for each heap. It has no destructor, so that other thread-locals' destructors can use it.
    static ALL: Lasting<RefCell<Vec<Attachment>>> = const { Lasting::new(RefCell::new(Vec::new())) };
    static FAREWELL: Farewell = const { Farewell };
}

const NO_RECENT: (HeapId, NonNull<Mutator>) = (HeapId::NONE, NonNull::dangling());

/// A state that is this thread's until the attachment is dropped.
struct Attachment(Arc<Mutator>);

impl Drop for Attachment {
    fn drop(&mut self) {
        // A user's model keeps it: a thread's end would race with every later pause, to no effect that it can see.
        if !quiet::is_on() && !sync::is_model_failing() {
            // Release pairs with the Acquire of whoever takes the state over or retires it.
            self.0.attached.store(false, Release);
        }
    }
}

/// Gives up the thread's states when it ends.
struct Farewell;

/// The same, for a thread that first uses a heap in a C library's exit hook, when it is too late for `FAREWELL`.
static LATE_FAREWELL: ExitHook = ExitHook::new(|| drop(Farewell));

impl Drop for Farewell {
    fn drop(&mut self) {
        // `process::exit` runs this from within any scopes that the thread is in. Those stay as they are.
        if !sync::is_model_failing() {
            detach(|mutator| !mutator.is_entered());
        }
    }
}

/// Sends the thread's next entry the slow way, which is where a forked child is refused.
pub(super) fn forget_recent() {
    RECENT.with(|recent| recent.set(NO_RECENT));
}

/// Gives up the states that `is_done` picks.
fn detach(is_done: impl Fn(&Mutator) -> bool) {
    forget_recent();
    ALL.with(|all| {
        let (done, rest): (Vec<_>, _) =
            mem::take(&mut *all.borrow_mut()).into_iter().partition(|state| is_done(&state.0));
        *all.borrow_mut() = rest;
        drop(done);
    });
}

fn find(heap: HeapId) -> Option<NonNull<Mutator>> {
    ALL.with(|all| {
        all.borrow().iter().find(|state| state.0.heap == heap).map(|found| NonNull::from(&*found.0))
    })
}

#[cold]
fn find_or_attach(world: &World) -> NonNull<Mutator> {
    world.refuse_forked_child();
    let found = find(world.id).unwrap_or_else(|| {
        // Relaxed: a dropped heap's state is only freed here, never read.
        detach(|mutator| !mutator.attached.load(Relaxed));
        let mutator = world.safepoint.attach(world);
        if FAREWELL.try_with(|_| ()).is_err() {
            mutator.poll.raise(Poll::LAST_SCOPE);
        }
        sync::if_exiting_run(&LATE_FAREWELL);
        let attached = NonNull::from(&*mutator);
        ALL.with(|all| all.borrow_mut().push(Attachment(mutator)));
        attached
    });
    RECENT.with(|recent| recent.set((world.id, found)));
    found
}

/// Charges memory that the global allocator gave to this thread to the scope that it is in.
pub(super) fn charge_growth(bytes: isize) {
    let (heap, mutator) = RECENT.with(Cell::get);
    if heap != HeapId::NONE {
        // SAFETY: `RECENT` is reset before a state leaves `ALL`.
        let mutator = unsafe { mutator.as_ref() };
        if mutator.is_entered() {
            mutator.world().pressure.add_growth(bytes);
            mutator.owe(bytes.max(0) as usize);
            // Only this thread's flag: raising everyone's takes a lock.
            if bytes > 0 && mutator.world().collection_due().is_some() {
                mutator.poll.raise(Poll::COLLECT);
            }
        }
    }
}

impl World {
    /// Whether the calling thread is in a scope of this heap.
    pub(crate) fn is_entered(&self) -> bool {
        // SAFETY: `ALL` keeps the state alive.
        find(self.id).is_some_and(|mutator| unsafe { mutator.as_ref() }.is_entered())
    }

    /// Whether `mutator` is the calling thread's.
    pub(super) fn is_callers(&self, mutator: &Mutator) -> bool {
        find(self.id) == Some(NonNull::from(mutator))
    }
}

/// A thread's stay in a scope. It is not `Send`.
pub(crate) struct InScope {
    mutator: NonNull<Mutator>,
    outermost: bool,
}

impl InScope {
    /// Enters a scope of the heap `id`, which is `world`'s. If the engine has something to do first, `attend` runs
    /// with the thread still outside.
    ///
    /// # Safety
    /// The heap must outlive the entry, and entries must be dropped in the reverse of their order.
    #[inline(always)]
    pub(crate) unsafe fn new<'w>(
        id: HeapId,
        world: impl FnOnce() -> &'w World,
        attend: impl Fn(Arrival<'_>),
    ) -> InScope {
        quiet::switch_point();
        let (recent, mutator) = RECENT.with(Cell::get);
        let mutator = if recent == id { mutator } else { find_or_attach(world()) };
        // SAFETY: `ALL` keeps the state alive until the thread leaves its last scope.
        let state = unsafe { mutator.as_ref() };
        let outermost = !state.is_entered();
        if outermost {
            // Relaxed, with the fence: see `safepoint`.
            state.in_scope.store(true, Relaxed);
            state.core.light();
            if !state.poll.get().is_empty() {
                enter_slowly(state, attend);
            }
        }
        InScope { mutator, outermost }
    }

    #[inline(always)]
    pub(crate) fn mutator(&self) -> &Mutator {
        // SAFETY: as in `new`.
        unsafe { self.mutator.as_ref() }
    }
}

impl Drop for InScope {
    #[inline(always)]
    fn drop(&mut self) {
        if self.outermost {
            let mutator = self.mutator();
            // Release pairs with the Acquire in `safepoint`: the pause sees all that the scope did.
            mutator.in_scope.store(false, Release);
            mutator.core.light();
            if !mutator.poll.get().is_empty() {
                // SAFETY: the heap outlives the entry.
                unsafe { leave_slowly(self.mutator) };
            }
        }
    }
}

/// The flags, after the fence that the fast path leaves to `membarrier`.
pub(super) fn fenced_poll(mutator: &Mutator) -> Poll {
    if mutator.poll.get().has(Poll::FENCE) {
        sync::fence(SeqCst);
    }
    mutator.poll.get()
}

#[cold]
#[inline(never)]
fn enter_slowly(mutator: &Mutator, attend: impl Fn(Arrival<'_>)) {
    let (world, poll) = (mutator.world(), fenced_poll(mutator));
    if poll.has(Poll::STOP | Poll::LAGGING | Poll::FOR_ENGINE) {
        // Release: as in `drop`.
        mutator.in_scope.store(false, Release);
        world.refuse_forked_child();
        world.safepoint.report_exit(mutator);
        let poll = if poll.has(Poll::DORMANT) { world.safepoint.rejoin(mutator) } else { poll };
        // `attend` may run code that enters scopes of its own, and the end of those must not take the state away.
        mutator.poll.lower(Poll::LAST_SCOPE);
        attend(Arrival { mutator, poll });
        while !world.safepoint.enter(mutator) {
            attend(Arrival { mutator, poll: mutator.poll.get() });
        }
        mutator.appetite.begin_scope();
        if poll.has(Poll::LAST_SCOPE) {
            mutator.poll.raise(Poll::LAST_SCOPE);
        }
    }
    mutator.follow_card_swap();
}

/// # Safety
/// `mutator` must be the calling thread's state for a live heap. It may be gone on return.
#[cold]
#[inline(never)]
unsafe fn leave_slowly(mutator: NonNull<Mutator>) {
    // SAFETY: the caller's promise.
    let mutator = unsafe { mutator.as_ref() };
    let (heap, poll) = (mutator.heap, fenced_poll(mutator));
    if poll.has(Poll::STOP | Poll::LAGGING) && mutator.world().process.is_current() {
        mutator.world().safepoint.report_exit(mutator);
    }
    // Answering now spares refinement a wait for the end of the next scope too.
    mutator.follow_card_swap();
    if poll.has(Poll::LAST_SCOPE) {
        mutator.poll.lower(Poll::LAST_SCOPE);
        detach(|mutator| mutator.heap == heap);
    }
}
