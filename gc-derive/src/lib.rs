//! The macros of the `g1gc` crate, which re-exports and documents them.
