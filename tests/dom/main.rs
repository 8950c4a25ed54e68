//! The `dom` example, run as a user runs it.

mod edits;
#[path = "../common/example.rs"]
mod example;
mod files;
mod memory;
mod parsing;
mod run;
