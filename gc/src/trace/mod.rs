//! How the collector finds the pointers in a value.
//!
//! - `traits`: [`Trace`] and [`Rebrand`], with their obligations.
//! - `tracer`: the two visitors that the collector passes to them.
//! - `pointer_map`: pointer positions known at compile time, which spare the visit.
//! - `dyn_of`: [`DynOf`], which turns a pointer into one to a trait object.

mod dyn_of;
mod pointer_map;
mod tracer;
mod traits;

pub use dyn_of::{Dyn, DynOf};
pub use pointer_map::PointerMap;
pub use tracer::{Tracer, TracerMut};
pub use traits::{Rebrand, Trace};
