//! How the collector finds the pointers in a value.
//!
//! - `traits`: [`Trace`] and [`Rebrand`], with their obligations.
//! - `tracer`: the two visitors that the collector passes to them.
//! - `path`: where in a value a visit is, for the snapshot.
//! - `stack`: room for visits that go as deep as the data.
//! - `pointer_map`: pointer positions known at compile time, which spare the visit.
//! - `dyn_of`: [`DynOf`], which turns a pointer into one to a trait object.
//! - `leaf`: [`Leaf`], for values with no impl of their own.
//! - `macros`, `derive_support`: the macros, and what their output refers to.
//! - `impls`: the impls for other crates' types.
//! - `debug`: formatting a value that is known only to be `Trace`, or not even that.
//! - `owned`: what values own outside the heap. `size_functions`: the user's own answers to that.

pub(crate) mod debug;
pub mod derive_support;
mod dyn_of;
mod impls;
mod leaf;
mod macros;
mod owned;
mod path;
mod pointer_map;
mod size_functions;
mod stack;
#[cfg(test)]
mod tests;
mod tracer;
mod traits;

pub use dyn_of::{Dyn, DynOf};
#[cfg(feature = "indexmap")]
pub use impls::TracedKeys;
pub use leaf::Leaf;
pub use macros::{Trace, traceable};
#[cfg(feature = "snapshot")]
pub(crate) use path::Path;
pub(crate) use path::Step;
pub use pointer_map::PointerMap;
pub(crate) use pointer_map::words_within;
#[cfg(any(feature = "report", feature = "snapshot"))]
pub(crate) use size_functions::without_size_functions;
pub use tracer::{Tracer, TracerMut};
pub use traits::{Rebrand, Trace};
pub(crate) use traits::{RebrandSized, SizedAt};
