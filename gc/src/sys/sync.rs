//! Atomics, locks and threads. Every other module takes them from here, so that loom's can be swapped in.
//!
//! Nothing here is poisoned: a panic inside the collector aborts the process.

use std::io;
use std::sync::{self as imp, PoisonError};
use std::time::Duration;

pub(crate) use std::hint::spin_loop;
pub(crate) use std::sync::MutexGuard;
pub(crate) use std::sync::atomic::{
    AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize, Ordering, fence,
};
pub(crate) use std::thread::{JoinHandle, yield_now};
pub(crate) use std::thread_local;

/// Atomics that are always the standard ones: those laid over raw memory, and counters that order nothing.
pub(crate) mod plain {
    pub(crate) use std::sync::atomic::{
        AtomicBool, AtomicIsize, AtomicPtr, AtomicU8, AtomicU32, AtomicU64, AtomicUsize,
    };
}

/// A lock without poisoning.
#[derive(Debug, Default)]
pub(crate) struct Mutex<T>(imp::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) const fn new(value: T) -> Self {
        Mutex(imp::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The condition variable of [`Mutex`].
#[derive(Debug, Default)]
pub(crate) struct Condvar(imp::Condvar);

impl Condvar {
    pub(crate) const fn new() -> Self {
        Condvar(imp::Condvar::new())
    }

    /// Waits for as long as `blocked` holds.
    pub(crate) fn wait_while<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        blocked: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        self.0.wait_while(guard, blocked).unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for as long as `blocked` holds, but no longer than `limit`.
    pub(crate) fn wait_at_most<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        limit: Duration,
        blocked: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        self.0.wait_timeout_while(guard, limit, blocked).unwrap_or_else(PoisonError::into_inner).0
    }

    pub(crate) fn notify_all(&self) {
        self.0.notify_all();
    }
}

/// Starts a named thread.
pub(crate) fn spawn(name: &str, body: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name(name.to_owned()).spawn(body)
}

/// Waits for `thread` to end, unless it is the caller.
pub(crate) fn join(thread: JoinHandle<()>) {
    if thread.thread().id() != std::thread::current().id() {
        // A panic there has been reported by the panic hook, and there is nothing left to undo.
        let _ = thread.join();
    }
}

/// The calling thread's name, for the log.
pub(crate) fn thread_name() -> String {
    let thread = std::thread::current();
    thread.name().map_or_else(|| format!("{:?}", thread.id()), str::to_owned)
}

/// Waits for another thread that should be done in a moment: spins, then yields, then naps.
#[derive(Default)]
pub(crate) struct Backoff(u32);

impl Backoff {
    const SPINS: u32 = 64;
    const YIELDS: u32 = 1024;

    pub(crate) fn wait(&mut self) {
        self.0 = self.0.saturating_add(1);
        if self.is_spinning() {
            (0..16).for_each(|_| spin_loop());
        } else if self.0 < Self::YIELDS {
            yield_now();
        } else {
            std::thread::sleep(Duration::from_micros(50));
        }
    }

    /// Whether waiting is still cheaper than blocking.
    pub(crate) fn is_spinning(&self) -> bool {
        self.0 < Self::SPINS
    }
}

/// Sleeping on an address, for locks that have no room for a queue of their own.
pub(crate) mod park {
    use super::{Condvar, Mutex, PoisonError};

    static LOTS: [(Mutex<()>, Condvar); 61] = [const { (Mutex::new(()), Condvar::new()) }; 61];

    /// Sleeps until `address` is woken, or sooner, if `should_sleep` says so. No wake-up can slip in between.
    pub(crate) fn sleep_if(address: usize, should_sleep: impl FnOnce() -> bool) {
        let (lock, woken) = &LOTS[address % LOTS.len()];
        let guard = lock.lock();
        if should_sleep() {
            drop(woken.0.wait(guard).unwrap_or_else(PoisonError::into_inner));
        }
    }

    pub(crate) fn wake_all(address: usize) {
        let (lock, woken) = &LOTS[address % LOTS.len()];
        drop(lock.lock());
        woken.notify_all();
    }
}
