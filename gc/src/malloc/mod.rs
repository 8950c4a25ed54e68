//! [`G1Alloc`], the global allocator. It uses only `sys`, and never allocates.
//!
//! Rust passes the layout with every call, so the layout alone says where a block lives, and no block has a
//! header. The words for the units are mimalloc's.
//!
//! | Block | Lives in | Served by |
//! | --- | --- | --- |
//! | Up to 128 KiB | A *page*: a span that is cut into blocks of one size *class* | [`cache`] |
//! | Under 2 MiB | A *span* of 64 KiB *slices* in a 4 MiB *segment* | [`pool::span`] |
//! | Larger, or aligned beyond 2 MiB | An *extent*: address space of its own | [`pool::mapped`] |
//!
//! The layers, from the top. Each imports only from those below it, which `tests/layers.rs` checks.
//!
//! | Layer | Job |
//! | --- | --- |
//! | [`global`], [`stats`] | The public types. Sends each call to one of the three kinds of block |
//! | [`forward`] | Takes the place of all below where the system has no mappings |
//! | [`thread`] | The way into every slow path. Makes a thread's cache, and ends it when the thread exits |
//! | [`fork`] | Carries the locks across `fork` |
//! | [`background`] | The allocator's own two threads |
//! | [`cache`] | Each thread's free small blocks, and how they are taken back from an idle thread |
//! | [`pages`] | Size classes, and the pages that all threads share |
//! | [`pool`] | Spans and extents: takes memory from the system, and gives it back |
//! | [`base`] | Locks, lists, and requests for background work |
//!
//! # Who owns what
//!
//! A free small block belongs to the thread that freed it, whichever thread allocated it, until that thread's
//! bin overflows or falls idle and the block goes back to its page. A thread that allocates much of a class
//! *owns* one page of it, which means that only it takes blocks from there. Every other page belongs to
//! nobody, and the thread that returns its last block retires it. So nothing waits for the thread that
//! allocated a block.
//!
//! # Locks
//!
//! They are taken in this order: the registry of caches, one cache, the turn to borrow a page of one class, and then
//! one of the shared locks, which are those of the shards, the shelves and the two pools. Only `fork` takes several
//! shared locks at once. System calls and `footprint::note` come after a shared lock is released.
//!
//! All state is process-wide and outlives any loom execution, so this layer uses the standard atomics.

mod background;
mod base;
mod cache;
mod fork;
mod forward;
mod global;
mod pages;
mod pool;
mod stats;
mod thread;

pub use global::G1Alloc;
pub use stats::AllocStats;
