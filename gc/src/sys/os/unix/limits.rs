//! What `sysconf`, `getrlimit` and `getrusage` say of the machine and the process.

use super::mapping::page_size;

/// What counts as the main thread's stack if that has no limit, or a larger one.
const LARGEST_MAIN_STACK: usize = if usize::BITS < 64 { 64 << 20 } else { 1 << 30 };

/// The soft limit of a resource, if it is finite. The type of its number differs from one C library to the next.
pub(crate) fn limit(resource: i64) -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is valid for writes.
    unsafe { libc::getrlimit(resource as _, &mut limit) };
    usize::try_from(limit.rlim_cur).ok().filter(|_| limit.rlim_cur != libc::RLIM_INFINITY)
}

pub(crate) fn address_space() -> Option<usize> {
    // OpenBSD limits only what is committed.
    #[cfg(target_os = "openbsd")]
    return None;
    #[cfg(not(target_os = "openbsd"))]
    limit(libc::RLIMIT_AS.into())
}

pub(crate) fn main_stack() -> usize {
    limit(libc::RLIMIT_STACK.into()).map_or(LARGEST_MAIN_STACK, |bytes| bytes.min(LARGEST_MAIN_STACK))
}

pub(crate) fn physical_memory() -> Option<usize> {
    sysconf(libc::_SC_PHYS_PAGES).map(|pages| pages.saturating_mul(page_size()))
}

pub(crate) fn online_cpus() -> usize {
    sysconf(libc::_SC_NPROCESSORS_ONLN).unwrap_or(1)
}

/// The most that the process has had resident.
pub(crate) fn peak_resident() -> Option<usize> {
    const UNIT: usize = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    // SAFETY: zeroes are a valid `rusage`, which is valid for writes.
    unsafe {
        let mut usage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0)
            .then_some((usage.ru_maxrss as usize).saturating_mul(UNIT))
    }
}

fn sysconf(name: libc::c_int) -> Option<usize> {
    // SAFETY: `sysconf` has no preconditions.
    usize::try_from(unsafe { libc::sysconf(name) }).ok().filter(|&value| value > 0)
}
