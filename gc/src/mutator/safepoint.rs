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
//! and a thread that then sees STOP wakes the waiting one. Threads wait for the request to end at the `gate`. Idle ones
//! are left out of all this: see `seats`.
//!
//! The wait has a bound. A thread in a scope may be blocked on a lock that a thread waiting to enter holds, so the
//! request gives up, lets everyone go on, and marks those it waited for as *laggards*. No request is made while one of
//! them is still in that scope. Meanwhile a thread waits at its entry in only two cases:
//!
//! - It has been a laggard itself, and is *held* so that the others can catch up: see `laggards`.
//! - The heap is out of room. All such waits end at one deadline, and there is no other until a request succeeds:
//!   see `catch_up`.

use std::sync::Arc;
use std::time::Duration;

use super::catch_up::WaitForRoom;
use super::gate::{Gate, Tickets};
use super::in_scope::fenced_poll;
use super::laggards::Laggards;
use super::seats::{Seat, Seats};
use super::{Mutator, Poll, StoppedWorld, Waits, World};
use crate::space::{Stopped, Turn};
use crate::sys::fence;
use crate::sys::limits::{self, Bounds};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::sys::sync::{self, Condvar, IS_MODEL, Instant, Mutex, MutexGuard, plain, quiet};

/// The mutators of one heap, and the means to stop them.
pub(crate) struct Safepoint {
    pub(super) state: Mutex<State>,
    pub(super) gate: Gate,
    /// Signalled when a thread leaves a scope that a request is waiting for.
    left: Condvar,
    /// Signalled when the last thread that a request parked is through the gate.
    all_through: Condvar,
    /// Signalled when a laggard leaves its scope, and when a request ends with any on the list.
    pub(super) caught_up: Condvar,
    // These two change only under the lock. Relaxed: the count is a hint, and SWAP publishes `card_table`.
    pub(super) laggards_inside: plain::AtomicUsize,
    card_table: plain::AtomicUsize,
    /// Whether some mutator may be leaving its fences to `membarrier`.
    is_asymmetric: plain::AtomicBool,
    fence_is_prepared: plain::AtomicBool,
    /// Every wait for scopes to end that no pause accounts for.
    pub waits: Waits,
}

#[derive(Default)]
pub(super) struct State {
    pub seats: Seats,
    tickets: Tickets,
    // Who waits for `left` and for `all_through`. A signal is a system call even if nobody does.
    awaits_exits: bool,
    awaiting_parked: usize,
    pub laggards: Laggards,
    /// Threads that will make a request as soon as no laggard is inside.
    pub next_in_line: usize,
    pub wait_for_room: WaitForRoom,
}

impl State {
    /// Does the bookkeeping for a thread that is about to enter its scope, while no request can begin.
    fn admit(&mut self, mutator: &Mutator) {
        self.seats.rejoin(mutator);
        mutator.note_admission();
        if mutator.poll.get().has(Poll::WATCHED) {
            self.laggards.note_entry(mutator);
        }
    }
}

fn is_in_scope(mutator: &Mutator) -> bool {
    // Acquire pairs with the Release of leaving a scope.
    mutator.in_scope.load(Acquire)
}

/// Does what the fast path does on entering, and returns the flags.
fn step_in(mutator: &Mutator) -> Poll {
    // Relaxed, with the fence: see the top of this file.
    mutator.in_scope.store(true, Relaxed);
    mutator.core.light();
    fenced_poll(mutator)
}

/// Why the world was not stopped.
pub(crate) enum NotStopped {
    /// Another thread's request came first, and has now ended or given up.
    Overtaken,
    /// These threads stayed in their scopes.
    Lingering(Vec<String>),
}

impl Safepoint {
    /// `workers` is the most threads that work in a pause.
    pub(super) fn new(workers: usize) -> Safepoint {
        let (asymmetric, mut state) = (fence::is_asymmetric(), State::default());
        if !asymmetric {
            state.seats.raise(Poll::FENCE);
        }
        Safepoint {
            state: Mutex::new(state),
            // A model's threads share one core, and so never spin.
            gate: Gate::new(if IS_MODEL { 1 } else { limits::cpus(Bounds::Container) }, workers),
            left: Condvar::new(),
            all_through: Condvar::new(),
            caught_up: Condvar::new(),
            laggards_inside: plain::AtomicUsize::new(0),
            card_table: plain::AtomicUsize::new(0),
            is_asymmetric: plain::AtomicBool::new(asymmetric),
            fence_is_prepared: plain::AtomicBool::new(fence::prepare_if_free()),
            waits: Waits::default(),
        }
    }

    /// Gives the calling thread a state: that of a thread that ended, or a new one.
    pub(super) fn attach(&self, world: &World) -> Arc<Mutator> {
        let thread_name = sync::thread_name().into();
        // Relaxed: the end of the thread's first scope publishes it.
        world.deepest_stack.fetch_max(sync::deepest_stack(), Relaxed);
        let mut state = self.state.lock();
        let mutator = state.seats.attach(world, thread_name);
        state.laggards.remove(&mutator);
        mutator
    }

