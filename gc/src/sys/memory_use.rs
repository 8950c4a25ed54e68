//! What the kernel says of the process's memory. Asking takes some microseconds, and allocates nothing.

use std::fs::File;
use std::io::Read;

use once_cell::race::OnceBool;

use super::sync::IS_MODEL;
use super::vm::page_size;

/// Passes the start of a small file to `parse`.
fn read<R>(path: &str, parse: impl FnOnce(&str) -> Option<R>) -> Option<R> {
    let mut text = [0; 2048];
    let len = File::open(path).ok()?.read(&mut text).ok()?;
    parse(str::from_utf8(&text[..len]).ok()?)
}

/// The process's resident memory, the part of that which files back, and its writable mappings, in bytes.
fn sizes() -> Option<[usize; 3]> {
    read("/proc/self/statm", |text| {
        let field = |index| Some(text.split(' ').nth(index)?.parse::<usize>().ok()? * page_size());
        Some([field(1)?, field(2)?, field(5)?])
    })
}

/// The resident bytes that no file backs, whichever allocator they came from.
pub(crate) fn resident() -> Option<usize> {
    if IS_MODEL {
        return None;
    }
    sizes().map(|[resident, backed, _]| resident.saturating_sub(backed)).or_else(peak_resident)
}

/// What is left where there is no `/proc`.
fn peak_resident() -> Option<usize> {
    // SAFETY: zeroes are a valid `rusage`, which is valid for writes.
    unsafe {
        let mut usage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage.ru_maxrss as usize * 1024)
    }
}

/// How many more bytes the process could commit, if `ulimit -d` or strict overcommit sets a limit.
pub(crate) fn room_to_commit() -> Option<usize> {
    if IS_MODEL {
        return None;
    }
    [room_in_process(), room_in_system()].into_iter().flatten().min()
}

fn room_in_process() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is valid for writes.
    unsafe { libc::getrlimit(libc::RLIMIT_DATA, &mut limit) };
    let limit = Some(limit.rlim_cur).filter(|&limit| limit != libc::RLIM_INFINITY)?;
    sizes().map(|[.., writable]| (limit as usize).saturating_sub(writable))
}

fn room_in_system() -> Option<usize> {
    // It takes no lock, which a `fork` could leave held.
    static IS_STRICT: OnceBool = OnceBool::new();
    let is_strict = || read("/proc/sys/vm/overcommit_memory", |mode| Some(mode.trim() == "2")) == Some(true);
    IS_STRICT.get_or_init(is_strict).then(|| read("/proc/meminfo", uncommitted))?
}

fn uncommitted(meminfo: &str) -> Option<usize> {
    let kib = |name| meminfo.split_once(name)?.1.split_whitespace().next()?.parse::<usize>().ok();
    Some(kib("CommitLimit:")?.saturating_sub(kib("Committed_AS:")?) * 1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_room_under_strict_overcommit_is_the_limit_less_what_is_committed() {
        assert_eq!(
            uncommitted("Bounce: 0 kB\nCommitLimit:    5000 kB\nCommitted_AS:   3000 kB\n"),
            Some(2000 << 10)
        );
        assert!(read("/proc/meminfo", uncommitted).is_some());
    }
}
