//! A Garbage-First collector for safe Rust.

// The derive names this crate by its path from outside.
extern crate self as g1gc;

mod api;
mod collect;
mod config;
mod engine;
mod malloc;
mod mutator;
mod observe;
mod policy;
mod space;
mod sys;
mod trace;

#[cfg(feature = "__testing")]
#[doc(hidden)]
pub use api::testing as __testing;
pub use api::{Gc, GcCell, Heap, OutOfMemory, Root, Scope, scope};
pub use api::{GcCopyCell, GcMap, GcOnceCell, GcVec, Identity, Interner, WeakMap};
pub use api::{GcLock, GcLockReadGuard, GcLockWriteGuard};
pub use api::{Pinned, Weak, WeakRoot};
pub use config::{Config, ConfigError};
pub use malloc::{AllocStats, G1Alloc};
pub use observe::Stats;
#[doc(hidden)]
pub use trace::derive_support as __private;
pub use trace::{DynOf, Leaf, Rebrand, Trace, Tracer, TracerMut, traceable};
