//! A thread that serves a heap, and is started when it first has work.

use std::io;
use std::sync::Arc;

use super::Ordering::Relaxed;
use super::plain::{AtomicBool, Mutex};
use super::{IS_MODEL, Placement, Thread};
use crate::sys::os::holds_up_threads;

/// No thread is tried with less.
const SMALLEST_STACK: usize = 2 << 20;

/// The place for one such thread. It belongs behind the lock that the thread sleeps on.
pub(crate) struct Service {
    name: &'static str,
    home: Placement,
    holder: Option<(Thread, Post)>,
    /// The stack that was last asked for, if not the default, and whether a thread has been tried with it.
    stack: Option<usize>,
    is_stack_new: bool,
}

/// What a thread and its service know of each other.
#[derive(Clone, Default)]
pub(crate) struct Post(Arc<Standing>);

#[derive(Default)]
struct Standing {
    /// Whether it has been replaced, and so should end. Relaxed: it changes under the service's lock.
    is_lost: AtomicBool,
    /// Whether it has begun, and its predecessor has ended. Relaxed: the thread takes the service's lock next.
    is_taken_up: AtomicBool,
}

impl Post {
    pub(crate) fn is_lost(&self) -> bool {
        self.0.is_lost.load(Relaxed)
    }
}

impl Service {
    pub(crate) fn new(name: &'static str, home: Placement) -> Service {
        Service { name, home, holder: None, stack: None, is_stack_new: false }
    }

    /// Asks for a thread with this much stack from now on, or with as much as the system allows.
    pub(crate) fn want_stack(&mut self, bytes: usize) {
        (self.stack, self.is_stack_new) = (Some(bytes), true);
    }

    /// Whether the thread has less stack than is wanted, and [`Service::start`] has yet to try for more.
    pub(crate) fn awaits_more_stack(&self) -> bool {
        self.is_started() && self.is_stack_new
    }

    pub(crate) fn is_started(&self) -> bool {
        self.holder.is_some()
    }

    /// Whether the caller would wait for the thread in vain. On Windows none can begin or end while another drops its
    /// thread-locals, so that one can count only on a thread that is at its post already.
    pub(crate) fn is_held_up_by_caller(&self) -> bool {
        holds_up_threads() && self.holder.as_ref().is_some_and(|(_, post)| !post.0.is_taken_up.load(Relaxed))
    }

    /// Whether [`Service::start`] has anything to do.
    pub(crate) fn is_vacant(&self) -> bool {
        self.is_stack_new || self.holder.as_ref().is_none_or(|(thread, _)| thread.should_be_replaced())
    }

    /// Starts a thread that runs `serve`, after any that it replaces has ended. The caller must then wake that one.
    pub(crate) fn start(&mut self, serve: impl FnOnce(&Post) + Send + 'static) -> io::Result<()> {
        // The work and the previous thread are handed over only once a new one is known to have started.
        let (handover, post) = (Arc::new(Mutex::new(None)), Post::default());
        let mut handed_over = handover.lock();
        let spawn = |stack| {
            let (handover, post) = (handover.clone(), post.clone());
            Thread::spawn(self.name, &self.home, stack, move || take_over(&handover, &post))
        };
        let (mut stack, mut result) = (self.stack, spawn(self.stack));
        while result.is_err() && stack > Some(SMALLEST_STACK) {
            stack = stack.map(|bytes| bytes / 2);
            result = spawn(stack);
        }
        self.is_stack_new = false;
        let previous = self.holder.replace((result?, post));
        previous.iter().for_each(|(_, lost)| lost.0.is_lost.store(true, Relaxed));
        *handed_over = Some((serve, previous.map(|(thread, _)| thread)));
        Ok(())
    }

    /// As [`Service::start`], for a thread that the collector can do without. A model does: it has few threads to
    /// spare, and each multiplies its states.
    pub(crate) fn start_optional(&mut self, serve: impl FnOnce(&Post) + Send + 'static) -> io::Result<()> {
        if IS_MODEL { Err(io::ErrorKind::Unsupported.into()) } else { self.start(serve) }
    }

    /// Takes the thread away, to join it. One that the caller holds up is let go, and finds later that it is dismissed.
    pub(crate) fn take(&mut self) -> Option<Thread> {
        let can_be_joined = !self.is_held_up_by_caller();
        self.holder.take().map(|(thread, _)| thread).filter(|_| can_be_joined)
    }
}

/// The life of a new thread.
fn take_over(handover: &Mutex<Option<(impl FnOnce(&Post), Option<Thread>)>>, post: &Post) {
    let Some((serve, predecessor)) = handover.lock().take() else { return };
    predecessor.into_iter().for_each(Thread::join);
    post.0.is_taken_up.store(true, Relaxed);
    serve(post);
}
