//! What the kernel says of the process's memory. Asking takes some microseconds, and allocates nothing.

use std::fs::File;
use std::io::Read;

use once_cell::race::OnceBool;

use crate::sys::os::unix::limits::{limit, peak_resident};
use crate::sys::os::unix::mapping::page_size;

/// Passes the start of a small file to `parse`.
fn read<R>(path: &str, parse: impl FnOnce(&str) -> Option<R>) -> Option<R> {
    let mut text = [0; 2048];
    let len = File::open(path).ok()?.read(&mut text).ok()?;
    parse(str::from_utf8(&text[..len]).ok()?)
}

/// The process's resident memory, the part of that which files back, and its writable mappings, in bytes.
fn sizes() -> Option<[usize; 3]> {
    read("/proc/self/statm", |text| {
        let field =
            |index| Some(text.split(' ').nth(index)?.parse::<usize>().ok()?.saturating_mul(page_size()));
        Some([field(1)?, field(2)?, field(5)?])
    })
}

/// Only the peak is to be had where there is no `/proc`.
pub(crate) fn resident() -> Option<usize> {
    sizes().map(|[resident, backed, _]| resident.saturating_sub(backed)).or_else(peak_resident)
}

/// The limits are `ulimit -d` and strict overcommit.
pub(crate) fn room_to_commit() -> Option<usize> {
    [room_in_process(), room_in_system()].into_iter().flatten().min()
}

fn room_in_process() -> Option<usize> {
    let limit = limit(libc::RLIMIT_DATA.into())?;
    sizes().map(|[.., writable]| limit.saturating_sub(writable))
}

fn room_in_system() -> Option<usize> {
    // It takes no lock, which a `fork` could leave held.
    static IS_STRICT: OnceBool = OnceBool::new();
    let is_strict = || read("/proc/sys/vm/overcommit_memory", |mode| Some(mode.trim() == "2")) == Some(true);
    IS_STRICT.get_or_init(is_strict).then(|| read("/proc/meminfo", uncommitted))?
}

fn uncommitted(meminfo: &str) -> Option<usize> {
    let kib = |name| meminfo.split_once(name)?.1.split_whitespace().next()?.parse::<usize>().ok();
    Some(kib("CommitLimit:")?.saturating_sub(kib("Committed_AS:")?).saturating_mul(1024))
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
