//! Scenarios against the public API, one subject to a file.

#[path = "../common/mod.rs"]
mod common;

mod attached;
mod bulky;
mod cards;
mod destructors;
mod evacuation;
mod graph_under_stress;
mod lingering;
mod marking;
mod moving;
mod options;
mod out_of_memory;
mod panics;
mod pins;
mod roots;
mod safepoints;
mod shapes;
mod shared;
mod thread_bound;
