//! `thread_local!` for a target on which the standard library keeps thread-locals under keys, as on OpenBSD and with MinGW.
//!
//! The collector relies on a thread-local with no destructor staying as it is while those of the others run. Under keys
//! the standard library frees all alike, in an order of the system's. So here such a value has a key of its own, whose
//! hook sets it again until the rounds of exit hooks in which thread-locals are dropped are over.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::mem::needs_drop;
use std::thread::{AccessError, LocalKey};

use crate::sys::abort::abort;
use crate::sys::bare::ExitKey;

/// The rounds that a value outlasts: that of the thread's destructors, and that of any thread-locals which those use
/// for the first time. Every system has at least four.
const ROUNDS: u8 = 2;

pub(crate) struct Keyed<T: 'static> {
    /// For a value with a destructor.
    standard: &'static LocalKey<T>,
    /// Holds null, or the calling thread's [`Slot`].
    key: ExitKey,
    first: fn() -> T,
}

/// It comes from the system's allocator, since the global one may be what is asking for it.
struct Slot<T> {
    value: T,
    key: &'static ExitKey,
    rounds_left: u8,
}

impl<T> Keyed<T> {
    pub(crate) const fn new(standard: &'static LocalKey<T>, first: fn() -> T) -> Keyed<T> {
        Keyed { standard, key: ExitKey::new(outlast_or_free::<T>), first }
    }

    #[inline]
    pub(crate) fn with<R>(&'static self, f: impl FnOnce(&T) -> R) -> R {
        if needs_drop::<T>() {
            return self.standard.with(f);
        }
        let slot = self.key.get().cast::<Slot<T>>();
        let slot = if slot.is_null() { self.make_slot() } else { slot };
        // SAFETY: it is this thread's, and is freed only by its exit hook, which never runs within a call that returns.
        f(unsafe { &(*slot).value })
    }

    pub(crate) fn try_with<R>(&'static self, f: impl FnOnce(&T) -> R) -> Result<R, AccessError> {
        if needs_drop::<T>() { self.standard.try_with(f) } else { Ok(self.with(f)) }
    }

    #[cold]
    fn make_slot(&'static self) -> *mut Slot<T> {
        // SAFETY: a slot is not empty. It is written before the key has it, and is what the key's hook expects.
        unsafe {
            let slot = System.alloc(Layout::new::<Slot<T>>()).cast::<Slot<T>>();
            if !slot.is_null() {
                slot.write(Slot { value: (self.first)(), key: &self.key, rounds_left: ROUNDS });
                if self.key.set(slot.cast()) {
                    return slot;
                }
            }
        }
        abort("the system has no thread-local storage left")
    }
}

/// # Safety
/// `slot` is the calling thread's, and has just been taken from its key.
unsafe extern "C" fn outlast_or_free<T>(slot: *mut c_void) {
    let slot = slot.cast::<Slot<T>>();
    // SAFETY: by the caller's promise nothing else has the slot, which `make_slot` allocated with this layout.
    unsafe {
        if (*slot).rounds_left != 0 && (*slot).key.set(slot.cast()) {
            (*slot).rounds_left -= 1;
        } else {
            System.dealloc(slot.cast(), Layout::new::<Slot<T>>());
        }
    }
}

macro_rules! keyed_local {
    ($($(#[$attribute:meta])* static $name:ident: $ty:ty = const $first:block;)*) => {$(
        $(#[$attribute])*
        static $name: $crate::sys::sync::keyed::Keyed<$ty> = {
            std::thread_local!(static STANDARD: $ty = const $first);
            $crate::sys::sync::keyed::Keyed::new(&STANDARD, || $first)
        };
    )*};
}
pub(crate) use keyed_local;

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Mutex;

    use crate::sys::bare::ExitHook;

    #[test]
    fn a_value_outlasts_two_rounds_of_exit_hooks_whichever_key_came_first_and_is_then_freed() {
        super::keyed_local! {
            static EARLY: Cell<u32> = const { Cell::new(0) };
            static LATE: Cell<u32> = const { Cell::new(0) };
        }
        static SEEN: Mutex<Vec<[Option<u32>; 2]>> = Mutex::new(Vec::new());
        static HOOK: ExitHook = ExitHook::new(|| {
            let mut seen = SEEN.lock().unwrap();
            seen.push(
                [&EARLY, &LATE].map(|local| (!local.key.get().is_null()).then(|| local.with(Cell::get))),
            );
            assert!(seen.len() == 4 || HOOK.arm());
        });
        let work = || {
            EARLY.with(|early| early.set(1));
            assert!(HOOK.arm());
            LATE.try_with(|late| late.set(2)).unwrap();
        };
        std::thread::spawn(work).join().unwrap();
        let seen = SEEN.lock().unwrap();
        assert_eq!([seen[0], seen[1], seen[3]], [[Some(1), Some(2)], [Some(1), Some(2)], [None, None]]);
    }
}
