//! The side of the program's threads, the *mutators*.
//!
//! - `state`: what one thread has for one heap; `thread` finds it, and `in_scope` takes it into scopes.
//! - `poll` and `safepoint`: diverting threads on their way in, and stopping them. They have `seats` and wait at the
//!   `gate`. A pause gets the world as `stopped`. `laggards` has the threads that would not stop, `catch_up` waits for
//!   them, and `waits` counts the time that it all takes.
//! - `allocate` fills a `tlab`, and adds to the `pressure` that brings a collection on. `appetite` is each thread's
//!   part in that. In a `crowd`, each scope claims its room beforehand.
//! - `owners`: objects with destructors, each recorded as a `destructible`. `unseen` guesses what they own.
//! - `barrier`: the two write barriers, and the one for reading a weak pointer. `dirt` counts the cards they leave.
//! - `roots`: the table behind `Root`.
//! - `mailbox`: dead values that only their own thread may drop.
//!
//! Nothing here collects. When a collection is due, a poll flag goes up, and the next thread to enter a scope takes
//! it to the engine, as an `arrival`.

mod allocate;
mod appetite;
mod arrival;
mod barrier;
mod catch_up;
mod crowd;
mod destructible;
mod dirt;
mod gate;
mod in_scope;
mod laggards;
pub(crate) mod mailbox;
mod owners;
mod poll;
mod pressure;
mod roots;
mod safepoint;
mod seats;
mod state;
mod stopped;
mod thread;
mod tlab;
mod unseen;
mod waits;

use std::any::Any;
use std::io;
use std::sync::{OnceLock, Weak};

pub(crate) use allocate::Refused;
pub(crate) use arrival::Arrival;
pub(crate) use catch_up::Waited;
pub(crate) use destructible::{Destructible, DestructibleList};
pub(crate) use in_scope::InScope;
pub(crate) use poll::Poll;
pub(crate) use pressure::{Allocated, Pressure};
pub(crate) use roots::{ChunkRef, RootHandle, RootNotes, RootRef};
pub(crate) use safepoint::NotStopped;
pub(crate) use state::Mutator;
pub(crate) use stopped::StoppedWorld;
pub(crate) use waits::Waits;

use self::roots::RootTable;
use self::safepoint::Safepoint;
use self::unseen::UnseenMemory;
use crate::config::Settings;
use crate::observe::Cause;
use crate::space::{LongVisit, ObjectRef, Space};
use crate::sys::footprint;
use crate::sys::fork::{self, Process};
use crate::sys::sync::Mutex;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::{AtomicBool, AtomicU64, AtomicUsize};

/// Tells heaps apart for the life of the process. An address would not: a new heap can get a dead one's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HeapId(u64);

impl HeapId {
    const NONE: HeapId = HeapId(0);

    fn next() -> HeapId {
        static LAST: AtomicU64 = AtomicU64::new(0);
        // Relaxed: only uniqueness matters.
        HeapId(LAST.fetch_add(1, Relaxed) + 1)
    }
}

/// What the mutators of one heap share. They point to it, so it must not move once a thread has entered.
pub(crate) struct World {
    pub id: HeapId,
    pub space: Space,
    pub safepoint: Safepoint,
    pub roots: RootTable,
    pub pressure: Pressure,
    pub long_visit: LongVisit,
    pub unseen: UnseenMemory,
    /// The largest stack that any of the threads has had, which bounds how deeply their values are nested.
    pub deepest_stack: AtomicUsize,
    /// Full SATB buffers, which wait for a marker.
    pub satb_queue: Mutex<Vec<Vec<ObjectRef>>>,
    /// For the weak barrier. Relaxed: it changes only while the world is stopped.
    unmarked_keys_are_dead: AtomicBool,
    /// What the heap's handles share, so that a scope can make another handle.
    pub owner: OnceLock<Weak<dyn Any + Send + Sync>>,
    /// Wakes whoever pages memory in. It runs no code of the user's, so allocation may call it.
    pub wake_pager: OnceLock<Box<dyn Fn() + Send + Sync>>,
    /// Sees to the heap dump, if there is to be one. It only takes note unless it is told that it may wait.
    pub dump_heap: OnceLock<Box<dyn Fn(bool) + Send + Sync>>,
    pub process: Process,
}

impl World {
    pub(crate) fn new(settings: &Settings) -> io::Result<World> {
        footprint::observe(thread::charge_growth);
        fork::on_fork(thread::forget_recent);
        let id = HeapId::next();
        Ok(World {
            id,
            space: Space::new(settings)?,
            safepoint: Safepoint::new(settings.parallel_threads),
            roots: RootTable::new(id),
            pressure: Pressure::default(),
            long_visit: LongVisit::default(),
            unseen: UnseenMemory::default(),
            deepest_stack: AtomicUsize::new(0),
            satb_queue: Mutex::default(),
            unmarked_keys_are_dead: AtomicBool::new(false),
            owner: OnceLock::new(),
            wake_pager: OnceLock::new(),
            dump_heap: OnceLock::new(),
            process: Process::current(),
        })
    }

    /// Why a collection is due, if one is. While laggards put it off, it comes due again only now and then.
    pub(crate) fn collection_due(&self) -> Option<Cause> {
        self.pressure.due().filter(|_| !self.safepoint.has_laggards() || self.pressure.is_worth_a_look())
    }

    /// Has the next thread that enters a scope collect, if that is due.
    pub(crate) fn poll_if_due(&self) {
        if self.collection_due().is_some() {
            self.safepoint.raise(Poll::COLLECT);
        }
    }

    /// Comes when an allocation has failed, and after each scope while [`Poll::DUMP`] is up. A thread that is in a
    /// scope, if only as a guest, may not wait for the dump.
    pub(crate) fn tend_heap_dump(&self, may_wait: bool) {
        self.dump_heap
            .get()
            .filter(|_| self.process.is_current())
            .into_iter()
            .for_each(|tend| tend(may_wait));
    }

    /// Comes before taking any of the heap's locks, which in a forked child may be held for ever.
    #[track_caller]
    pub(crate) fn refuse_forked_child(&self) {
        assert!(
            self.process.is_current(),
            "this g1gc heap was made before `fork`, and its threads stayed with the parent: \
             make a new `Heap` in the child, or fork before the first use"
        );
    }
}
