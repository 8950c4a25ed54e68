//! The clocks, the host and the standard streams.

use std::fs::File;
use std::io::{self, Write};
use std::os::windows::io::AsHandle;
pub(crate) use std::process::id as process_id;
use std::ptr;
pub(crate) use std::time::Instant;
use std::time::{Duration, SystemTime};

use windows_sys::Win32::Foundation::FILETIME;
use windows_sys::Win32::System::Performance::{QueryPerformanceCounter, QueryPerformanceFrequency};
use windows_sys::Win32::System::SystemInformation::{ComputerNameDnsHostname, GetComputerNameExW};
use windows_sys::Win32::System::Time::{
    FileTimeToSystemTime, SystemTimeToFileTime, SystemTimeToTzSpecificLocalTime,
};

pub(crate) fn monotonic() -> Duration {
    let (mut ticks, mut per_second) = (0, 1);
    // SAFETY: both are valid for writes.
    unsafe { _ = (QueryPerformanceCounter(&mut ticks), QueryPerformanceFrequency(&mut per_second)) };
    Duration::new((ticks / per_second) as u64, (ticks % per_second * 1_000_000_000 / per_second) as u32)
}

pub(crate) fn thread_time() -> Option<Duration> {
    Some(monotonic())
}

pub(crate) fn since_1970() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// A clock that runs needs no help.
#[inline(always)]
pub(crate) fn count_work(_bytes: usize) {}

pub(crate) fn utc_offset(since_1970: Duration) -> i32 {
    /// A file time counts tenths of a microsecond from 1601.
    const PER_SECOND: u64 = 10_000_000;
    const SECONDS_TO_1970: u64 = 11_644_473_600;
    let ticks = (since_1970.as_secs() + SECONDS_TO_1970) * PER_SECOND;
    let mut time = FILETIME { dwLowDateTime: ticks as u32, dwHighDateTime: (ticks >> 32) as u32 };
    let (mut utc, mut local) = Default::default();
    // SAFETY: each argument is valid, and a null zone stands for the current one.
    let is_known = unsafe {
        FileTimeToSystemTime(&time, &mut utc) != 0
            && SystemTimeToTzSpecificLocalTime(ptr::null(), &utc, &mut local) != 0
            && SystemTimeToFileTime(&local, &mut time) != 0
    };
    let local = u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime);
    if is_known { (local.wrapping_sub(ticks).cast_signed() / PER_SECOND.cast_signed()) as i32 } else { 0 }
}

pub(crate) fn host_name() -> String {
    let mut name = [0; 256];
    let mut len = name.len() as u32;
    // SAFETY: `name` is valid for writes of the length given.
    let is_known = unsafe { GetComputerNameExW(ComputerNameDnsHostname, name.as_mut_ptr(), &mut len) } != 0;
    String::from_utf16_lossy(&name[..if is_known { len as usize } else { 0 }])
}

/// A standard stream, through a handle of its own. The standard library's would take a lock that the program may hold
/// while it waits for the collector.
pub(crate) struct Stream(File);

impl Stream {
    pub(crate) fn stdout() -> io::Result<Stream> {
        Ok(Stream(io::stdout().as_handle().try_clone_to_owned()?.into()))
    }

    pub(crate) fn stderr() -> io::Result<Stream> {
        Ok(Stream(io::stderr().as_handle().try_clone_to_owned()?.into()))
    }

    pub(crate) fn write_all(&self, bytes: &[u8]) -> io::Result<()> {
        (&self.0).write_all(bytes)
    }
}
