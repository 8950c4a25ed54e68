//! What the operating system and the processor provide. No other layer knows which they are.
//!
//! - `os`: a back end for each system, behind one list of names. The files here are written against that list.
//! - [`vm`]: pages, and the global allocator's mappings. [`reservation`]: address space that is committed as needed.
//! - [`limits`]: the memory and processors that the process may use.
//! - [`memory_use`]: how much of that memory it is using.
//! - [`asan`]: tells AddressSanitizer which memory is free.
//! - [`table`]: zeroed side tables. [`word`]: 64 bits with a pointer in them.
//! - [`sync`]: atomics, locks, threads and the clock, or loom's. `thread` starts the real ones.
//! - [`fence`]: the asymmetric fence behind safepoints.
//! - [`fork`]: tells a forked child from its parent.
//! - [`calendar`]: the date and the time of day. [`cpu_time`]: the time that a thread has run.
//! - `counted_time`: instants, where the clock is not the system's.
//! - [`os_text`]: filling in the name of a file.
//! - [`bare`]: locks, exit hooks and threads that do not allocate, for the global allocator.
//! - [`footprint`]: how the global allocator tells the collector that memory use changed.

#[cfg(not(target_has_atomic = "64"))]
compile_error!("g1gc needs 64-bit atomics, for the headers of objects");

mod abort;
pub(crate) mod asan;
pub(crate) mod bare;
pub(crate) mod calendar;
#[cfg(any(loom, all(target_family = "wasm", target_os = "unknown")))]
mod counted_time;
pub(crate) mod cpu_time;
pub(crate) mod fence;
pub(crate) mod footprint;
pub(crate) mod fork;
pub(crate) mod limits;
pub(crate) mod memory_use;
#[cfg_attr(loom, allow(dead_code, unused_imports, reason = "a model has threads and a clock of its own"))]
mod os;
pub(crate) mod os_text;
mod prefetch;
pub(crate) mod reservation;
pub(crate) mod sync;
pub(crate) mod table;
#[cfg(not(loom))]
mod thread;
pub(crate) mod vm;
pub(crate) mod word;

pub(crate) use abort::{abort_on_panic, run_destructor};
#[cfg(all(windows, not(target_env = "msvc")))]
pub(crate) use os::Local;
pub(crate) use os::Stream;
pub(crate) use prefetch::{CACHE_LINE, peek, prefetch, prefetch_lines};