    /// Brings the calling thread's dormant state up to date, and returns its flags.
    pub(super) fn rejoin(&self, mutator: &Mutator) -> Poll {
        self.state.lock().seats.rejoin(mutator);
        mutator.poll.get()
    }

    /// Raises `flags` for every mutator, present and future.
    pub(crate) fn raise(&self, flags: Poll) {
        self.state.lock().seats.raise(flags);
    }

    pub(crate) fn lower(&self, flags: Poll) {
        self.state.lock().seats.lower(flags);
    }

    /// The slow way into a scope: waits out the current request, if there is one. If the threads that got in first have
    /// used up the room meanwhile, this one stays outside, and the result is false.
    ///
    /// Any number of threads can be waiting here, each having found room before. So while a collection is due, they
    /// take the lock, and look again one by one.
    pub(super) fn enter(&self, mutator: &Mutator) -> bool {
        let is_due = || mutator.world().pressure.due().is_some();
        if !is_due() && self.enter_unlocked(mutator) {
            return true;
        }
        let mut state = self.state.lock();
        if !state.seats.is_stopping() {
            if mutator.must_wait_for_room() && !matches!(state.wait_for_room, WaitForRoom::GivenUp) {
                return false;
            }
            state.admit(mutator);
            // Relaxed: the next request takes the lock first.
            mutator.in_scope.store(true, Relaxed);
            return true;
        }
        let ticket = self.gate.park(&mut state.tickets);
        drop(state);
        self.gate.wait(ticket);
        let in_line =
            (is_due() || mutator.poll.get().has(Poll::WATCHED | Poll::DORMANT)).then(|| self.state.lock());
        let enters = !mutator.must_wait_for_room();
        if let Some(mut state) = in_line.filter(|_| enters) {
            state.admit(mutator);
        }
        if enters {
            // No request can begin before `unpark`, but a swap of the card tables can, which takes the fence.
            step_in(mutator);
        }
        if self.gate.unpark() && self.state.lock().awaiting_parked != 0 {
            self.all_through.notify_all();
        }
        enters
    }

    /// Enters as the fast path does, if no flag is up that calls for the lock. Says whether it did.
    fn enter_unlocked(&self, mutator: &Mutator) -> bool {
        let is_clear = |poll: Poll| !poll.has(Poll::STOP | Poll::LAGGING | Poll::WATCHED);
        if !is_clear(mutator.poll.get()) {
            return false;
        }
        let has_entered = is_clear(step_in(mutator));
        if !has_entered {
            // Release: as on leaving a scope.
            mutator.in_scope.store(false, Release);
            self.report_exit(mutator);
        }
        has_entered
    }

    /// Tells whoever waits for `mutator` that it is out of its scope.
    pub(super) fn report_exit(&self, mutator: &Mutator) {
        let mut state = self.state.lock();
        if state.awaits_exits {
            self.left.notify_all();
        }
        if mutator.poll.get().has(Poll::LAGGING) {
            state.laggards.note_exit(mutator);
            self.laggards_inside.store(state.laggards.count_inside(), Relaxed);
            self.caught_up.notify_all();
            drop(state);
            mutator.world().poll_if_due();
        }
    }

    /// Makes the heavy fence quick. That can take a while, so it is done before anyone is made to wait.
    pub(crate) fn prepare_fence(&self, world: &World) {
        // Relaxed: doing it twice, or not in time, only costs time.
        if self.is_asymmetric.load(Relaxed)
            && !self.fence_is_prepared.load(Relaxed)
            && self.state.lock().seats.has_others(world)
        {
            fence::prepare();
            self.fence_is_prepared.store(true, Relaxed);
        }
    }

