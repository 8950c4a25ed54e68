//! Each thread's cache of free small blocks, as in jemalloc's and tcmalloc's thread caches. From the top:
//!
//! - [`current`]: the calling thread's cache, and the fast paths.
//! - [`registry`]: all caches, for the background thread to visit.
//! - [`record`]: one cache, with a bin for each class, and **how an idle one is scavenged**.
//! - [`bin`]: refills and flushes the stack of one class.
//! - [`filter`]: which freed blocks may go on a stack, so that **threads do not write to one cache line**.
//! - [`quota`]: how much a bin may keep, which follows how much it is used.
//! - [`stack`]: the free blocks of a bin, and **how another thread takes them without slowing the owner**.

mod bin;
pub(super) mod current;
mod filter;
pub(super) mod quota;
mod record;
pub(super) mod registry;
mod stack;

use std::sync::atomic::{self, compiler_fence as light_fence};
