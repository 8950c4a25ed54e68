//! Memory by the slice, between the program and the system.
//!
//! Freed memory first stays in a pool as *idle* (jemalloc's *dirty*): resident, and so cheap to use again. There
//! are two pools. From the top:
//!
//! | For pages and blocks under 2 MiB | For larger blocks | Job |
//! | --- | --- | --- |
//! | [`span`] | [`mapped`] | Allocates, resizes and frees |
//! | [`prefault`] | | Pages memory in ahead of need |
//! | | [`stretch`] | Lengthens idle memory that is too short for a block |
//! | | [`huge`] | Decides which fresh blocks ask for huge pages |
//! | | [`zero`] | Clears reused memory without touching what was never used |
//! | [`purge`] | [`purge`] | Decides **how much idle memory goes back to the system** |
//! | [`shelf`] | [`shelf`] | Keeps what a thread freed last, once threads get in each other's way at a pool |
//! | [`slices`] | [`spare`] | The pool, behind its lock, with its count of [`idle`] bytes |
//! | [`segment`] | [`extents`] | The pool's records |
//! | [`arena`] | | Keeps segments next to each other |
//! | [`system`] | [`system`] | Maps and unmaps, and counts that |

mod arena;
mod extents;
mod huge;
mod idle;
pub(super) mod mapped;
pub(super) mod prefault;
pub(super) mod purge;
pub(super) mod segment;
pub(super) mod shelf;
mod slices;
pub(super) mod span;
mod spare;
mod stretch;
pub(super) mod system;
mod zero;

use std::ptr::NonNull;

use crate::sys::bare::RawMutex;

/// A block on its way to the caller.
pub(super) struct Block {
    pub(super) start: NonNull<u8>,
    /// The bytes from this offset on are known to be zero. It may lie past the end.
    pub(super) zero_from: usize,
}

/// The locks of the shelves and both pools.
pub(super) fn mutexes() -> impl Iterator<Item = &'static RawMutex> {
    shelf::mutexes().chain([slices::mutex(), spare::mutex()])
}
