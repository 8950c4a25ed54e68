//! Waiting for the `laggards` to leave their scopes: to make a request, to let them catch up, or for want of room.

use std::time::Duration;

use super::safepoint::{Safepoint, State};
use super::{Mutator, Poll, World};
use crate::sys::sync::Instant;
use crate::sys::sync::Ordering::Relaxed;

/// How far threads are with waiting for laggards in a heap that is out of room.
#[derive(Clone, Copy, Default)]
pub(super) enum WaitForRoom {
    #[default]
    NotBegun,
    Since(Instant),
    GivenUp,
}

/// How a wait for the laggards ended.
pub(crate) enum Waited {
    /// They have left their scopes.
    CaughtUp,
    TimedOut,
    /// The limit on waiting for room has just been reached, with these threads still in their scopes.
    GaveUpOn(Vec<String>),
}

impl Safepoint {
    pub(crate) fn has_laggards(&self) -> bool {
        // Relaxed: it is a hint, unless the lock is held.
        self.laggards_inside.load(Relaxed) != 0
    }

    /// The name of the thread, other than the caller, that has kept the world from stopping for longest.
    pub(crate) fn oldest_laggard(&self, world: &World) -> Option<String> {
        self.state.lock().laggards.oldest_but(|mutator| world.is_callers(mutator)).map(str::to_owned)
    }

    /// Runs `request` once no laggard is in its scope, unless that takes longer than `limit`. Former laggards are held
    /// until it has run.
    pub(crate) fn after_laggards<R>(
        &self,
        limit: Option<Duration>,
        request: impl FnOnce() -> R,
    ) -> Option<R> {
        let mut state = self.state.lock();
        state.next_in_line += 1;
        drop(match limit {
            _ if !self.has_laggards() => state,
            Some(limit) => self.caught_up.wait_at_most(state, limit, |_| self.has_laggards()),
            None => self.waits.time(|| self.caught_up.wait_while(state, |_| self.has_laggards())),
        });
        let result = (!self.has_laggards()).then(request);
        self.state.lock().next_in_line -= 1;
        self.caught_up.notify_all();
        result
    }

    /// Whether a former laggard should leave the next request to somebody who is waiting to make it.
    pub(crate) fn has_next_in_line(&self) -> bool {
        self.state.lock().next_in_line != 0
    }

    /// Holds a former laggard, which is outside its scope, for at most `limit`: see `laggards`.
    pub(super) fn hold(&self, mutator: &Mutator, limit: Duration) -> Waited {
        let is_held = |state: &mut State| {
            mutator.poll.get().has(Poll::WATCHED) && (self.has_laggards() || state.next_in_line != 0)
        };
        let (start, mut state) = (Instant::now(), self.state.lock());
        while is_held(&mut state) {
            // Whenever a laggard leaves or a request ends, the scope to be outwaited may be another.
            let seen = (self.gate.round(), state.laggards.count_inside());
            let is_as_seen = |state: &mut State| {
                (self.gate.round(), state.laggards.count_inside()) == seen && is_held(state)
            };
            let time = state.laggards.time_to_hold(mutator).min(limit.saturating_sub(start.elapsed()));
            if !time.is_zero() {
                state = self.waits.time(|| self.caught_up.wait_at_most(state, time, is_as_seen));
            }
            if is_as_seen(&mut state) {
                return Waited::TimedOut;
            }
        }
        Waited::CaughtUp
    }

    /// Waits for the laggards because the heap is out of room, until `limit` after the first thread began to.
    pub(crate) fn wait_for_room(&self, limit: Duration) -> Waited {
        let mut state = self.state.lock();
        let since = match state.wait_for_room {
            _ if !self.has_laggards() => return Waited::CaughtUp,
            WaitForRoom::NotBegun => Instant::now(),
            WaitForRoom::Since(since) => since,
            WaitForRoom::GivenUp => return Waited::TimedOut,
        };
        state.wait_for_room = WaitForRoom::Since(since);
        let request = self.gate.round();
        let is_waiting = || self.has_laggards() && self.gate.round() == request;
        let time = limit.saturating_sub(since.elapsed());
        state = self.waits.time(|| self.caught_up.wait_at_most(state, time, |_| is_waiting()));
        if !is_waiting() && since.elapsed() <= limit || !self.has_laggards() {
            return Waited::CaughtUp;
        }
        match std::mem::replace(&mut state.wait_for_room, WaitForRoom::GivenUp) {
            WaitForRoom::GivenUp => Waited::TimedOut,
            _ => Waited::GaveUpOn(state.laggards.names_inside()),
        }
    }
}
