//! The clocks, the host and the standard streams.

use std::ffi::CStr;
use std::fs::File;
use std::io::{self, Write};
use std::mem;
use std::os::fd::AsFd;
pub(crate) use std::process::id as process_id;
pub(crate) use std::time::Instant;
use std::time::{Duration, SystemTime};

fn read_clock(clock: libc::clockid_t) -> Option<Duration> {
    // SAFETY: zeroes are a valid `timespec`, which is valid for writes.
    unsafe {
        let mut time: libc::timespec = mem::zeroed();
        (libc::clock_gettime(clock, &mut time) == 0)
            .then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
}

pub(crate) fn monotonic() -> Duration {
    read_clock(libc::CLOCK_MONOTONIC).unwrap_or_default()
}

pub(crate) fn thread_time() -> Option<Duration> {
    read_clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

pub(crate) fn since_1970() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// A clock that runs needs no help.
#[inline(always)]
pub(crate) fn count_work(_bytes: usize) {}

pub(crate) fn utc_offset(since_1970: Duration) -> i32 {
    let seconds = since_1970.as_secs() as _;
    // SAFETY: `tm` is integers and a pointer, for all of which zero is valid. Both arguments are valid, and the function
    // is reentrant. It may read `TZ`, and whoever calls `set_var` vouches that no other thread reads the environment
    // meanwhile.
    let fields = unsafe {
        let mut fields: libc::tm = mem::zeroed();
        libc::localtime_r(&seconds, &mut fields);
        fields
    };
    fields.tm_gmtoff as _
}

pub(crate) fn host_name() -> String {
    let mut name = [0u8; 256];
    // SAFETY: `name` is valid for writes of the length given.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len()) };
    CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy().into()
}

/// A standard stream, through a descriptor of its own. The standard library's handle would take a lock that the
/// program may hold while it waits for the collector.
pub(crate) struct Stream(File);

impl Stream {
    pub(crate) fn stdout() -> io::Result<Stream> {
        Ok(Stream(io::stdout().as_fd().try_clone_to_owned()?.into()))
    }

    pub(crate) fn stderr() -> io::Result<Stream> {
        Ok(Stream(io::stderr().as_fd().try_clone_to_owned()?.into()))
    }

    pub(crate) fn write_all(&self, bytes: &[u8]) -> io::Result<()> {
        (&self.0).write_all(bytes)
    }
}
