//! Containers whose contents are in the heap, so that a write costs the next pause one card.
//!
//! - What users see: `vec`, `map`, `ordered_map` and `set` with `identity` for their keys, `weak_map`, `interner`,
//!   `copy_cell` and `once_cell`. `serialize` has their part of the `serde` feature.
//! - `table`: the hash table behind the maps, the set and the interner. `retries` keeps its searches from going on
//!   for ever.
//! - `storage`: the lock, the length and the `buffer` that a vector or a table is made of.
//! - `element`: one of those, with its barriers. The collector reads it while it may be written.
//! - `seqlock`: how readers and writers keep out of each other's way. `word` is the copying that it needs, and
//!   `bias`, with its `switch`, spares a container's only writer the atomic exchange.
//!
//! Each container is an inline field and not a handle. That way an empty one costs no allocation, `Default` can make
//! it, and a read goes through one pointer rather than two. Elements are copied in and out, and the user's code
//! never runs under a lock: at most, the container is frozen against writes meanwhile.

mod bias;
mod buffer;
mod copy_cell;
mod element;
mod identity;
mod interner;
mod map;
mod once_cell;
mod ordered_map;
mod retries;
mod seqlock;
#[cfg(feature = "serde")]
mod serialize;
mod set;
mod storage;
mod switch;
mod table;
mod vec;
mod weak_map;
mod word;

pub use copy_cell::GcCopyCell;
pub use identity::Identity;
pub use interner::Interner;
pub use map::GcMap;
pub use once_cell::GcOnceCell;
pub use ordered_map::GcOrderedMap;
pub use set::GcSet;
pub use vec::GcVec;
pub use weak_map::WeakMap;
