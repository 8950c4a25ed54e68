//! The phases of collection. Each does what it is told; the engine decides when.
//!
//! - In pauses: [`evacuate`], [`remark`], [`compact`] and [`verify`].
//! - With the world stopped, changing nothing: `survey`, for the report and the snapshot.
//! - Beside the program: [`mark`], [`rebuild`] and [`refine`], in steps that end when their `budget` does.
//! - Used by several: `parallel` for workers, `queue` for prefetching, `dirty` for cards, `weak` for ephemerons, [`destructors`], and the
//!   `ledger` that lasts from one phase to the next.

mod budget;
pub(crate) mod compact;
pub(crate) mod destructors;
mod dirty;
pub(crate) mod evacuate;
mod ledger;
pub(crate) mod mark;
mod parallel;
mod queue;
pub(crate) mod rebuild;
pub(crate) mod refine;
pub(crate) mod remark;
mod stopwatch;
#[cfg(any(feature = "report", feature = "snapshot"))]
pub(crate) mod survey;
pub(crate) mod verify;
mod weak;

pub(crate) use budget::Budget;
pub(crate) use ledger::Ledger;
pub(crate) use parallel::{Gang, Team};
pub(crate) use stopwatch::Stopwatch;
