//! Starting, waking and ending the background thread.

use std::io;
use std::time::Duration;

use crate::sys::sync::{Condvar, Mutex, Placement, Post, Service, Thread};

/// What the thread sleeps on. It is started when this first rings.
pub(super) struct Alarm {
    state: Mutex<State>,
    signal: Condvar,
}

struct State {
    thread: Service,
    is_woken: bool,
    /// Whether it is asleep with no time limit.
    is_dormant: bool,
    is_dismissed: bool,
}

impl Alarm {
    pub(super) fn new(home: Placement) -> Alarm {
        let thread = Service::new("g1gc-concurrent", home);
        let state = State { thread, is_woken: false, is_dormant: false, is_dismissed: false };
        Alarm { state: Mutex::new(state), signal: Condvar::new() }
    }

    /// Wakes the thread, or starts one that runs `serve`. Says whether there is one.
    pub(super) fn ring(&self, serve: impl FnOnce(&Post) + Send + 'static) -> io::Result<bool> {
        let mut state = self.state.lock();
        state.is_woken = true;
        let result = if !state.is_dismissed && state.thread.is_vacant() {
            state.thread.start_optional(serve)
        } else {
            Ok(())
        };
        if !state.thread.is_started() {
            return result.map(|()| false);
        }
        drop(state);
        self.signal.notify_all();
        Ok(true)
    }

    /// Says whether the thread will look for work before long without being woken. If so, it does not go dormant first.
    pub(super) fn will_look_anyway(&self) -> bool {
        let mut state = self.state.lock();
        let will_look = !state.is_dormant && !state.thread.is_vacant();
        state.is_woken |= will_look;
        will_look
    }

    /// Ends the thread, and sees to it that no other is started.
    pub(super) fn dismiss(&self) {
        let mut state = self.state.lock();
        state.is_dismissed = true;
        let thread = state.thread.take();
        drop(state);
        self.signal.notify_all();
        thread.into_iter().for_each(Thread::join);
    }

    pub(super) fn is_dismissed(&self) -> bool {
        self.state.lock().is_dismissed
    }

    /// Whether the thread was wanted and could not be had.
    pub(super) fn is_missing(&self) -> bool {
        let state = self.state.lock();
        state.is_woken && !state.thread.is_started() && !state.is_dismissed
    }

    /// Sleeps until woken, or for `limit`. Says whether to go on.
    pub(super) fn sleep(&self, post: &Post, limit: Option<Duration>) -> bool {
        let mut state = self.state.lock();
        let is_asleep = |state: &mut State| !state.is_woken && !state.is_dismissed && !post.is_lost();
        state.is_dormant = limit.is_none();
        state = match limit {
            Some(Duration::ZERO) => state,
            Some(limit) => self.signal.wait_at_most(state, limit, is_asleep),
            None => self.signal.wait_while(state, is_asleep),
        };
        (state.is_woken, state.is_dormant) = (false, false);
        !state.is_dismissed && !post.is_lost()
    }
}
