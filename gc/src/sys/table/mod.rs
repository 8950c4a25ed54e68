//! Side tables that cost memory only where they are used.
//!
//! - `flat`: a [`Table`] is one slice, in address space that is committed as needed.
//! - `paged`: where address space is memory, as in WebAssembly, a large one is pages behind a directory.
//!
//! A [`SparseTable`] is whichever of the two costs nothing for its unused parts. Code that has one keeps to what both offer.

mod flat;
#[cfg(any(target_family = "wasm", test))]
#[cfg_attr(not(target_family = "wasm"), allow(dead_code, reason = "only its own tests use it"))]
mod paged;

pub(crate) use self::flat::Table;
#[cfg(not(target_family = "wasm"))]
pub(crate) use self::flat::{Entries, Origin, Table as SparseTable};
#[cfg(target_family = "wasm")]
pub(crate) use self::paged::{Origin, PagedTable as Entries, PagedTable as SparseTable};
use super::sync::Ordering::Relaxed;
use super::sync::plain::{AtomicU8, AtomicU32, AtomicU64};

/// A type that zeroed pages can stand for.
///
/// # Safety
/// All-zero bytes are a valid value, every field is an atomic, and the alignment is at most a page.
pub(crate) unsafe trait Zeroed: Sync {}

/// An atomic integer.
pub(crate) trait Number: Zeroed {
    fn clear(&self);
}

macro_rules! numbers {
    ($($atomic:ty),*) => {$(
        // SAFETY: an atomic integer.
        unsafe impl Zeroed for $atomic {}

        impl Number for $atomic {
            fn clear(&self) {
                // Relaxed: it stands in for the system's zeroing, which orders nothing either.
                if self.load(Relaxed) != 0 {
                    self.store(0, Relaxed);
                }
            }
        }
    )*};
}

numbers!(AtomicU8, AtomicU32, AtomicU64);
