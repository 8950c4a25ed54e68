//! Leaves that share or mutate their contents. No barrier would see that, so the contents must be `'static`.

use std::cell::{Cell, OnceCell, RefCell};
use std::fmt::Debug;
use std::mem::needs_drop;
use std::sync::{self, Arc, LazyLock, Mutex, OnceLock, PoisonError, RwLock, mpsc};

use super::macros::{leaf, leaf_with};
use crate::trace::Leaf;
use crate::trace::debug::{self, by_type, if_common};
use crate::trace::owned::{Wrapper, descend, leaf_bytes};

leaf!(sync::Barrier, sync::Condvar, sync::Once);
leaf_with!([T, F] LazyLock<T, F>);
leaf_with!([T] mpsc::Receiver<T>);
leaf_with!([T] mpsc::Sender<T>);
leaf_with!([T] mpsc::SyncSender<T>);
leaf_with!([T: ?Sized] sync::Weak<T>, plain: true, bytes: |_weak| 0);

macro_rules! wrapper {
    ([$($generics:tt)*] $ty:ty, |$this:ident, $contents:ident| $bytes:expr, $debug:expr) => {
        leaf_with!(
            [$($generics)*] $ty,
            plain: !needs_drop::<T>(),
            bytes: |this| this.measure(leaf_bytes),
            debug: $debug
        );

        impl<$($generics)*> Wrapper for $ty {
            type Contents = T;

            #[inline]
            fn measure(&mut self, $contents: impl FnOnce(&mut T) -> usize) -> usize {
                let $this = self;
                $bytes
            }
        }
    };
}

wrapper!([T: ?Sized] Leaf<T>, |leaf, contents| contents(&mut leaf.0), |leaf, f| {
    f.debug_tuple("Leaf").field(&by_type(&leaf.0)).finish()
});
wrapper!([T: ?Sized] Cell<T>, |cell, contents| contents(cell.get_mut()), if_common);
wrapper!([T: ?Sized] RefCell<T>, |cell, contents| contents(cell.get_mut()), |cell, f| {
    debug::wrapper("RefCell", cell.try_borrow().ok().as_deref(), "borrowed", f)
});
wrapper!([T] OnceCell<T>, |cell, contents| cell.get_mut().map_or(0, contents), |cell, f| {
    debug::wrapper("OnceCell", cell.get(), "empty", f)
});
wrapper!([T] OnceLock<T>, |lock, contents| lock.get_mut().map_or(0, contents), |lock, f| {
    debug::wrapper("OnceLock", lock.get(), "empty", f)
});
wrapper!(
    [T: ?Sized] Mutex<T>,
    |lock, contents| contents(lock.get_mut().unwrap_or_else(PoisonError::into_inner)),
    |lock, f| debug::wrapper("Mutex", lock.try_lock().ok().as_deref(), "locked", f)
);
wrapper!(
    [T: ?Sized] RwLock<T>,
    |lock, contents| contents(lock.get_mut().unwrap_or_else(PoisonError::into_inner)),
    |lock, f| debug::wrapper("RwLock", lock.try_read().ok().as_deref(), "locked", f)
);

// A collection frees nothing that has another owner, so only a unique `Arc` counts.
wrapper!(
    [T: ?Sized] Arc<T>,
    |arc, contents| {
        Arc::get_mut(arc).map_or(0, |value| size_of_val(value).saturating_add(descend(|| contents(value))))
    },
    |arc, f| by_type::<T>(arc).fmt(f)
);
