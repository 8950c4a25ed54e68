//! Stopping the world, and the handshake that swaps the card tables.
//!
//! ```text
//! entering a scope              stopping the world
//! in_scope = true               raise STOP on every mutator
//! light fence                   heavy fence
//! if STOP: step out and wait    wait until no mutator is in_scope
//! ```
//!
//! The fences make sure that at least one side sees the other's write. Leaving a scope is the same with `false`,
//! and a thread that then sees STOP wakes the waiting one.
//!
//! The wait has a bound. A thread in a scope may be blocked on a lock that a thread waiting to enter holds, so the
//! request gives up, lets everyone go on, and marks those it waited for as *laggards*. The collection comes due
//! again when the last of them leaves its scope, or when the heap has filled further.

use std::sync::Arc;
use std::time::Duration;

use super::{DestructibleList, Mutator, Poll, World};
use crate::space::CardTable;
use crate::sys::fence;
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::{self, Backoff, Condvar, IS_MODEL, Instant, Mutex, plain, quiet};

/// The mutators of one heap, and the means to stop them.
pub(crate) struct Safepoint {
    state: Mutex<State>,
    /// Signalled when a thread leaves a scope that was being waited for.
    left: Condvar,
    /// Signalled when a request ends, and when the last thread that it held up is in its scope.
    resumed: Condvar,
    // These two change only under the lock. Relaxed: `laggards` is a hint, and SWAP publishes `card_table`.
    laggards: plain::AtomicUsize,
    card_table: plain::AtomicUsize,
    asymmetric: bool,
    fence_is_prepared: plain::AtomicBool,
}

#[derive(Default)]
struct State {
    seats: Vec<Seat>,
    /// The flags that are up for everyone, which a new mutator inherits.
    standing: Poll,
    marking_cycle: u64,
    /// How many requests have ended.
    requests: u64,
    /// Threads waiting to enter. They all get in before the next request, so that none starves.
    parked: usize,
}

struct Seat {
    mutator: Arc<Mutator>,
    thread_name: String,
}

impl State {
    fn raise(&mut self, flags: Poll) {
        self.standing = self.standing | flags;
        self.seats.iter().for_each(|seat| seat.mutator.poll.raise(flags));
    }

    fn lower(&mut self, flags: Poll) {
        self.standing = self.standing.without(flags);
        self.seats.iter().for_each(|seat| seat.mutator.poll.lower(flags));
    }

    fn mutators(&self) -> Vec<Arc<Mutator>> {
        self.seats.iter().map(|seat| seat.mutator.clone()).collect()
    }

    fn is_stopping(&self) -> bool {
        self.standing.has(Poll::STOP)
    }

    /// Whether a thread other than the caller could be entering a scope right now.
    fn has_others(&self, world: &World) -> bool {
        // Acquire pairs with the Release of the thread that gave the state up.
        self.seats.iter().any(|seat| !world.is_callers(&seat.mutator) && seat.mutator.attached.load(Acquire))
    }
}

fn is_in_scope(mutator: &Mutator) -> bool {
    // Acquire pairs with the Release of leaving a scope.
    mutator.in_scope.load(Acquire)
}

/// Comes before sleeping. Waking a thread takes longer than many a scope, and than many a whole pause.
fn stay_awake_while(mut is_waiting: impl FnMut() -> bool) {
    const LONGEST: Duration = Duration::from_micros(200);
    if !IS_MODEL {
        let (start, mut backoff) = (Instant::now(), Backoff::default());
        while is_waiting() && start.elapsed() < LONGEST {
            backoff.wait();
        }
    }
}

/// Why the world was not stopped.
pub(crate) enum NotStopped {
    /// Another thread's request came first, and has now ended.
    Overtaken,
    /// These threads stayed in their scopes.
    Lingering(Vec<String>),
}

impl Safepoint {
    pub(super) fn new() -> Safepoint {
        let asymmetric = fence::is_asymmetric();
        let standing = if asymmetric { Poll::default() } else { Poll::FENCE };
        Safepoint {
            state: Mutex::new(State { standing, ..State::default() }),
            left: Condvar::new(),
            resumed: Condvar::new(),
            laggards: plain::AtomicUsize::new(0),
            card_table: plain::AtomicUsize::new(0),
            asymmetric,
            fence_is_prepared: plain::AtomicBool::new(fence::prepare_if_free()),
        }
    }

