//! Starting the collector's threads, and asking about the program's.

use std::io;
use std::panic::catch_unwind;
use std::sync::Arc;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::os::{self, Handle, Placement};

const DEFAULT_STACK: usize = 2 << 20;

/// One of the collector's threads.
pub(crate) struct Thread {
    handle: Handle,
    /// Its niceness if that is worse than it should be, and else the lowest there is. Relaxed: it is a hint.
    handicap: Arc<AtomicI32>,
}

impl Thread {
    /// Starts a thread that takes none of the program's signals. It runs at `home`.
    /// It gets the standard library's default stack, or `stack` bytes if that is more.
    pub(crate) fn spawn(
        name: &str,
        home: &Placement,
        stack: Option<usize>,
        body: impl FnOnce() + Send + 'static,
    ) -> io::Result<Thread> {
        let mut builder = thread::Builder::new().name(name.to_owned());
        if let Some(bytes) = stack {
            let default = std::env::var("RUST_MIN_STACK").ok().and_then(|bytes| bytes.parse().ok());
            builder = builder.stack_size(bytes.max(default.unwrap_or(DEFAULT_STACK)));
        }
        let (home, handicap) = (home.clone(), Arc::new(AtomicI32::new(i32::MIN)));
        let report = handicap.clone();
        let run = move || {
            home.adopt();
            let niceness = os::niceness();
            if niceness > home.niceness() {
                report.store(niceness, Relaxed);
            }
            body();
        };
        let handle = Handle::spawn(builder, run)?;
        Ok(Thread { handle, handicap })
    }

    /// Whether the caller should start another in its place. Without privileges a thread cannot shed the niceness
    /// that it inherited, so only a thread with less can start a better one.
    pub(crate) fn should_be_replaced(&self) -> bool {
        let handicap = self.handicap.load(Relaxed);
        handicap != i32::MIN && os::niceness() < handicap
    }

    /// Waits for it to end, unless it is the caller.
    pub(crate) fn join(self) {
        self.handle.join();
    }
}

/// The size of the calling thread's stack, or of the main thread's if that is larger.
pub(crate) fn deepest_stack() -> usize {
    os::deepest_stack()
}

/// False if the calling thread is known not to have begun to exit.
pub(crate) fn may_be_exiting() -> bool {
    os::may_be_exiting()
}

/// The calling thread's name, for the log and for errors. The standard library panics if it is asked late in a
/// thread's exit, and the system may keep only 15 bytes.
pub(crate) fn name() -> String {
    match (!may_be_exiting()).then(|| catch_unwind(thread::current)) {
        Some(Ok(thread)) => thread.name().map_or_else(|| format!("{:?}", thread.id()), str::to_owned),
        _ => {
            format!("{} (tid {})", os::system_thread_name().as_deref().unwrap_or("a thread"), os::thread_id())
        }
    }
}
