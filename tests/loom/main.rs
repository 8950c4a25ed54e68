//! loom models, which exist only with `RUSTFLAGS="--cfg loom"`. docs/loom.md has the commands.
//!
//! - `user`: what a program that uses the crate can check of itself, within loom's default limits.
//! - The others: the collector's own protocols, on the code that ships.
#![cfg(loom)]

mod support;
mod user;
