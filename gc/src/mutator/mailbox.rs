//! Where dead values go that only their own thread may drop.
//!
//! Whoever would drop one posts it instead, and raises [`Poll::MAIL`] on the thread's states for all heaps. The thread
//! empties its mailbox on its way into a scope, after waiting for destructors, and as it ends. It then closes it.
//!
//! A later thread-local destructor may still drop a heap. While it waits for that, a *stand-in* takes the thread's mail.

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

static STAND_INS: plain::Mutex<Vec<Arc<Mailbox>>> = plain::Mutex::new(Vec::new());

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
    fn new(number: u64, open: Option<Open>) -> Arc<Mailbox> {
        Arc::new(Mailbox { number, process: Process::current(), open: Mutex::new(open) })
    }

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
            let is_open = CLOSER.try_with(|_| ()).is_ok();
            let mailbox = Mailbox::new(number, is_open.then(|| Open { letters: Vec::new(), bells }));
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
        if let Err(value) = self.deliver(value) {
            let stand_in = STAND_INS.lock().iter().rfind(|other| other.number == self.number).cloned();
            _ = stand_in.map(|stand_in| stand_in.deliver(value));
        }
    }

    /// Gives the value back if the mailbox is closed.
    fn deliver<T: 'static>(&self, value: ManuallyDrop<T>) -> Result<(), ManuallyDrop<T>> {
        let Some(Open { letters, bells }) = &mut *self.open.lock() else { return Err(value) };
        letters.push(Letter(ManuallyDrop::new(Box::new(ManuallyDrop::into_inner(value)))));
        if letters.len() == 1 {
            bells.iter().filter_map(Weak::upgrade).for_each(|state| state.poll.raise(Poll::MAIL));
        }
        Ok(())
    }

    /// The mailbox must be the calling thread's. These destructors may lead to more mail, as by dropping a heap.
    fn empty_and_close(&self) {
        loop {
            let mut open = self.open.lock();
            let letters = open.as_mut().map(|open| mem::take(&mut open.letters)).unwrap_or_default();
            if letters.is_empty() {
                return *open = None;
            }
            drop(open);
            drop_here(letters);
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

/// Runs `wait`, which waits for destructors, and then drops what those have posted to the calling thread.
pub(crate) fn after(wait: impl FnOnce()) {
    let number = NUMBER.with(Cell::get);
    if number == 0 || existing().is_some() {
        wait();
        return empty();
    }
    let stand_in = Mailbox::new(number, Some(Open::default()));
    STAND_INS.lock().push(stand_in.clone());
    wait();
    stand_in.empty_and_close();
    STAND_INS.lock().retain(|other| !Arc::ptr_eq(other, &stand_in));
}

/// Drops what is in the calling thread's mailbox.
pub(super) fn empty() {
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
            mailbox.empty_and_close();
        }
    }
}
