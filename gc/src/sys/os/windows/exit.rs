//! What runs when a thread ends.
//!
//! The loader calls the functions in the sections `.CRT$XL*`, in the order of their names, and the standard library
//! drops thread-locals from `.CRT$XLB`. One function here comes before that and one after. Fiber-local storage would
//! not do, as its callbacks also run for each fiber that ends, and `stacker` grows a stack by making one.

use std::cell::Cell;
use std::ffi::c_void;
use std::sync::Once;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::{iter, ptr};

use windows_sys::Win32::System::SystemServices::{DLL_PROCESS_DETACH, DLL_THREAD_DETACH};

use super::bare_local;
use super::index::Index;

type Callback = extern "system" fn(*mut c_void, u32, *mut c_void);

#[used]
#[unsafe(link_section = ".CRT$XLAG")]
static BEFORE: Callback = on_event::<1>;

#[used]
#[unsafe(link_section = ".CRT$XLY")]
static AFTER: Callback = on_event::<8>;

/// The keys that have ever been set, linked through `next`.
static KEYS: AtomicPtr<ExitKey> = AtomicPtr::new(ptr::null_mut());

bare_local! {
    static IS_EXITING: Cell<bool> = const { Cell::new(false) };
}

/// A key's function may set keys again, as under POSIX. It runs them for up to so many `ROUNDS`.
extern "system" fn on_event<const ROUNDS: usize>(_: *mut c_void, event: u32, _: *mut c_void) {
    if matches!(event, DLL_THREAD_DETACH | DLL_PROCESS_DETACH) {
        IS_EXITING.set(true);
    }
    // When the process ends, its other threads have been killed, with whatever locks they held.
    if event == DLL_THREAD_DETACH {
        _ = (0..ROUNDS).all(|_| run_keys());
    }
}

/// Says whether any was set.
fn run_keys() -> bool {
    // SAFETY: the list holds only statics.
    let follow = |link: &AtomicPtr<ExitKey>| unsafe { link.load(SeqCst).as_ref() };
    let mut has_run = false;
    for key in iter::successors(follow(&KEYS), |key| follow(&key.next)) {
        let value = key.index.get();
        if !value.is_null() && key.index.set(ptr::null_mut()) {
            // SAFETY: whoever set the value promised that.
            unsafe { (key.function)(value) };
            has_run = true;
        }
    }
    has_run
}

/// Keeps the linker from leaving out the callbacks, or the directory that leads the loader to them.
fn keep_callbacks() {
    unsafe extern "C" {
        static _tls_used: u8;
    }
    // SAFETY: all three are statics that never change.
    unsafe {
        _ = ((&raw const _tls_used).read_volatile(), ptr::read_volatile(&BEFORE), ptr::read_volatile(&AFTER))
    };
}

/// Such a thread holds the loader's lock, so that no other can begin or end.
pub(crate) fn may_be_exiting() -> bool {
    keep_callbacks();
    IS_EXITING.get()
}

pub(crate) use may_be_exiting as holds_up_threads;

/// `ExitProcess` kills the other threads, and then drops the thread-locals of its caller.
pub(crate) fn is_sole_survivor() -> bool {
    #[cfg_attr(
        target_arch = "x86",
        link(name = "ntdll", kind = "raw-dylib", import_name_type = "undecorated")
    )]
    #[cfg_attr(not(target_arch = "x86"), link(name = "ntdll", kind = "raw-dylib"))]
    unsafe extern "system" {
        safe fn RtlDllShutdownInProgress() -> u8;
    }
    RtlDllShutdownInProgress() != 0
}

pub(crate) struct ExitKey {
    function: unsafe extern "C" fn(*mut c_void),
    index: Index,
    listing: Once,
    next: AtomicPtr<ExitKey>,
}

impl ExitKey {
    pub(crate) const fn new(function: unsafe extern "C" fn(*mut c_void)) -> ExitKey {
        ExitKey { function, index: Index::new(), listing: Once::new(), next: AtomicPtr::new(ptr::null_mut()) }
    }

    pub(crate) fn get(&'static self) -> *mut c_void {
        self.index.get()
    }

    /// Returns false if the system is out of indexes or memory.
    ///
    /// # Safety
    /// Unless `value` is null, the key's function must be safe to call with it at the thread's exit.
    pub(crate) unsafe fn set(&'static self, value: *mut c_void) -> bool {
        keep_callbacks();
        // A thread that loses the race waits, or it could end before the key is in the list.
        self.listing.call_once(|| {
            let this = ptr::from_ref(self).cast_mut();
            while let Err(first) = KEYS.compare_exchange(self.next.load(SeqCst), this, SeqCst, SeqCst) {
                self.next.store(first, SeqCst);
            }
        });
        self.index.set(value)
    }
}
