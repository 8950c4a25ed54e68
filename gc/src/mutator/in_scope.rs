//! Takes a thread into and out of scopes.
//!
//! A thread may also *join* the scope of another, its *host*, without a look at its flags. No pause can begin before the
//! host has left, and no swap of the card tables can complete, so the host's side of both handshakes covers its guests.

use std::ptr::NonNull;

use super::{Arrival, HeapId, Mutator, Poll, World, mailbox, thread};
use crate::sys::sync::Ordering::{Relaxed, Release, SeqCst};
use crate::sys::sync::{self, quiet};

/// A thread's stay in a scope. It is not `Send`.
pub(crate) struct InScope {
    mutator: NonNull<Mutator>,
    outermost: bool,
    is_guest: bool,
}

impl InScope {
    /// Enters a scope of the heap `id`, which is `world`'s. If the engine has something to do first, `attend` runs
    /// with the thread still outside.
    ///
    /// # Safety
    /// The heap must outlive the entry, and its entries must be dropped in the reverse of their order.
    #[inline(always)]
    pub(crate) unsafe fn new<'w>(
        id: HeapId,
        world: impl FnOnce() -> &'w World,
        attend: impl Fn(Arrival<'_>),
    ) -> InScope {
        quiet::switch_point();
        let mutator = thread::state(id, world);
        // SAFETY: the state lasts until the thread leaves its last scope.
        let state = unsafe { mutator.as_ref() };
        let outermost = !state.is_entered();
        if outermost {
            // Relaxed, with the fence: see `safepoint`.
            state.in_scope.store(true, Relaxed);
            state.core.light();
            if !state.poll.get().is_empty() {
                enter_slowly(state, attend);
            }
        } else {
            state.nest();
        }
        InScope { mutator, outermost, is_guest: false }
    }

    /// Enters at once, as a guest. The state stays fit for use, and alive, for as long as the host's scope lasts.
    ///
    /// # Safety
    /// As for [`InScope::new`]. Some thread must have called [`Mutator::open_to_guests`] in its current scope, and stay
    /// there until after the last use of the state.
    pub(crate) unsafe fn join(world: &World) -> InScope {
        let mutator = thread::state(world.id, || world);
        // SAFETY: as in `new`.
        let state = unsafe { mutator.as_ref() };
        let (outermost, poll) = (!state.is_entered(), state.poll.get());
        if poll.has(Poll::LAST_SCOPE) {
            // The thread is ending, and nothing tells when it is done with the state. That is leaked.
            state.poll.lower(Poll::LAST_SCOPE);
        }
        if outermost {
            if poll.has(Poll::DORMANT) {
                world.safepoint.rejoin(state);
            }
            // Relaxed: it keeps scopes within this one from waiting, and a request that misses it waits for the host.
            state.in_scope.store(true, Relaxed);
            state.follow_card_swap();
        } else {
            state.nest();
        }
        InScope { mutator, outermost, is_guest: true }
    }

    #[inline(always)]
    pub(crate) fn mutator(&self) -> &Mutator {
        // SAFETY: as in `new`.
        unsafe { self.mutator.as_ref() }
    }

    /// Whether anything would be done if the thread left now and entered again.
    #[inline(always)]
    pub(crate) fn is_called_out(&self) -> bool {
        !self.mutator().poll.get().without(Poll::FENCE | Poll::LAST_SCOPE | Poll::CROWDED).is_empty()
    }

    /// Whether no other entry of this heap is open on the thread, so that dropping this one leaves the scope.
    pub(crate) fn is_alone(&self) -> bool {
        self.outermost && self.mutator().nested.get() == 0
    }
}

impl Drop for InScope {
    #[inline(always)]
    fn drop(&mut self) {
        let mutator = self.mutator();
        if self.outermost {
            // Release pairs with the Acquire in `safepoint`: the pause sees all that the scope did.
            mutator.in_scope.store(false, Release);
            mutator.core.light();
            if !mutator.poll.get().is_empty() {
                // SAFETY: the heap outlives the entry.
                unsafe { leave_slowly(self.mutator, self.is_guest) };
            }
        } else {
            mutator.nested.set(mutator.nested.get() - 1);
        }
    }
}

impl Mutator {
    #[inline]
    fn nest(&self) {
        self.nested.set(self.nested.get() + 1);
        self.note_nesting();
    }

    /// Comes before other threads join this one's scope. A swap of the card tables raises its flags one by one under
    /// the safepoint's lock, and any that this thread has followed must have reached its guests too.
    pub(crate) fn open_to_guests(&self) {
        self.world().refuse_forked_child();
        drop(self.world().safepoint.state.lock());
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
    if poll.has(Poll::STOP | Poll::LAGGING | Poll::MAIL | Poll::FOR_ENGINE) {
        // Release: as in `drop`.
        mutator.in_scope.store(false, Release);
        world.refuse_forked_child();
        world.safepoint.report_exit(mutator);
        // What follows may run code that enters scopes of its own, and the end of those must not take the state away.
        let is_last = poll.has(Poll::LAST_SCOPE);
        mutator.poll.lower(Poll::LAST_SCOPE);
        let poll = if poll.has(Poll::MAIL) { open_mail(mutator) } else { poll };
        let poll = if poll.has(Poll::DORMANT) { world.safepoint.rejoin(mutator) } else { poll };
        attend(Arrival { mutator, poll });
        while !world.safepoint.enter(mutator) {
            attend(Arrival { mutator, poll: mutator.poll.get() });
        }
        mutator.appetite.begin_scope();
        if is_last {
            mutator.poll.raise(Poll::LAST_SCOPE);
        }
    }
    mutator.claim_room();
    mutator.follow_card_swap();
}

/// Drops the values that have come home to the thread. That may take any time, so it returns the flags anew.
fn open_mail(mutator: &Mutator) -> Poll {
    // The flag goes down first, so that later mail raises it again.
    mutator.poll.lower(Poll::MAIL);
    mailbox::empty();
    mutator.poll.get()
}

/// # Safety
/// `mutator` must be the calling thread's state for a live heap. It may be gone on return.
#[cold]
#[inline(never)]
unsafe fn leave_slowly(mutator: NonNull<Mutator>, is_guest: bool) {
    // SAFETY: the caller's promise.
    let mutator = unsafe { mutator.as_ref() };
    let (heap, world, poll) = (mutator.heap, NonNull::from(mutator.world()), fenced_poll(mutator));
    mutator.release_claim();
    if poll.has(Poll::STOP | Poll::LAGGING) && mutator.world().process.is_current() {
        mutator.world().safepoint.report_exit(mutator);
    }
    // Answering now spares refinement a wait for the end of the next scope too.
    mutator.follow_card_swap();
    if poll.has(Poll::LAST_SCOPE) {
        mutator.poll.lower(Poll::LAST_SCOPE);
        thread::detach(|mutator| mutator.heap == heap);
    }
    if poll.has(Poll::DUMP) && !is_guest {
        // SAFETY: the heap is live, though the state may be gone.
        unsafe { world.as_ref() }.tend_heap_dump(true);
    }
}
