//! WebAssembly, with WASI or with no system at all.
//!
//! - `memory`: one linear memory, which only grows, and which the program's allocator manages.
//! - `threads`: the collector has none. `process`: what the log can know.
//! - `wasi_clock`, or else `work_clock`, which counts work in place of time.
//!
//! Stable Rust cannot tell whether the program has threads of its own. So scopes fence for themselves, which without
//! threads takes no instruction, and all locks are real.

#[cfg_attr(target_os = "unknown", path = "work_clock.rs")]
#[cfg_attr(not(target_os = "unknown"), path = "wasi_clock.rs")]
mod clock;
mod memory;
mod process;
mod threads;

pub(crate) use std::thread_local as bare_local;

pub(crate) use self::clock::*;
pub(crate) use self::memory::*;
pub(crate) use self::process::*;
pub(crate) use self::threads::*;
pub(crate) use super::lacking::{
    Placement, Sleepers, at_fork, fence_all_threads, has_fence, is_fence_free_to_prepare, niceness,
    prepare_fence, remap, unknown as address_space, unknown as container_cpus, unknown as container_memory,
    unknown as physical_memory, unknown as room_to_commit,
};

pub(crate) const MORE_ADDRESSES: &str =
    "let the linear memory grow further (the linker's `--max-memory`, or the host's limit)";
pub(crate) const MORE_MEMORY: &str = MORE_ADDRESSES;
