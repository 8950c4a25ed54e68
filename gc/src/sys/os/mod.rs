//! The back ends. Each folder gives the names that are listed below, and the rest of `sys` is written against those.
//!
//! | Folder | For | Built on |
//! | --- | --- | --- |
//! | `linux` | Linux | `unix`, with `madvise`, `membarrier`, futexes, `/proc` and cgroups |
//! | `posix` | macOS, the BSDs, and Linux under `--cfg g1gc_posix` | `unix`, with plain POSIX calls |
//! | `windows` | Windows | `windows-sys` |
//! | `wasm` | WebAssembly, with or without WASI | The standard library |
//!
//! `lacking` has the answers of a system that is without something, such as `fork`.

#[cfg(not(all(target_os = "linux", not(g1gc_posix))))]
#[allow(dead_code, reason = "each system lacks only some of it")]
mod lacking;
#[cfg(all(target_os = "linux", not(g1gc_posix)))]
mod linux;
#[cfg(all(unix, not(target_family = "wasm"), any(g1gc_posix, not(target_os = "linux"))))]
mod posix;
#[cfg(all(unix, not(target_family = "wasm")))]
mod unix;
#[cfg(target_family = "wasm")]
mod wasm;
#[cfg(windows)]
mod windows;

#[cfg(all(target_os = "linux", not(g1gc_posix)))]
use self::linux as this;
#[cfg(all(unix, not(target_family = "wasm"), any(g1gc_posix, not(target_os = "linux"))))]
use self::posix as this;
#[cfg(target_family = "wasm")]
use self::wasm as this;
#[cfg(windows)]
use self::windows as this;

#[cfg(not(any(unix, windows, target_family = "wasm")))]
compile_error!("g1gc has no back end for this system: it runs on Unix, Windows and WebAssembly");

// Address space for the heap and its tables: see `reservation`.
pub(crate) use this::{CAN_MAP, RELEASES_LAZILY, Reserved, page_size};
// The global allocator's mappings: see `vm`.
pub(super) use this::{clear, discard, map, map_at, remap, renew_as_huge, resident_bytes, unmap};
// What the process may have, and has: see `limits` and `memory_use`.
pub(super) use this::{address_space, container_cpus, container_memory, cpus, physical_memory};
// The same.
pub(super) use this::{resident, room_to_commit};
// What an error advises where the system refuses: see `limits`.
pub(crate) use this::{MORE_ADDRESSES, MORE_MEMORY};
// The heavy fence: see `fence`.
pub(super) use this::{fence_all_threads, has_fence, is_fence_free_to_prepare, prepare_fence};
// The collector's threads and the program's: see `thread` and `sync`.
pub(crate) use this::{HAS_THREADS, Handle, Placement, Sleepers};
// The same.
pub(super) use this::{deepest_stack, may_be_exiting, niceness, system_thread_name};
// What an exit does to the other threads: see `sync`.
pub(super) use this::{holds_up_threads, is_sole_survivor};
// Threads without allocating: see `bare`.
pub(crate) use this::{ExitKey, RawMutex, bare_local, keeping_errno, set_name};
// What `bare_local!` expands to there.
#[cfg(all(windows, not(target_env = "msvc")))]
pub(crate) use this::Local;
// Threads and `fork`: see `bare` and `fork`.
pub(super) use this::{at_fork, spawn_detached};
// Time: see `calendar`, `cpu_time` and `sync`.
pub(crate) use this::{Instant, count_work, monotonic, since_1970, thread_time, utc_offset};
// For the log: see `calendar`.
pub(crate) use this::{Stream, host_name, process_id, thread_id};

/// Which parts of a reservation will be committed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Commits {
    /// Any, and they may be uncommitted again.
    Anywhere,
    /// A stretch from its start, which only grows.
    FromStart,
}

/// How much of a mapping is likely to be touched. Linux merges neighbours only if they are of one kind.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Density {
    /// All of it. A length that could never be backed is refused.
    Dense,
    /// Any part. It gets no huge pages unless it asks, and does not count toward Linux's guess at what can be
    /// backed, which would make `fork` fail once neighbours have merged to more than the machine has.
    Sparse,
    /// Every page, so huge ones are worth asking for.
    Full,
}

/// Why a mapping at a given address failed.
#[cfg_attr(target_family = "wasm", expect(dead_code, reason = "nothing is mapped there"))]
pub(crate) enum MapAtError {
    /// The range is in use, or is not one that the process can have.
    Occupied,
    /// The process may have no more memory.
    Refused,
}

/// The most bytes whose residency can be asked for at once.
pub(crate) const MAX_SURVEYED: usize = 1 << 20;

/// No system has smaller pages.
const SMALLEST_PAGE: usize = 4096;

/// A function for a `fork` to call.
type ForkHandler = Option<extern "C" fn()>;
