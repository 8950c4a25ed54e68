//! The phases of collection. Each does what it is told; the engine decides when.
//!
//! - In pauses: [`evacuate`], [`remark`], [`compact`] and [`verify`].
//! - With the world stopped, changing nothing: `survey`, for the report and the snapshot.
//! - Beside the program, one `step` at a time: [`mark`], [`rebuild`] and [`refine`].
//! - Kept from one phase to the next: the `records`, which are the `remsets`, the lists of [`destructors`], and the
//!   `ids` that snapshots have given out.
//! - Used by several: `parallel` for workers, `dirty` and `card_scan` for cards, `bulky` for units that are too long
//!   to read in one step, `fixed` and `per_region` for containers, and the `stopwatch`.

mod bulky;
mod card_scan;
pub(crate) mod compact;
pub(crate) mod destructors;
mod dirty;
pub(crate) mod evacuate;
mod fixed;
mod ids;
pub(crate) mod mark;
mod parallel;
mod per_region;
pub(crate) mod rebuild;
mod records;
pub(crate) mod refine;
pub(crate) mod remark;
mod remsets;
mod step;
mod stopwatch;
#[cfg(any(feature = "report", feature = "snapshot"))]
pub(crate) mod survey;
pub(crate) mod verify;

pub(crate) use bulky::Visit;
pub(crate) use parallel::{WorkerPool, Workers};
pub(crate) use records::Records;
pub(crate) use remsets::RemSets;
pub(crate) use step::{Budget, Standing, Step};
pub(crate) use stopwatch::Stopwatch;
