//! The heap snapshot.
//!
//! - `graph`: the objects and their pointers, as copied in the pause, in lists of `packed` numbers.
//! - `format`: that graph in V8's `.heapsnapshot` format, with the `names` of its edges.
//! - `dump`: the file for `-XX:+HeapDumpOnOutOfMemoryError`.

mod dump;
mod format;
mod graph;
mod names;
mod packed;

pub(crate) use graph::{Graph, Label};
