//! The `dom` example, run as a user runs it.

mod edits;
mod files;
mod memory;
mod parsing;
mod run;
