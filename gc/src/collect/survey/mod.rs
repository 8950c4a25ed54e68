//! Describes a stopped heap in plain data. It moves and marks nothing, so it may come at any point of a cycle.
//!
//! - `reachable`: finds what the roots keep alive, as a `set` of objects.
//! - `types`: numbers their types.
//! - `census`: the regions, and the totals by type, for the report.
//! - `graph`: the objects and their pointers, for the snapshot. A heap dump has the `unrooted` ones too.

#[cfg(feature = "report")]
mod census;
#[cfg(feature = "snapshot")]
mod graph;
mod reachable;
mod set;
mod types;
#[cfg(feature = "snapshot")]
mod unrooted;

#[cfg(feature = "report")]
pub(crate) use census::{present, regions};
#[cfg(feature = "snapshot")]
pub(crate) use graph::{full_graph, graph};
