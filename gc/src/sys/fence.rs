//! An asymmetric fence: free for the threads that enter scopes, costly for the one that stops them.
//!
//! A [light](Core::light) fence on one thread and a [`heavy`] one on another order memory as two `SeqCst` fences would.
//! The heavy side has the kernel run a real fence on every core of the process (`membarrier`, or
//! `FlushProcessWriteBuffers`). Where there is no such call, [`is_asymmetric`] is false, and the light side must add a
//! `SeqCst` fence of its own. A sandbox may also take the call away later: see [`outwait_light_fences`].
//!
//! loom has no such call, and its `SeqCst` fences would order any two scopes, which hides the program's own races.
//! So there each thread has a [`Core`], which both sides exchange: that orders a light fence with a heavy one only.

use std::sync::atomic::compiler_fence;
use std::time::Duration;

use super::os;
use super::sync::Ordering::SeqCst;
use super::sync::{IS_MODEL, fence};

/// Whether [`heavy`] reaches other threads.
pub(crate) fn is_asymmetric() -> bool {
    IS_MODEL || os::has_fence()
}

/// Makes [`heavy`] quick. On Linux the first call in a process with several threads takes milliseconds, so it is best
/// made while nobody waits.
pub(crate) fn prepare() {
    os::prepare_fence();
}

/// Does [`prepare`] if that takes no time, as in a process that has only one thread so far. Says whether the heavy
/// fence is now quick.
pub(crate) fn prepare_if_free() -> bool {
    IS_MODEL || os::is_fence_free_to_prepare().then(prepare).is_some()
}

/// Where one thread runs its light fences. It takes no space outside a model.
#[derive(Default)]
pub(crate) struct Core {
    #[cfg(loom)]
    fences: super::sync::quiet::AtomicUsize,
}

impl Core {
    /// The cheap side.
    #[inline(always)]
    pub(crate) fn light(&self) {
        compiler_fence(SeqCst);
        #[cfg(loom)]
        self.fences.fetch_add(1, SeqCst);
    }
}

/// The system has no such call, or no longer allows it, so the fence did not reach other threads.
pub(crate) struct Refused;

/// The costly side, against the light fences on `cores`. `asymmetric` says that those still rely on it.
pub(crate) fn heavy<'a>(asymmetric: bool, cores: impl Iterator<Item = &'a Core>) -> Result<(), Refused> {
    if IS_MODEL {
        cores.for_each(Core::light);
        return Ok(());
    }
    fence(SeqCst);
    if asymmetric && !os::fence_all_threads() {
        prepare();
        if !os::fence_all_threads() {
            return Err(Refused);
        }
    }
    Ok(())
}

/// Stands in for one [`heavy`] fence, once the other threads have been told to fence for themselves from now on.
///
/// A thread that missed that message has at most a store that is still on its way out of its core. That takes
/// nanoseconds, and any interrupt or switch of threads completes it. This waits for two ticks of the slowest timer.
pub(crate) fn outwait_light_fences() {
    fence(SeqCst);
    std::thread::sleep(Duration::from_millis(20));
    fence(SeqCst);
}
