//! The machine's atomics, locks, threads and clock.

use std::hint::spin_loop;
/// Holds a thread-local that has no destructor, so that those of other thread-locals can use it.
pub(crate) use std::mem::ManuallyDrop as Lasting;
pub(crate) use std::sync::MutexGuard;
pub(crate) use std::sync::atomic::{AtomicPtr, Ordering, fence};
use std::sync::{self as imp, PoisonError};
use std::thread::yield_now;
#[cfg(not(any(target_os = "android", target_os = "openbsd", all(windows, not(target_env = "msvc")))))]
pub(crate) use std::thread_local;
use std::time::Duration;

/// Seeds the hashes of a table.
pub(crate) use foldhash::fast::RandomState;

#[cfg(any(target_os = "android", target_os = "openbsd", all(windows, not(target_env = "msvc"))))]
pub(crate) use super::keyed::keyed_local as thread_local;
pub(crate) use super::plain::Mutex;
use super::refuse_endless_wait;
use crate::sys::bare::ExitHook;
pub(crate) use crate::sys::os::{Instant, Placement};
use crate::sys::thread::may_be_exiting;
pub(crate) use crate::sys::thread::{Thread, deepest_stack, name as thread_name};

/// Changes an atomic that no other thread can reach.
#[inline(always)]
pub(crate) fn with_mut<T>(atomic: &mut AtomicPtr<T>, change: impl FnOnce(&mut *mut T)) {
    change(atomic.get_mut());
}

/// The collector's own bookkeeping. In a user's model it takes no turns of its own.
pub(crate) mod quiet {
    pub(crate) use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

    /// A count of handles.
    pub(crate) type Count = AtomicUsize;

    /// Whether this is such a model.
    pub(crate) const fn is_on() -> bool {
        false
    }

    /// Runs `work`, which must not wait, as part of that bookkeeping.
    #[inline(always)]
    pub(crate) fn quietly<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    /// Comes before bookkeeping whose timing the program can observe.
    #[inline(always)]
    pub(crate) fn switch_point() {}

    /// Reads an atomic that only the calling thread writes.
    #[inline(always)]
    pub(crate) fn load_own(atomic: &AtomicBool) -> bool {
        // Relaxed: a thread sees its own stores.
        atomic.load(super::Ordering::Relaxed)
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
        mut blocked: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        let blocked = |value: &mut T| blocked(value).then(refuse_endless_wait).is_some();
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

/// Has `hook` run at the calling thread's exit, if that may have begun: a new thread-local would then never be dropped.
pub(crate) fn if_exiting_run(hook: &'static ExitHook) {
    if may_be_exiting() {
        hook.arm();
    }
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
            refuse_endless_wait();
            std::thread::sleep(Duration::from_micros(50));
        }
    }

    /// Whether waiting is still cheaper than blocking.
    pub(crate) fn is_spinning(&self) -> bool {
        self.0 < Self::SPINS
    }
}

/// A place to sleep, for a lock that has no room for a queue. It takes no space: its address picks a shared one.
#[derive(Default)]
pub(crate) struct ParkingLot(());

impl ParkingLot {
    fn shared(&self) -> &'static (Mutex<()>, Condvar) {
        static LOTS: [(Mutex<()>, Condvar); 61] = [const { (Mutex::new(()), Condvar::new()) }; 61];
        &LOTS[std::ptr::from_ref(self).addr() % LOTS.len()]
    }

    /// Sleeps until woken, or less, if `should_sleep` says so. No wake-up can slip in between.
    pub(crate) fn sleep_if(&self, should_sleep: impl FnOnce() -> bool) {
        let (lock, woken) = self.shared();
        let guard = lock.lock();
        if should_sleep() {
            refuse_endless_wait();
            drop(woken.0.wait(guard).unwrap_or_else(PoisonError::into_inner));
        }
    }

    pub(crate) fn wake_all(&self) {
        let (lock, woken) = self.shared();
        drop(lock.lock());
        woken.notify_all();
    }
}

/// Marks a race on `plain` atomics. loom tries every order in which threads can pass it; here it is nothing.
#[derive(Default)]
pub(crate) struct RacePoint(());

impl RacePoint {
    #[inline(always)]
    pub(crate) fn pass(&self) {}
}

/// The process's one value of this place in the code, which `make` is asked for until it succeeds.
///
/// A value that cannot fail may be made by several threads at once, and one is kept. Nobody waits for another then, who
/// might have stayed behind at a `fork`.
macro_rules! global {
    (Result<$value:ty, $error:ty>, $make:expr) => {{
        static GLOBAL: once_cell::sync::OnceCell<$value> = once_cell::sync::OnceCell::new();
        GLOBAL.get_or_try_init::<_, $error>($make)
    }};
    ($value:ty, $make:expr) => {{
        static GLOBAL: once_cell::race::OnceBox<$value> = once_cell::race::OnceBox::new();
        GLOBAL.get_or_init(|| Box::new($make()))
    }};
}
pub(crate) use global;

/// Evaluates `work` with as much stack as a real thread has, as this one does.
macro_rules! with_stack {
    ($work:expr) => {
        $work
    };
}
pub(crate) use with_stack;
