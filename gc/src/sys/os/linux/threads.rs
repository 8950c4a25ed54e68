//! The fence on all threads, futexes, and what is known of the calling thread.

use std::ffi::{c_int, c_long};
use std::mem::MaybeUninit;
use std::os::unix::fs::MetadataExt;
use std::sync::atomic::AtomicU32;

use crate::sys::os::unix::limits::main_stack;

fn membarrier(command: c_int) -> c_long {
    // SAFETY: the call takes no pointers.
    unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) }
}

pub(crate) fn has_fence() -> bool {
    let commands = membarrier(libc::MEMBARRIER_CMD_QUERY);
    commands > 0 && commands & c_long::from(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED) != 0
}

pub(crate) fn prepare_fence() {
    membarrier(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED);
}

/// It is while the process has one thread.
pub(crate) fn is_fence_free_to_prepare() -> bool {
    // The folder has two links of its own, and one for each thread.
    std::fs::metadata("/proc/self/task").is_ok_and(|threads| threads.nlink() == 3)
}

pub(crate) fn fence_all_threads() -> bool {
    membarrier(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED) == 0
}

/// The kernel keeps the queue.
#[derive(Default)]
pub(crate) struct Sleepers(());

impl Sleepers {
    pub(crate) fn sleep_if_equal(&self, word: &AtomicU32, value: u32) {
        futex(word, libc::FUTEX_WAIT, value);
    }

    pub(crate) fn wake_all(&self, word: &AtomicU32) {
        futex(word, libc::FUTEX_WAKE, i32::MAX as u32);
    }
}

fn futex(word: &AtomicU32, operation: c_int, value: u32) {
    let (operation, no_timeout) = (operation | libc::FUTEX_PRIVATE_FLAG, std::ptr::null::<libc::timespec>());
    // SAFETY: it is an aligned 32-bit word that outlasts the call, and the kernel only reads it.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, no_timeout) };
}

pub(crate) fn thread_id() -> u64 {
    // SAFETY: `gettid` takes no arguments and cannot fail.
    unsafe { libc::syscall(libc::SYS_gettid) as u64 }
}

pub(crate) fn system_thread_name() -> Option<String> {
    let mut name = [0u8; 16];
    // SAFETY: the buffer has the size that the call fills.
    unsafe { libc::prctl(libc::PR_GET_NAME, name.as_mut_ptr()) };
    Some(String::from_utf8_lossy(&name).trim_end_matches('\0').to_owned())
}

pub(crate) fn deepest_stack() -> usize {
    let (mut attributes, mut own) = (MaybeUninit::uninit(), 0);
    // SAFETY: each argument is valid for writes, and the attributes are read only once they are initialised.
    unsafe {
        // For the main thread, the C library would read the list of all mappings.
        if thread_id() != u64::from(std::process::id())
            && libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0
        {
            libc::pthread_attr_getstacksize(attributes.as_ptr(), &mut own);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
    }
    own.max(main_stack())
}