    /// Gives the calling thread a state: that of a thread that ended, or a new one.
    pub(super) fn attach(&self, world: &World) -> Arc<Mutator> {
        let thread_name = sync::thread_name();
        let mut state = self.state.lock();
        // Acquire: as in `has_others`.
        if let Some(seat) = state.seats.iter_mut().find(|seat| !seat.mutator.attached.load(Acquire)) {
            // Relaxed: guarded by the lock.
            seat.mutator.attached.store(true, Relaxed);
            seat.thread_name = thread_name;
            return seat.mutator.clone();
        }
        let mutator = Arc::new(Mutator::new(world, state.standing, state.marking_cycle));
        state.seats.push(Seat { mutator: mutator.clone(), thread_name });
        mutator
    }

    /// Raises `flags` for every mutator, present and future.
    pub(crate) fn raise(&self, flags: Poll) {
        self.state.lock().raise(flags);
    }

    pub(crate) fn lower(&self, flags: Poll) {
        self.state.lock().lower(flags);
    }

    pub(crate) fn has_laggards(&self) -> bool {
        self.laggards.load(Relaxed) != 0
    }

    /// Waits, for as long as it takes, until the threads that a request gave up on have left those scopes.
    pub(crate) fn wait_for_laggards(&self) {
        drop(self.left.wait_while(self.state.lock(), |_| self.has_laggards()));
    }

    /// The slow way into a scope: waits out the current request, if there is one.
    pub(super) fn enter(&self, mutator: &Mutator) {
        let mut state = self.state.lock();
        if state.is_stopping() {
            let request = state.requests;
            state.parked += 1;
            if !IS_MODEL {
                drop(state);
                stay_awake_while(|| mutator.poll.get().has(Poll::STOP));
                state = self.state.lock();
            }
            state = self.resumed.wait_while(state, |state| state.requests == request);
            state.parked -= 1;
            if state.parked == 0 {
                self.resumed.notify_all();
            }
        }
        // Relaxed: the next request takes the lock first.
        mutator.in_scope.store(true, Relaxed);
    }

    /// Tells whoever waits for `mutator` that it is out of its scope.
    pub(super) fn report_exit(&self, mutator: &Mutator) {
        let state = self.state.lock();
        if mutator.poll.get().has(Poll::STOP | Poll::LAGGING) {
            self.left.notify_all();
        }
        if mutator.poll.get().has(Poll::LAGGING) {
            mutator.poll.lower(Poll::LAGGING);
            self.laggards.fetch_sub(1, Relaxed);
            drop(state);
            mutator.world().poll_if_due();
        }
    }

    /// Makes the heavy fence quick. That can take a while, so it is done before anyone is made to wait.
    pub(crate) fn prepare_fence(&self, world: &World) {
        // Relaxed: doing it twice, or not in time, only costs time.
        if self.asymmetric && !self.fence_is_prepared.load(Relaxed) && self.state.lock().has_others(world) {
            fence::prepare();
            self.fence_is_prepared.store(true, Relaxed);
        }
    }

