//! The pool of extents that freed mapped blocks leave behind, which all threads share.

use super::extents::{Extent, Extents};
use super::idle::Idle;
use super::system;
use crate::malloc::base::lock::Lock;
use crate::sys::bare::RawMutex;
use crate::sys::vm::HUGE_PAGE;

pub(super) static IDLE: Idle = Idle::new();
static POOL: Lock<Extents> = Lock::new(Extents::new());

pub(super) fn mutex() -> &'static RawMutex {
    POOL.mutex()
}

/// Takes the extent that `choose` removes from the table.
pub(super) fn take(choose: impl FnOnce(&mut Extents) -> Option<Extent>) -> Option<Extent> {
    take_noting(|| (), choose)
}

/// As [`take`], and calls `on_wait` if the pool is busy.
pub(super) fn take_noting(
    on_wait: impl FnOnce(),
    choose: impl FnOnce(&mut Extents) -> Option<Extent>,
) -> Option<Extent> {
    let mut pool = POOL.lock_noting(on_wait);
    choose(&mut pool).inspect(|extent| IDLE.subtract(extent.len))
}

/// Adds an extent as idle.
///
/// # Safety
/// It is mapped, and the caller gives it up.
pub(super) unsafe fn put(extent: Extent) {
    let mut pool = POOL.lock();
    IDLE.add(extent.len);
    let evicted = pool.insert(extent).inspect(|evicted| IDLE.subtract(evicted.len));
    drop(pool);
    if let Some(evicted) = evicted {
        // SAFETY: the extent was idle, and is no longer in the table.
        unsafe { system::unmap(evicted.start, evicted.len) };
    }
}

/// Gives at least `bytes` of idle extents back to the system, or all there are. Returns how many it gave. It cuts
/// an extent only by whole huge pages.
pub(super) fn release(bytes: usize) -> usize {
    let mut released = 0;
    while released < bytes
        && let Some(extent) = take(|pool| pool.take_shortest((bytes - released).next_multiple_of(HUGE_PAGE)))
    {
        // SAFETY: the extent was idle, and this thread took it.
        unsafe { system::unmap(extent.start, extent.len) };
        released += extent.len;
    }
    released
}
