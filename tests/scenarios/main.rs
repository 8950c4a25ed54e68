//! Scenarios against the public API, one subject to a file.

#[path = "../common/mod.rs"]
mod common;

mod evacuation;
mod graph_under_stress;
mod marking;
mod moving;
mod shapes;