    /// Waits up to `patience` for every thread to leave its scope. The caller must be outside its own.
    pub(crate) fn stop<'w>(&self, world: &'w World, patience: Duration) -> Result<Stopped<'w>, NotStopped> {
        quiet::switch_point();
        self.prepare_fence(world);
        let state = self.state.lock();
        let request = state.requests;
        let is_current = |state: &State| state.requests == request;
        let mut state =
            self.resumed.wait_while(state, |s| is_current(s) && (s.is_stopping() || s.parked > 0));
        if !is_current(&state) {
            return Err(NotStopped::Overtaken);
        }
        let asked = Instant::now();
        state.raise(Poll::STOP);
        let has_others = state.has_others(world);
        // A thread that attaches from now on inherits STOP, so it cannot get in and need not be waited for.
        let mutators = state.mutators();
        drop(state);
        if has_others {
            self.heavy_fence(&mutators);
            self.wait_for(&mutators, patience)?;
        }
        Ok(Stopped { world, mutators, time_to_safepoint: asked.elapsed() })
    }

    fn heavy_fence(&self, mutators: &[Arc<Mutator>]) {
        fence::heavy(self.asymmetric, mutators.iter().map(|mutator| &mutator.core));
    }

    fn wait_for(&self, mutators: &[Arc<Mutator>], patience: Duration) -> Result<(), NotStopped> {
        // Once seen outside, a thread stays out: it may set `in_scope` again, but only to find STOP.
        let mut inside: Vec<_> = mutators.iter().collect();
        let mut any_inside = || {
            inside.retain(|mutator| is_in_scope(mutator));
            !inside.is_empty()
        };
        stay_awake_while(&mut any_inside);
        let mut state = self.left.wait_at_most(self.state.lock(), patience, |_| any_inside());
        if !any_inside() {
            return Ok(());
        }
        // Each of these is bound to see STOP or LAGGING as it leaves, and so to call `report_exit`.
        let mut names = Vec::new();
        for seat in state.seats.iter().filter(|seat| inside.iter().any(|m| Arc::ptr_eq(m, &seat.mutator))) {
            if !seat.mutator.poll.get().has(Poll::LAGGING) {
                seat.mutator.poll.raise(Poll::LAGGING);
                self.laggards.fetch_add(1, Relaxed);
            }
            names.push(seat.thread_name.clone());
        }
        self.end_request(&mut state);
        Err(NotStopped::Lingering(names))
    }

    fn end_request(&self, state: &mut State) {
        state.lower(Poll::STOP | Poll::COLLECT);
        state.requests += 1;
        self.resumed.notify_all();
    }

    /// Which of the two card tables mutators are meant to dirty.
    pub(crate) fn card_table(&self) -> usize {
        self.card_table.load(Relaxed)
    }

    /// Tells the mutators to move to the other card table. Refuses while the world is being stopped.
    pub(crate) fn swap_card_tables(&self) -> bool {
        let state = self.state.lock();
        if state.is_stopping() {
            return false;
        }
        self.card_table.store(self.card_table() ^ 1, Relaxed);
        state.seats.iter().for_each(|seat| seat.mutator.poll.raise(Poll::SWAP));
        let mutators = state.mutators();
        drop(state);
        self.heavy_fence(&mutators);
        true
    }

    /// Whether no mutator can still dirty the retired table: each has switched, or will as it next enters.
    pub(crate) fn is_swap_complete(&self) -> bool {
        let state = self.state.lock();
        state.seats.iter().all(|seat| !seat.mutator.poll.get().has(Poll::SWAP) || !is_in_scope(&seat.mutator))
    }
}

/// Proof that no thread is in a scope. Dropping it lets them in again.
pub(crate) struct Stopped<'w> {
    pub world: &'w World,
    mutators: Vec<Arc<Mutator>>,
    pub time_to_safepoint: Duration,
}

impl Stopped<'_> {
    /// Empties every mutator's buffers, and forgets the states that no thread has.
    pub(crate) fn flush_mutators(&self, destructibles: &mut DestructibleList) {
        self.mutators.iter().for_each(|mutator| mutator.flush(destructibles));
        self.world.safepoint.state.lock().seats.retain(|seat| {
            // Acquire: as in `has_others`.
            let keep = seat.mutator.attached.load(Acquire);
            if !keep {
                seat.mutator.roots.end();
            }
            keep
        });
    }

    /// The card table that mutators dirty, and the retired one.
    pub(crate) fn card_tables(&self) -> (&CardTable, &CardTable) {
        let (cards, active) = (&self.world.space.cards, self.world.safepoint.card_table());
        (&cards[active], &cards[active ^ 1])
    }

    /// Turns the SATB barrier on for a cycle, or off.
    pub(crate) fn set_marking_cycle(&self, cycle: Option<u64>) {
        let mut state = self.world.safepoint.state.lock();
        state.marking_cycle = cycle.unwrap_or(0);
        state.seats.iter().for_each(|seat| seat.mutator.marking_cycle.set(state.marking_cycle));
    }

    /// Lets threads know that the heap is gone, so that they free their states.
    pub(crate) fn dismiss_mutators(&self) {
        // Release: as when a thread gives a state up.
        self.mutators.iter().for_each(|mutator| mutator.attached.store(false, Release));
    }
}

impl Drop for Stopped<'_> {
    fn drop(&mut self) {
        let safepoint = &self.world.safepoint;
        safepoint.end_request(&mut safepoint.state.lock());
    }
}
