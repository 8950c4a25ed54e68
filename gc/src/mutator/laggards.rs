//! The threads that requests to stop have given up on, since one last succeeded.
//!
//! Scopes that overlap without end, or that wait for other threads' scopes, are never all over at once. So a thread
//! that was a laggard is *held* at its next entries while other laggards are still inside, and all other threads are
//! let through, since the laggards may be waiting for them.
//!
//! A thread is held only until the oldest of those scopes is twice as old as its own longest. The thread with the
//! longest scopes thus outwaits all the others, nobody waits for a scope that is out of all proportion to their own,
//! and a thread whose scopes lie within another's gets through.

use std::sync::Arc;
use std::time::Duration;

use super::{Mutator, Poll};
use crate::sys::sync::Instant;

/// The list, which the safepoint's lock guards.
#[derive(Default)]
pub(super) struct Laggards(Vec<Laggard>);

struct Laggard {
    mutator: Arc<Mutator>,
    thread_name: String,
    /// When its latest scope began, or for the first one, when it was asked to leave.
    since: Instant,
    /// Whether it is still in a scope that a request gave up on.
    is_inside: bool,
    /// The longest that it has stayed in one of those.
    longest: Duration,
}

impl Laggards {
    fn find(&mut self, mutator: &Mutator) -> Option<&mut Laggard> {
        self.0.iter_mut().find(|laggard| std::ptr::eq(&*laggard.mutator, mutator))
    }

    fn inside(&self) -> impl Iterator<Item = &Laggard> {
        self.0.iter().filter(|laggard| laggard.is_inside)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn count_inside(&self) -> usize {
        self.inside().count()
    }

    /// The thread that has been inside for longest, apart from `asker`.
    pub(super) fn oldest_but(&self, asker: impl Fn(&Mutator) -> bool) -> Option<&str> {
        let others = self.inside().filter(|laggard| !asker(&laggard.mutator));
        others.min_by_key(|laggard| laggard.since).map(|laggard| &*laggard.thread_name)
    }

    pub(super) fn names_inside(&self) -> Vec<String> {
        self.inside().map(|laggard| laggard.thread_name.clone()).collect()
    }

    /// Notes that the request made at `asked` gave up on a thread.
    pub(super) fn add(&mut self, mutator: &Arc<Mutator>, thread_name: &str, asked: Instant) {
        mutator.poll.raise(Poll::LAGGING | Poll::WATCHED);
        match self.find(mutator) {
            Some(known) => known.is_inside = true,
            None => self.0.push(Laggard {
                mutator: mutator.clone(),
                thread_name: thread_name.to_owned(),
                since: asked,
                is_inside: true,
                longest: Duration::ZERO,
            }),
        }
    }

    pub(super) fn note_entry(&mut self, mutator: &Mutator) {
        if let Some(laggard) = self.find(mutator) {
            laggard.since = Instant::now();
        }
    }

    pub(super) fn note_exit(&mut self, mutator: &Mutator) {
        mutator.poll.lower(Poll::LAGGING);
        if let Some(laggard) = self.find(mutator) {
            (laggard.is_inside, laggard.longest) = (false, laggard.longest.max(laggard.since.elapsed()));
        }
    }

    /// For how much longer `mutator` should be held.
    pub(super) fn time_to_hold(&mut self, mutator: &Mutator) -> Duration {
        let oldest = self.inside().map(|laggard| laggard.since.elapsed()).max().unwrap_or_default();
        self.find(mutator).map_or(Duration::ZERO, |own| (2 * own.longest).saturating_sub(oldest))
    }

    /// Forgets a state whose thread has ended.
    pub(super) fn remove(&mut self, mutator: &Mutator) {
        mutator.poll.lower(Poll::WATCHED);
        self.0.retain(|laggard| !std::ptr::eq(&*laggard.mutator, mutator));
    }

    pub(super) fn clear(&mut self) {
        self.0.drain(..).for_each(|laggard| laggard.mutator.poll.lower(Poll::LAGGING | Poll::WATCHED));
    }
}
