//! Starting and joining threads of the standard library.

use std::os::unix::thread::{JoinHandleExt, RawPthread};
use std::thread::{Builder, JoinHandle};
use std::{io, mem, ptr};

use super::signals::with_signals_blocked;

pub(crate) const HAS_THREADS: bool = true;

pub(crate) struct Handle(JoinHandle<()>);

impl Handle {
    /// The thread takes none of the program's signals.
    pub(crate) fn spawn(builder: Builder, body: impl FnOnce() + Send + 'static) -> io::Result<Handle> {
        with_signals_blocked(|| builder.spawn(body)).map(Handle)
    }

    pub(crate) fn join(self) {
        // SAFETY: the call has no preconditions. `thread::current` would panic in a thread's last destructors.
        if self.0.as_pthread_t() != unsafe { libc::pthread_self() } as RawPthread {
            // A panic there has been reported by the panic hook, and there is nothing left to undo.
            let _ = self.0.join();
        }
    }
}

/// A thread's exit is no hindrance to the others.
pub(crate) fn holds_up_threads() -> bool {
    false
}

/// The other threads run on while a process exits.
pub(crate) fn is_sole_survivor() -> bool {
    false
}

/// The standard library has no way to ask, but it gives its threads a stack for signals for just as long as their
/// closures run.
pub(crate) fn may_be_exiting() -> bool {
    // SAFETY: zeroes are a valid `stack_t`, which is valid for writes.
    unsafe {
        let mut stack = mem::zeroed();
        libc::sigaltstack(ptr::null(), &mut stack) != 0 || stack.ss_flags & libc::SS_DISABLE != 0
    }
}
