//! Windows 10 and later.
//!
//! - `memory`: reserving and committing. `limits`: the process's use of it, and its job object.
//! - `threads`: starting, joining, locking and fencing. `exit`: what runs when one ends.
//! - `index` and `local`: the words that each has for itself.
//! - `process`: the clocks, the host and the standard streams.

mod exit;
mod index;
mod limits;
#[cfg(not(target_env = "msvc"))]
mod local;
mod memory;
mod process;
mod threads;

#[cfg(target_env = "msvc")]
pub(crate) use std::thread_local as bare_local;

pub(crate) use self::exit::*;
pub(crate) use self::index::keeping_errno;
pub(crate) use self::limits::*;
#[cfg(not(target_env = "msvc"))]
pub(crate) use self::local::*;
pub(crate) use self::memory::*;
pub(crate) use self::process::*;
pub(crate) use self::threads::*;
pub(crate) use super::lacking::{
    Placement, at_fork, is_fence_free_to_prepare, niceness, prepare_fence, remap, unknown as address_space,
};

pub(crate) const MORE_ADDRESSES: &str = "drop other heaps";
pub(crate) const MORE_MEMORY: &str = "raise the job object's limit on memory, enlarge the page file";
