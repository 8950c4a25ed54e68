//! What the allocator reports about itself.

use super::pool::{purge, system};
use crate::sys::footprint;
use crate::sys::vm::CAN_MAP;

/// How much memory [`G1Alloc`](crate::G1Alloc) has, from [`G1Alloc::stats`](crate::G1Alloc::stats).
///
/// The fields are read one after another, so they may disagree a little while other threads allocate.
///
/// ```
/// use g1gc::{AllocStats, G1Alloc};
///
/// #[global_allocator]
/// static ALLOCATOR: G1Alloc = G1Alloc;
///
/// fn main() {
///     drop(std::hint::black_box(vec![1u8; 8 << 20]));
///     let AllocStats { used_bytes, idle_bytes, mapped_bytes, .. } = G1Alloc::stats();
///     assert!(idle_bytes >= 8 << 20); // kept for the next large block
///     assert!(used_bytes + idle_bytes <= mapped_bytes);
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AllocStats {
    /// Memory in use. Small blocks are counted by the page, so the free blocks beside a live one count too.
    pub used_bytes: usize,
    /// Memory that was freed and is kept for reuse, not yet given back to the system.
    pub idle_bytes: usize,
    /// Address space taken from the system. What is neither used nor idle costs next to no memory.
    pub mapped_bytes: usize,
}

impl AllocStats {
    pub(super) fn now() -> AllocStats {
        AllocStats {
            used_bytes: footprint::total(),
            idle_bytes: purge::idle_bytes(),
            mapped_bytes: if CAN_MAP { system::mapped_bytes() } else { footprint::total() },
        }
    }
}
