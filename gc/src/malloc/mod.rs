//! [`G1Alloc`], the global allocator. It uses only `sys`, and never allocates.
//!
//! Rust passes the layout with every call, so the layout alone says where a block lives, and no block has a
//! header.
//!
//! | Block | Lives in | Served by |
//! | --- | --- | --- |
//! | Up to 128 KiB | A *page* of equal blocks | [`cache`] |
//! | Under 2 MiB | A run of 64 KiB *slices* in a 4 MiB *region* | [`slices`] |
//! | Larger, or aligned beyond a slice | Address space of its own | [`mapped`] |
//!
//! The parts, from the top:
//!
//! - [`global`]: the public type, which sends each call to one of the three. [`stats`]: what it reports.
//! - [`cache`]: a thread's bins, from its first call to its exit. [`bin`]: its free blocks of one [`class`].
//! - [`page`]: turns addresses into bits and back. [`free_set`]: those bits, and **how threads free into a
//!   page without a lock**. [`shard`]: the pages that have room and that no thread holds.
//! - [`slices`]: finds runs of slices, for pages and for blocks. [`region`]: the record of one region.
//! - [`mapped`]: the largest blocks. [`spare`]: the address ranges that they leave behind.
//! - [`purge`]: **how idle memory goes back to the system**, by the figures of [`idle`]. [`stock`]: how more is
//!   paged in ahead of need.
//! - [`fork`]: **how the locks cross `fork`**. [`lock`] and [`list`] are the building blocks.
//!
//! # Who owns what
//!
//! A free small block belongs to the thread that freed it, whichever thread allocated it, until that thread's
//! bin overflows and the block goes back to its page. A thread *holds* one page per class, which means that
//! only it takes blocks from there. Every other page belongs to nobody, and the thread that returns its last
//! block retires it. So nothing waits for the thread that allocated a block, and an idle thread keeps only
//! its bins and the pages it holds.
//!
//! No thread takes a lock while it has another, except around `fork`. System calls and `footprint::note` come
//! after the lock is released. All state is process-wide and outlives any loom execution, so this layer uses
//! the standard atomics.

mod bin;
mod cache;
mod class;
mod fork;
mod free_set;
mod global;
mod idle;
mod list;
mod lock;
mod mapped;
mod page;
mod purge;
mod region;
mod shard;
mod slices;
mod spare;
mod stats;
mod stock;

use std::ptr::NonNull;

use std::sync::atomic;

pub use global::G1Alloc;
pub use stats::AllocStats;

/// A block on its way to the caller.
struct Block {
    start: NonNull<u8>,
    /// The bytes from this offset on are fresh from the system, and so zero. It may lie past the end.
    zero_from: usize,
}
