//! Finds the calling thread's state for a heap.

use std::cell::{Cell, RefCell};
use std::mem;
use std::ptr::NonNull;
use std::sync::Arc;

use super::{HeapId, Mutator, Poll, World, mailbox};
use crate::sys::bare::ExitHook;
use crate::sys::sync::Ordering::{Relaxed, Release};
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
pub(super) fn detach(is_done: impl Fn(&Mutator) -> bool) {
    forget_recent();
    ALL.with(|all| {
        let (done, rest): (Vec<_>, _) =
            mem::take(&mut *all.borrow_mut()).into_iter().partition(|state| is_done(&state.0));
        *all.borrow_mut() = rest;
        drop(done);
    });
}

/// The calling thread's states.
pub(super) fn states() -> Vec<Arc<Mutator>> {
    ALL.with(|all| all.borrow().iter().map(|state| state.0.clone()).collect())
}

fn find(heap: HeapId) -> Option<NonNull<Mutator>> {
    ALL.with(|all| {
        all.borrow().iter().find(|state| state.0.heap == heap).map(|found| NonNull::from(&*found.0))
    })
}

/// The calling thread's state for the heap `id`, which is `world`'s. It lasts until the thread leaves its last scope.
#[inline(always)]
pub(super) fn state<'w>(id: HeapId, world: impl FnOnce() -> &'w World) -> NonNull<Mutator> {
    let (recent, mutator) = RECENT.with(Cell::get);
    if recent == id { mutator } else { find_or_attach(world()) }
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
        mailbox::ring_through(&mutator);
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
