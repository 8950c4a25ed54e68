//! The report and the snapshot, read back with a JSON parser.

#[path = "../common/mod.rs"]
mod common;

mod advice;
mod calls;
mod dump;
mod ids;
mod names;
mod read;
mod report;
mod snapshot;
