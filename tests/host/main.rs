//! The heap as a guest in a process. Each test has a process to itself.
//!
//! `limits` and `linux_threads` set Linux's own limits, and read `/proc`.

#[path = "../common/mod.rs"]
mod common;

mod guest;
#[cfg(windows)]
mod job;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(target_os = "linux")]
mod linux_threads;
mod owned_memory;
mod threads;
