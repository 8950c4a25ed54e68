//! What users touch.
//!
//! - `heap` and `scope`: the way in. `error` is what allocation can fail with.
//! - Pointers: `gc` within a scope, `root` and `root_key` between scopes, `weak`, and `pinned` for use outside any.
//! - Mutation: `cell` and `link` for one pointer, `lock` for anything, and `collections` for vectors, maps and other
//!   cells.
//! - `debug` and `serialize` write a graph out, and look out for its cycles.
//! - `inspect`: the report and the snapshot, behind their features.
//! - `wide`, `vtables` and `raw_lock` serve those.

mod cell;
mod collections;
mod debug;
mod error;
mod gc;
mod heap;
#[cfg(any(feature = "report", feature = "snapshot"))]
mod inspect;
mod link;
mod lock;
mod pinned;
mod raw_lock;
mod root;
mod root_key;
mod scope;
#[cfg(feature = "serde")]
mod serialize;
#[cfg(feature = "__testing")]
pub mod testing;
mod vtables;
mod weak;
mod wide;

pub use cell::GcCell;
pub use collections::{
    GcCopyCell, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec, Identity, Interner, WeakMap,
};
pub use error::OutOfMemory;
pub use gc::Gc;
pub use heap::{Heap, scope};
pub use link::GcLink;
pub use lock::{GcLock, GcLockReadGuard, GcLockWriteGuard};
pub use pinned::Pinned;
pub use root::Root;
pub use root_key::RootKey;
pub use scope::Scope;
pub use weak::{Weak, WeakRoot};
