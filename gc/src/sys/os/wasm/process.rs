//! What the log can know of a module that has no process, host or zone.

use std::io::{self, Write};
use std::time::Duration;

pub(crate) fn process_id() -> u32 {
    0
}

pub(crate) fn thread_id() -> u64 {
    0
}

pub(crate) fn host_name() -> String {
    String::new()
}

pub(crate) fn utc_offset(_: Duration) -> i32 {
    0
}

pub(crate) fn thread_time() -> Option<Duration> {
    None
}

/// WASI cannot duplicate a descriptor, so this goes through the standard library's handle. Without WASI, that
/// discards all.
pub(crate) enum Stream {
    Out,
    Err,
}

impl Stream {
    pub(crate) fn stdout() -> io::Result<Stream> {
        Ok(Stream::Out)
    }

    pub(crate) fn stderr() -> io::Result<Stream> {
        Ok(Stream::Err)
    }

    pub(crate) fn write_all(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Stream::Out => io::stdout().write_all(bytes),
            Stream::Err => io::stderr().write_all(bytes),
        }
    }
}
