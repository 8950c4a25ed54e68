//! loom models, which exist only with `RUSTFLAGS="--cfg loom"`. docs/loom.md has the commands.
//!
//! - `user` and `collections`: what a program that uses the crate can check of itself, within loom's default limits.
//! - The others: the collector's own protocols, step by step, on the code that ships.
#![cfg(loom)]

mod bulky;
mod cards;
mod collections;
mod destructors;
mod forwarding;
mod free_blocks;
mod handles;
mod lock;
mod marking;
mod roots;
mod safepoint;
mod support;
mod user;
