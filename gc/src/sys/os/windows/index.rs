//! The words that Windows keeps for each thread: its last error, and a table of the program's own.

use std::ffi::c_void;
use std::ptr;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use windows_sys::Win32::Foundation::{GetLastError, SetLastError};
use windows_sys::Win32::System::Threading::{
    TLS_OUT_OF_INDEXES, TlsAlloc, TlsFree, TlsGetValue, TlsSetValue,
};

/// Runs `work`, and leaves the calling thread's last error as it was.
#[inline]
pub(crate) fn keeping_errno<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the call has no preconditions.
    let before = unsafe { GetLastError() };
    let result = work();
    // SAFETY: the same.
    unsafe { SetLastError(before) };
    result
}

/// An index into each thread's table of words, which is taken when first set.
pub(super) struct Index(AtomicU32);

impl Index {
    pub(super) const fn new() -> Index {
        Index(AtomicU32::new(TLS_OUT_OF_INDEXES))
    }

    #[inline]
    pub(super) fn get(&self) -> *mut c_void {
        match self.0.load(SeqCst) {
            TLS_OUT_OF_INDEXES => ptr::null_mut(),
            // SAFETY: the index is never freed.
            index => keeping_errno(|| unsafe { TlsGetValue(index) }),
        }
    }

    /// Returns false if the system is out of indexes or memory.
    pub(super) fn set(&self, value: *mut c_void) -> bool {
        // SAFETY: an index that loses the race was never used, and the other is never freed.
        keeping_errno(|| unsafe {
            if self.0.load(SeqCst) == TLS_OUT_OF_INDEXES {
                let new = TlsAlloc();
                if self.0.compare_exchange(TLS_OUT_OF_INDEXES, new, SeqCst, SeqCst).is_err() {
                    TlsFree(new);
                }
            }
            let index = self.0.load(SeqCst);
            index != TLS_OUT_OF_INDEXES && TlsSetValue(index, value) != 0
        })
    }
}
