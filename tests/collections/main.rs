//! The in-heap collections, weak pointers and pinning, one subject to a file.

#[path = "../common/mod.rs"]
mod common;

mod biased;
mod by_hand;
mod cards;
mod debug;
mod extremes;
mod freezing;
mod guardians;
mod iteration;
mod keys;
mod links;
mod marking;
mod model;
mod pinning;
mod probing;
mod relocking;
mod serialize;
mod support;
mod threads;
mod trait_objects;
mod user_code;
mod weak;
mod weak_in_steps;
mod weak_model;
