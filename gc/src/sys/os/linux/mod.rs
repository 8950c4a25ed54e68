//! Linux.
//!
//! - `memory`: mappings, with advice on huge pages. `memory_use`: what `/proc` says of them.
//! - `limits`: the processors and the memory that the process may use, within its `cgroup`.
//! - `threads`: `membarrier`, futexes, and what is known of a thread. `placement`: where the library's own run.

mod cgroup;
mod limits;
mod memory;
mod memory_use;
mod placement;
mod threads;

pub(crate) use std::thread_local as bare_local;

pub(crate) use self::limits::*;
pub(crate) use self::memory::*;
pub(crate) use self::memory_use::*;
pub(crate) use self::placement::*;
pub(crate) use self::threads::*;
pub(crate) use super::unix::errno::*;
pub(crate) use super::unix::limits::{address_space, physical_memory};
pub(crate) use super::unix::mapping::{page_size, resident_bytes};
pub(crate) use super::unix::process::*;
pub(crate) use super::unix::pthread::*;
pub(crate) use super::unix::threads::*;

pub(crate) const MORE_ADDRESSES: &str = "raise the limit on address space (`ulimit -v`)";
pub(crate) const MORE_MEMORY: &str = "raise its limit (`ulimit -d`, or `vm.overcommit_ratio`)";
