//! The functions that `#[trace(skip, owned_bytes = path)]` names.
//!
//! They are safe code, free to block, panic or use the heap, so they must not run while the world is stopped.
//! `Trace::owned_bytes` has no argument that could say so, and may reach them through any impl written by hand. So
//! the thread says it.

use std::cell::Cell;

thread_local! {
    static IS_BARRED: Cell<bool> = const { Cell::new(false) };
}

/// What `function` says that `field` owns, unless such functions are barred.
#[inline]
pub fn declared_bytes<T: ?Sized>(field: &T, function: fn(&T) -> usize) -> usize {
    if IS_BARRED.get() { 0 } else { function(field) }
}

/// Whether the thread is counting with the world stopped.
#[cfg(feature = "bytes")]
pub(super) fn are_barred() -> bool {
    IS_BARRED.get()
}

/// Runs `count`, in which every field with a size function counts as owning nothing.
#[cfg(any(feature = "report", feature = "snapshot"))]
pub(crate) fn without_size_functions(count: impl FnOnce() -> usize) -> usize {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_BARRED.set(self.0);
        }
    }
    let _restore = Restore(IS_BARRED.replace(true));
    count()
}
