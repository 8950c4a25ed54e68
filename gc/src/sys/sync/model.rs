//! loom's atomics, locks and threads, and a clock that stands still. `real` says what each item is for.

use std::io;
use std::ops::Deref;
use std::sync::PoisonError;
use std::time::Duration;

pub(crate) use loom::sync::MutexGuard;
use loom::sync::atomic::AtomicU64;
pub(crate) use loom::sync::atomic::{AtomicPtr, Ordering, fence};
use loom::thread::{AccessError, JoinHandle, LocalKey};

use super::quiet;
use crate::sys::bare::ExitHook;
use crate::sys::counted_time::{Clock, Reading};

/// A table must have the same order on every run.
pub(crate) type RandomState = foldhash::fast::FixedState;

/// loom checks that no other thread's access is concurrent.
pub(crate) fn with_mut<T>(atomic: &mut AtomicPtr<T>, change: impl FnOnce(&mut *mut T)) {
    atomic.with_mut(change);
}

#[derive(Debug, Default)]
pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Mutex(loom::sync::Mutex::new(value))
    }

    #[track_caller]
    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        let free = if quiet::is_on() { quiet::quietly(|| self.0.try_lock().ok()) } else { None };
        free.unwrap_or_else(|| self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        quiet::quietly(|| self.0.try_lock().ok())
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Condvar(loom::sync::Condvar);

impl Condvar {
    pub(crate) fn new() -> Self {
        Condvar::default()
    }

    pub(crate) fn wait_while<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut blocked: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        while blocked(&mut guard) {
            guard = self.0.wait(guard).unwrap_or_else(PoisonError::into_inner);
        }
        guard
    }

    /// The time is up at once. A wait that would have ended in time is the schedule in which the other thread ran
    /// first, so loom tries both outcomes.
    pub(crate) fn wait_at_most<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        _limit: Duration,
        _blocked: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'a, T> {
        guard
    }

    pub(crate) fn notify_all(&self) {
        quiet::quietly(|| self.0.notify_all());
    }
}

#[derive(Clone)]
pub(crate) struct Placement;

impl Placement {
    pub(crate) fn of_process() -> Placement {
        Placement
    }
}

pub(crate) struct Thread(JoinHandle<()>);

impl Thread {
    pub(crate) fn spawn(
        name: &str,
        _: &Placement,
        _stack: Option<usize>,
        body: impl FnOnce() + Send + 'static,
    ) -> io::Result<Thread> {
        const STACK_WORDS: usize = 32 << 10;
        loom::thread::Builder::new().name(name.to_owned()).stack_size(STACK_WORDS).spawn(body).map(Thread)
    }

    pub(crate) fn should_be_replaced(&self) -> bool {
        false
    }

    /// Only workers are ever started, and none of them drops a heap.
    pub(crate) fn join(self) {
        // loom ends the model at a thread's panic, so this is never an error.
        let _ = self.0.join();
    }
}

pub(crate) fn deepest_stack() -> usize {
    0
}

/// loom's threads have no exit hooks but their thread-locals.
pub(crate) fn if_exiting_run(_: &'static ExitHook) {}

/// loom cannot be asked during a thread's destructors.
pub(crate) fn thread_name() -> String {
    String::from("loom")
}

/// It never spins: loom has already tried every moment at which the wait could end.
#[derive(Default)]
pub(crate) struct Backoff(());

impl Backoff {
    pub(crate) fn wait(&mut self) {
        loom::thread::yield_now();
    }

    pub(crate) fn is_spinning(&self) -> bool {
        false
    }
}

/// Each lock has its own, since nothing of loom's may outlive one run of a model.
#[derive(Default)]
pub(crate) struct ParkingLot(Mutex<()>, Condvar);

impl ParkingLot {
    pub(crate) fn sleep_if(&self, should_sleep: impl FnOnce() -> bool) {
        let guard = self.0.lock();
        if should_sleep() {
            drop(self.1.0.wait(guard));
        }
    }

    pub(crate) fn wake_all(&self) {
        drop(self.0.lock());
        self.1.notify_all();
    }
}

#[derive(Default)]
pub(crate) struct RacePoint(AtomicU64);

impl RacePoint {
    pub(crate) fn pass(&self) {
        // Relaxed: it must order nothing.
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

/// No time passes, so a budget is spent only if it was zero, and the policy decides by sizes alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StandingClock;

impl Clock for StandingClock {
    fn read() -> Duration {
        Duration::ZERO
    }
}

pub(crate) type Instant = Reading<StandingClock>;

/// A thread-local. loom takes all of a thread's away before it drops the first, even those with no destructor. So
/// code that runs in a destructor gets a second, `late` value.
pub(crate) struct Local<T: 'static> {
    pub early: &'static LocalKey<T>,
    pub late: &'static LocalKey<T>,
}

impl<T> Local<T> {
    pub(crate) fn with<R>(&self, f: impl FnOnce(&T) -> R) -> R {
        if self.early.try_with(|_| ()).is_ok() { self.early.with(f) } else { self.late.with(f) }
    }

    pub(crate) fn try_with<R>(&self, f: impl FnOnce(&T) -> R) -> Result<R, AccessError> {
        self.early.try_with(f)
    }
}

macro_rules! model_local {
    ($($(#[$attribute:meta])* static $name:ident: $ty:ty = const $init:block;)*) => {$(
        $(#[$attribute])*
        static $name: $crate::sys::sync::Local<$ty> = {
            loom::thread_local! {
                static EARLY: $ty = $init;
                static LATE: $ty = $init;
            }
            $crate::sys::sync::Local { early: &EARLY, late: &LATE }
        };
    )*};
}
pub(crate) use model_local as thread_local;

/// It is dropped with its thread after all, as no destructor could reach it to empty it: see [`Local`].
pub(crate) struct Lasting<T>(T);

impl<T> Lasting<T> {
    pub(crate) const fn new(value: T) -> Self {
        Lasting(value)
    }
}

impl<T> Deref for Lasting<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// Each run of a model has its own value, which is dropped when the model's closure returns.
macro_rules! global {
    (Result<$value:ty, $error:ty>, $make:expr) => {{
        loom::lazy_static! {
            static ref GLOBAL: Result<$value, $error> = $make();
        }
        GLOBAL.as_ref()
    }};
    ($value:ty, $make:expr) => {{
        loom::lazy_static! {
            static ref GLOBAL: $value = $make();
        }
        &*GLOBAL
    }};
}
pub(crate) use global;

macro_rules! with_stack {
    ($work:expr) => {
        $crate::sys::sync::stack::run(|| $work)
    };
}
pub(crate) use with_stack;
