//! What is known of the process and of the calling thread.

use crate::sys::os::unix::limits::{main_stack, peak_resident};

/// The figure that Activity Monitor shows, which leaves out what files back.
#[cfg(target_os = "macos")]
pub(crate) fn resident() -> Option<usize> {
    // SAFETY: zeroes are a valid record, of the version that the call is told to fill.
    let (status, usage) = unsafe {
        let mut usage: libc::rusage_info_v2 = std::mem::zeroed();
        (libc::proc_pid_rusage(libc::getpid(), libc::RUSAGE_INFO_V2, (&raw mut usage).cast()), usage)
    };
    if status == 0 { Some(usage.ri_phys_footprint as usize) } else { peak_resident() }
}

/// POSIX tells only the peak.
#[cfg(not(target_os = "macos"))]
pub(crate) fn resident() -> Option<usize> {
    peak_resident()
}

pub(crate) fn thread_id() -> u64 {
    // SAFETY: the call has no preconditions.
    unsafe { libc::pthread_self() as usize as u64 }
}

pub(crate) fn system_thread_name() -> Option<String> {
    None
}

/// Each system has a call of its own for a thread's stack, and `stacker` knows them.
pub(crate) fn deepest_stack() -> usize {
    stacker::remaining_stack().unwrap_or(0).max(main_stack())
}
