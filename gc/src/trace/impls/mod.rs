//! `Trace` and `Rebrand` for types of the standard library and of optional dependencies.
//!
//! - `macros`: the shapes of impl that the other files share.
//! - `scalars`, `text`, `system`, `shared`: leaves, which hold no pointers.
//! - `tuples`, `arrays`, `inline`: types that hold their parts inline.
//! - `boxed`, `maps`: containers that hold their elements out of line.
//! - `objects`: trait objects.
//! - `bytes`, `hashbrown`, `indexmap` with `traced_keys`, `smallvec`: the features of those names.

mod arrays;
mod boxed;
#[cfg(feature = "bytes")]
mod bytes;
#[cfg(feature = "hashbrown")]
mod hashbrown;
#[cfg(feature = "indexmap")]
mod indexmap;
mod inline;
#[cfg(loom)]
mod loom;
mod macros;
mod maps;
mod objects;
mod scalars;
mod shared;
#[cfg(feature = "smallvec")]
mod smallvec;
mod system;
mod text;
#[cfg(feature = "indexmap")]
mod traced_keys;
mod tuples;

#[cfg(feature = "indexmap")]
pub use traced_keys::TracedKeys;