    /// Waits up to `timeout` for every thread to leave its scope. The caller must be outside its own.
    pub(crate) fn stop<'w>(&self, world: &'w World, timeout: Duration) -> Result<Stop<'w>, NotStopped> {
        quiet::switch_point();
        self.prepare_fence(world);
        let mut state = self.wait_to_ask().ok_or(NotStopped::Overtaken)?;
        let asked = Instant::now();
        state.seats.raise(Poll::STOP);
        let has_others = state.seats.has_others(world);
        // A thread that attaches or rejoins from now on inherits STOP, and need not be waited for: it gets in only as
        // the guest of one that is.
        let seats = state.seats.active().clone();
        drop(state);
        let seats = if has_others {
            self.heavy_fence(&seats);
            self.wait_for(&seats, asked, timeout)?;
            // Such guests have buffers to flush.
            self.state.lock().seats.active().clone()
        } else {
            seats
        };
        Ok(Stop { world, seats, time_to_safepoint: asked.elapsed() })
    }

    /// Takes the lock once a request may be made. If another comes first, it waits for that to end, and gives up.
    fn wait_to_ask(&self) -> Option<MutexGuard<'_, State>> {
        let mut state = self.state.lock();
        let round = self.gate.round();
        state.awaiting_parked += 1;
        state = self.all_through.wait_while(state, |state| {
            self.gate.round() == round && !state.seats.is_stopping() && self.gate.has_parked()
        });
        state.awaiting_parked -= 1;
        if self.gate.round() != round {
            return None;
        }
        if state.seats.is_stopping() {
            let ticket = self.gate.take_ticket(&mut state.tickets);
            drop(state);
            self.gate.wait(ticket);
            return None;
        }
        (!self.has_laggards()).then_some(state)
    }

    fn heavy_fence(&self, seats: &[Seat]) {
        let cores = seats.iter().map(|seat| &seat.mutator.core);
        // SeqCst: whoever reads false comes after the wait below.
        if fence::heavy(self.is_asymmetric.load(SeqCst), cores).is_err() {
            self.raise(Poll::FENCE);
            fence::outwait_light_fences();
            self.is_asymmetric.store(false, SeqCst);
        }
    }

    fn wait_for(&self, seats: &[Seat], asked: Instant, timeout: Duration) -> Result<(), NotStopped> {
        // Once seen outside, a thread stays out: it may set `in_scope` again, but only to find STOP or as a guest.
        let mut inside = Vec::from_iter(seats.iter().filter(|seat| is_in_scope(&seat.mutator)));
        let mut count_inside = || {
            inside.retain(|seat| is_in_scope(&seat.mutator));
            inside.len()
        };
        self.gate.spin_for_scopes(&mut count_inside);
        if count_inside() == 0 {
            return Ok(());
        }
        let mut state = self.state.lock();
        state.awaits_exits = true;
        state = self.left.wait_at_most(state, timeout, |_| count_inside() != 0);
        state.awaits_exits = false;
        if count_inside() == 0 {
            return Ok(());
        }
        // Each of these is bound to see STOP or LAGGING as it leaves, and so to call `report_exit`.
        let State { seats, laggards, .. } = &mut *state;
        // The names come from the list as it is now, since a state may have changed hands.
        let is_inside = |seat: &&Seat| inside.iter().any(|other| Arc::ptr_eq(&other.mutator, &seat.mutator));
        for seat in seats.active().iter().filter(is_inside) {
            laggards.add(&seat.mutator, &seat.thread_name, asked);
        }
        self.waits.add(asked.elapsed());
        let names = laggards.names_inside();
        self.caught_up.notify_all();
        self.end_request(state);
        Err(NotStopped::Lingering(names))
    }

    fn end_request(&self, mut state: MutexGuard<'_, State>) {
        self.laggards_inside.store(state.laggards.count_inside(), Relaxed);
        state.seats.lower(Poll::STOP | Poll::COLLECT);
        let is_awaited = self.gate.end_round(&mut state.tickets);
        drop(state);
        if is_awaited {
            self.gate.wake_all();
        }
    }

    /// Which of the two card tables mutators are meant to dirty.
    pub(crate) fn card_table(&self) -> usize {
        self.card_table.load(Relaxed)
    }

    /// Tells the mutators to move to the other card table. Refuses while the world is being stopped.
    pub(crate) fn swap_card_tables(&self, _: Turn<'_>) -> bool {
        let state = self.state.lock();
        if state.seats.is_stopping() {
            return false;
        }
        self.card_table.store(self.card_table() ^ 1, Relaxed);
        let seats = state.seats.active().clone();
        seats.iter().for_each(|seat| seat.mutator.poll.raise(Poll::SWAP));
        drop(state);
        self.heavy_fence(&seats);
        true
    }

    /// Whether no mutator can still dirty the retired table: each has switched, or will as it next enters.
    pub(crate) fn is_swap_complete(&self) -> bool {
        let state = self.state.lock();
        state
            .seats
            .active()
            .iter()
            .all(|seat| !seat.mutator.poll.get().has(Poll::SWAP) || !is_in_scope(&seat.mutator))
    }
}

/// A request to stop that has succeeded. Dropping it lets the threads in again.
pub(crate) struct Stop<'w> {
    world: &'w World,
    seats: Arc<Vec<Seat>>,
    pub time_to_safepoint: Duration,
}

impl Stop<'_> {
    /// The world, for as long as it stays stopped and it is the collector's turn.
    pub(crate) fn world<'a>(&'a self, turn: Turn<'a>) -> StoppedWorld<'a> {
        // SAFETY: every thread was seen outside its scope, and none gets in while `self` is borrowed.
        StoppedWorld { world: self.world, seats: &self.seats, token: unsafe { Stopped::assume(turn) } }
    }
}

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        let safepoint = &self.world.safepoint;
        let mut state = safepoint.state.lock();
        if !state.laggards.is_empty() {
            state.laggards.clear();
            safepoint.caught_up.notify_all();
        }
        state.wait_for_room = WaitForRoom::NotBegun;
        safepoint.end_request(state);
    }
}
