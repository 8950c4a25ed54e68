//! What the operating system provides. No other layer calls `libc`.
//!
//! - [`vm`]: pages, and the global allocator's mappings. [`reservation`]: address space that is committed as needed.
//! - [`limits`]: the memory and processors that the process may use, within its [`cgroup`].
//! - [`memory_use`]: how much of that memory it is using.
//! - [`asan`]: tells AddressSanitizer which memory is free.
//! - [`table`]: zeroed side tables.
//! - [`sync`]: atomics, locks, threads and the clock, or loom's. `thread` starts the real ones, in the
//!   process's `placement`.
//! - [`fence`]: the asymmetric fence behind safepoints.
//! - [`fork`]: tells a forked child from its parent.
//! - [`calendar`]: the date and the time of day. [`cpu_time`]: the time that a thread has run.
//! - [`pthread`]: locks, exit hooks and threads that do not allocate, for the global allocator.
//! - [`footprint`]: how the global allocator tells the collector that memory use changed.

#[cfg(not(all(target_os = "linux", target_pointer_width = "64")))]
compile_error!("g1gc supports only 64-bit Linux: it relies on `mmap`, `madvise` and `membarrier`");

mod abort;
pub(crate) mod asan;
pub(crate) mod calendar;
mod cgroup;
pub(crate) mod cpu_time;
pub(crate) mod fence;
pub(crate) mod footprint;
pub(crate) mod fork;
pub(crate) mod limits;
pub(crate) mod memory_use;
mod placement;
mod prefetch;
pub(crate) mod pthread;
pub(crate) mod reservation;
pub(crate) mod sync;
pub(crate) mod table;
#[cfg(not(loom))]
mod thread;
pub(crate) mod vm;

pub(crate) use abort::{abort_on_panic, run_destructor};
pub(crate) use prefetch::{CACHE_LINE, prefetch, prefetch_lines};
