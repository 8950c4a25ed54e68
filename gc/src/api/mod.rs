//! What users touch.
//!
//! - `heap` and `scope`: the way in. A thread that is `attached` borrows its scopes, and one that is `shared` lets others
//!   join. `error` is what allocation can fail with.
//! - Pointers: `gc` within a scope, `root` and `root_key` between scopes, `weak`, and `pinned` for use outside any. A
//!   value with pointers is `held` between scopes.
//! - Special objects: a `closure`, a `guardian`, and what is `thread_bound`.
//! - Mutation: `cell` and `link` for one pointer, `lock` for anything, and `collections` for vectors, maps and other
//!   cells.
//! - `debug` and `serialize` write a graph out, and look out for its cycles.
//! - `inspect`: the report and the snapshot, behind their features.
//! - `wide`, `vtables` and `raw_lock` serve those.

mod attached;
mod cell;
mod closure;
mod collections;
mod debug;
mod error;
mod gc;
mod guardian;
mod heap;
mod held;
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
mod shared;
#[cfg(feature = "__testing")]
pub mod testing;
mod thread_bound;
mod vtables;
mod weak;
mod wide;

pub use attached::Mutator;
pub use cell::GcCell;
pub use closure::{GcFn, GcProc};
pub use collections::{
    GcCopyCell, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec, Identity, Interner, WeakMap,
};
pub use error::OutOfMemory;
pub use gc::Gc;
pub use guardian::Guardian;
pub use heap::{Heap, scope};
pub use held::Held;
pub use link::GcLink;
pub use lock::{GcLock, GcLockReadGuard, GcLockWriteGuard};
pub use pinned::Pinned;
pub use root::Root;
pub use root_key::RootKey;
pub use scope::Scope;
pub use shared::SharedScope;
pub use thread_bound::ThreadBound;
pub use weak::{Weak, WeakRoot};
