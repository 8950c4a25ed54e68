//! A Garbage-First collector for safe Rust: moving, generational, parallel and concurrently marking.
//!
//! A thread touches a [`Heap`] only inside a [`Scope`], and objects move only while no thread is in one. So a [`Gc`]
//! is a plain pointer, whose lifetime keeps it in its scope. A [`Root`] carries an object from one scope to the next.
//!
//! ```
//! use g1gc::{GcCell, Root, Trace};
//!
//! #[derive(Trace)]
//! struct Node<'gc> {
//!     name: String,
//!     next: GcCell<'gc, Node<'gc>>,
//! }
//!
//! let ring: Root<Node<'static>> = g1gc::scope(|cx| {
//!     let node = cx.alloc(Node { name: "ouroboros".into(), next: GcCell::empty() });
//!     node.next.set(cx, node);
//!     cx.root(node)
//! });
//! g1gc::scope(|cx| assert_eq!(ring.get(cx).next.get().unwrap().name, "ouroboros"));
//! ```
//!
//! **Nothing is collected during a scope**, so a long loop leaves its scope when [`Scope::should_yield`] says so. A
//! recursion passes a [`Mutator`] down, takes new scopes from it, and keeps its values between them in a [`Held`].
//!
//! | To | Use |
//! | --- | --- |
//! | Put a type in the heap | [`#[derive(Trace)]`](macro@Trace), [`Leaf`], [`#[traceable]`](traceable) |
//! | Change a pointer | [`GcCell`], [`GcLink`], [`GcOnceCell`] |
//! | Change other data that holds pointers | [`GcCopyCell`], [`GcLock`] |
//! | Keep many values | [`GcVec`], [`GcMap`], [`GcOrderedMap`], [`GcSet`] |
//! | Use an object as a key | [`Identity`], [`RootKey`] |
//! | Point without keeping alive | [`Weak`], [`WeakRoot`], [`WeakMap`], [`Interner`] |
//! | Finalize an object with its neighbours at hand | [`Guardian`] |
//! | Keep a closure, or a value that is not `Send` | [`GcFn`], [`GcProc`], [`ThreadBound`] |
//! | Write from several threads in one scope | [`SharedScope`] |
//! | Read an object outside any scope | [`Pinned`] |
//! | Set options, and read statistics | [`Config`], [`Stats`] |
//! | Replace the global allocator | [`G1Alloc`] |
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `report`, `snapshot` | `Heap::write_report`, `Heap::write_snapshot` |
//! | `tracing` | An event for each pause |
//! | `bytes`, `hashbrown`, `indexmap`, `smallvec` | `Trace` for those crates' containers |
//! | `serde` | `Serialize` for the pointers, cells and collections |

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
pub use api::{GcFn, GcProc, Guardian, Held, Mutator, SharedScope, ThreadBound};
pub use api::{GcLink, GcOrderedMap, GcSet, RootKey};
pub use api::{GcLock, GcLockReadGuard, GcLockWriteGuard};
pub use api::{Pinned, Weak, WeakRoot};
pub use config::{Config, ConfigError};
pub use malloc::{AllocStats, G1Alloc};
pub use observe::Stats;
#[cfg(feature = "indexmap")]
pub use trace::TracedKeys;
#[doc(hidden)]
pub use trace::derive_support as __private;
pub use trace::{DynOf, Leaf, Rebrand, Trace, Tracer, TracerMut, traceable};
