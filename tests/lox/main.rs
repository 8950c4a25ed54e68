//! The Lox example, run as a user runs it.
//!
//! - `language`: the programs in `scripts/`, which state their own output.
//! - `errors`: every message and exit code.
//! - `files`: encodings, arguments and the prompt.
//! - `memory`: programs that make more garbage than the heap holds.

mod errors;
#[path = "../common/example.rs"]
mod example;
mod files;
mod language;
mod memory;
mod run;
