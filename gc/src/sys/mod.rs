//! What the operating system provides. No other layer calls `libc`.
//!
//! - [`vm`]: address space and pages.
//! - [`limits`]: the memory and processors that the process may use, within its [`cgroup`].
//! - [`footprint`]: how the global allocator tells the collector that memory use changed.

#[cfg(not(all(target_os = "linux", target_pointer_width = "64")))]
compile_error!("g1gc supports only 64-bit Linux: it relies on `mmap`, `madvise` and `membarrier`");

mod cgroup;
pub(crate) mod footprint;
pub(crate) mod limits;
pub(crate) mod vm;
