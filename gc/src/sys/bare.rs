//! Thread primitives for the global allocator. Unlike the standard ones, they never call it.

use std::ffi::c_void;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// A word for each thread. If it is not null when the thread exits, it is set to null and passed to a function. The
/// thread's `thread_local!`s may have been reset to their first values by then, as they are on macOS.
pub(crate) use super::os::ExitKey;
/// As `thread_local!`, for constant `Cell`s of one word. Their zero may be set only if it is their first value.
pub(crate) use super::os::bare_local;
use super::os::{self, Placement};
pub(crate) use super::os::{RawMutex, keeping_errno, set_name};

/// Has every later `fork` call these functions: one before it, and one on each side after it.
pub(crate) fn at_fork(before: extern "C" fn(), parent: extern "C" fn(), child: extern "C" fn()) {
    os::at_fork(Some(before), Some(parent), Some(child));
}

/// A function that threads can ask to run at their exit.
pub(crate) struct ExitHook {
    function: fn(),
    key: ExitKey,
}

impl ExitHook {
    pub(crate) const fn new(function: fn()) -> ExitHook {
        unsafe extern "C" fn run(hook: *mut c_void) {
            // SAFETY: `arm` stored a static hook.
            (unsafe { &*hook.cast::<ExitHook>() }.function)();
        }

        ExitHook { function, key: ExitKey::new(run) }
    }

    /// Has the function run when the calling thread exits. Returns false if the system is out of keys or
    /// memory.
    #[cfg_attr(loom, allow(dead_code, reason = "a model's threads have no exit hooks"))]
    pub(crate) fn arm(&'static self) -> bool {
        // SAFETY: the value is what `run` expects.
        unsafe { self.key.set(ptr::from_ref(self).cast_mut().cast()) }
    }
}

static HOME: OnceLock<Placement> = OnceLock::new();

/// Records where the process runs, early on, for [`go_home`]. Calls after the first do nothing, and never wait.
pub(crate) fn record_placement() {
    static IS_CLAIMED: AtomicBool = AtomicBool::new(false);
    if !IS_CLAIMED.swap(true, SeqCst) {
        HOME.get_or_init(Placement::of_process);
    }
}

/// Moves the calling thread to where [`record_placement`] found.
pub(crate) fn go_home() {
    HOME.get().into_iter().for_each(Placement::adopt);
}

/// Runs `function` on a new thread that receives no signals. Returns false if the system refuses.
pub(crate) fn spawn_detached(function: fn()) -> bool {
    os::spawn_detached(function)
}
