//! A Garbage-First collector for safe Rust.

// The derive names this crate by its path from outside.
extern crate self as g1gc;

mod config;
mod observe;
mod sys;

mod malloc;

mod trace;

pub use config::{Config, ConfigError};
pub use malloc::{AllocStats, G1Alloc};
pub use observe::Stats;
#[doc(hidden)]
pub use trace::derive_support as __private;
pub use trace::{DynOf, Leaf, Rebrand, Trace, Tracer, TracerMut, traceable};
