//! Where dead values go that only their own thread may drop.
//!
//! Whoever would drop one posts it instead, and raises [`Poll::MAIL`] on the thread's states for all heaps. The thread
//! empties its mailbox on its way into a scope, after waiting for destructors, and as it ends. It then closes it.

use std::cell::{Cell, RefCell};
use std::mem::{self, ManuallyDrop};
use std::sync::{Arc, Weak};

use super::{Mutator, Poll, thread};
use crate::sys::fork::Process;
use crate::sys::run_destructor;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::{self, Lasting, Mutex, plain, thread_local};

thread_local! {
    /// Tells threads apart for the life of the process. It is zero until the thread has a mailbox.
    static NUMBER: Cell<u64> = const { Cell::new(0) };
    static OWN: Lasting<RefCell<Option<Arc<Mailbox>>>> = const { Lasting::new(RefCell::new(None)) };
    static CLOSER: Closer = const { Closer };
}

/// One thread's.
pub(crate) struct Mailbox {
    number: u64,
    process: Process,
    /// `None` once it is closed.
    open: Mutex<Option<Open>>,
}

#[derive(Default)]
struct Open {
    letters: Vec<Letter>,
    bells: Vec<Weak<Mutator>>,
}

/// A value on its way home. It is leaked unless it is opened there.
struct Letter(ManuallyDrop<Box<dyn Contents>>);

trait Contents {}

impl<T> Contents for T {}

// SAFETY: other threads only move it.
unsafe impl Send for Letter {}

impl Mailbox {
    /// The calling thread's, which is closed if the thread is past its thread-local destructors.
    pub(crate) fn own() -> Arc<Mailbox> {
        existing().unwrap_or_else(|| {
            static LAST: plain::AtomicU64 = plain::AtomicU64::new(0);
            let number = NUMBER.with(|number| {
                if number.get() == 0 {
                    // Relaxed: only uniqueness matters.
                    number.set(LAST.fetch_add(1, Relaxed) + 1);
                }
                number.get()
            });
            let bells = thread::states().iter().map(Arc::downgrade).collect();
            let open = CLOSER.try_with(|_| Open { letters: Vec::new(), bells }).ok();
            let is_open = open.is_some();
            let mailbox = Arc::new(Mailbox { number, process: Process::current(), open: Mutex::new(open) });
            OWN.with(|own| own.replace(is_open.then(|| mailbox.clone())));
            mailbox
        })
    }

    /// Whether it is the calling thread's.
    #[inline]
    pub(crate) fn is_own(&self) -> bool {
        NUMBER.with(Cell::get) == self.number
    }

    /// Has the mailbox's thread drop `value`, or leaks it if that thread has ended.
    ///
    /// # Safety
    /// That thread must be allowed to drop it.
    pub(crate) unsafe fn post<T: 'static>(&self, value: T) {
        let value = ManuallyDrop::new(value);
        if !self.process.is_current() || sync::is_model_failing() {
            return;
        }
        if let Some(Open { letters, bells }) = &mut *self.open.lock() {
            letters.push(Letter(ManuallyDrop::new(Box::new(ManuallyDrop::into_inner(value)))));
            if letters.len() == 1 {
                bells.iter().filter_map(Weak::upgrade).for_each(|state| state.poll.raise(Poll::MAIL));
            }
        }
    }
}

/// The calling thread's mailbox, if it has an open one. That of a forked child's parent may be locked for ever.
fn existing() -> Option<Arc<Mailbox>> {
    OWN.with(|own| own.borrow().clone()).filter(|mailbox| mailbox.process.is_current())
}

/// Has mail for the calling thread raise the flag of its new `state` too.
pub(super) fn ring_through(state: &Arc<Mutator>) {
    if let Some(mailbox) = existing()
        && let Some(Open { letters, bells }) = &mut *mailbox.open.lock()
    {
        bells.retain(|bell| bell.strong_count() != 0);
        bells.push(Arc::downgrade(state));
        if !letters.is_empty() {
            state.poll.raise(Poll::MAIL);
        }
    }
}

/// Drops what is in the calling thread's mailbox.
pub(crate) fn empty() {
    let take = |mailbox: Arc<Mailbox>| Some(mem::take(&mut mailbox.open.lock().as_mut()?.letters));
    drop_here(existing().and_then(take).unwrap_or_default());
}

/// The letters must be the calling thread's.
fn drop_here(letters: Vec<Letter>) {
    for Letter(contents) in letters {
        run_destructor(|| drop(ManuallyDrop::into_inner(contents)));
    }
}

/// Closes the thread's mailbox when it ends.
struct Closer;

impl Drop for Closer {
    fn drop(&mut self) {
        if let Some(mailbox) = existing().filter(|_| !sync::is_model_failing()) {
            OWN.with(|own| own.take());
            // These destructors may lead to more mail, as by dropping a heap.
            loop {
                let mut open = mailbox.open.lock();
                let letters = open.as_mut().map(|open| mem::take(&mut open.letters)).unwrap_or_default();
                if letters.is_empty() {
                    return *open = None;
                }
                drop(open);
                drop_here(letters);
            }
        }
    }
}
