//! A Garbage-First collector for safe Rust.

mod sys;

mod trace;

pub use trace::{Rebrand, Trace, Tracer, TracerMut};
