//! A Garbage-First collector for safe Rust.

mod config;
mod observe;
mod sys;

mod trace;

pub use config::{Config, ConfigError};
pub use observe::Stats;
pub use trace::{Rebrand, Trace, Tracer, TracerMut};
