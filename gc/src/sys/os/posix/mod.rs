//! macOS and the BSDs. It keeps to calls that Linux has too, so that the tests can run on it there.
//!
//! - `memory`: mappings. `process`: what is known of the process and the calling thread.
//!
//! There is no fence on all threads, so each scope fences for itself.

mod memory;
mod process;

pub(crate) use std::thread_local as bare_local;

pub(crate) use self::memory::*;
pub(crate) use self::process::*;
pub(crate) use super::lacking::{
    Placement, Sleepers, fence_all_threads, has_fence, is_fence_free_to_prepare, niceness, prepare_fence,
    remap, unknown as container_cpus, unknown as container_memory, unknown as room_to_commit,
};
pub(crate) use super::unix::errno::*;
pub(crate) use super::unix::limits::{address_space, online_cpus as cpus, physical_memory};
pub(crate) use super::unix::mapping::{page_size, resident_bytes};
pub(crate) use super::unix::process::*;
pub(crate) use super::unix::pthread::*;
pub(crate) use super::unix::threads::*;

pub(crate) const MORE_ADDRESSES: &str = if cfg!(target_os = "openbsd") {
    "drop other heaps"
} else {
    "raise the limit on address space (`ulimit -v`)"
};
pub(crate) const MORE_MEMORY: &str = "raise its limit (`ulimit -d`), add swap space";
