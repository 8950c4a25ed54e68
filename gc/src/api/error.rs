//! The error of allocation.

use std::fmt;

use crate::mutator::{Mutator, World};
use crate::sys::limits::MORE_MEMORY;

/// There is no room for an allocation within the heap's `-Xmx`. The heap stays usable, and the message says why
/// it is full.
///
/// ```
/// let heap = g1gc::Heap::new("-Xmx8m".parse()?)?;
/// let error = heap.scope(|cx| cx.try_alloc_slice(9 << 20, |_| 0u8).map(drop)).unwrap_err();
/// assert!(error.to_string().contains("-Xmx"));
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub struct OutOfMemory {
    /// `None` if the size overflows.
    requested: Option<usize>,
    in_use: usize,
    max: usize,
    cause: Cause,
}

/// Why the heap is full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    /// The system commits less than `-Xmx`.
    System,
    /// Another thread has stayed in its scope.
    Laggard(ThreadName),
    /// This scope has allocated so many bytes since it was asked to yield.
    LongScope { overshoot: usize },
    /// The same, while entries that were nested in it could not collect.
    Nested { overshoot: usize },
    /// So many objects are pinned.
    Pins { objects: usize },
    /// The latest collection left so many bytes in use.
    LiveData { bytes: usize },
}

/// The start of a name, in a form that is `Copy`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct ThreadName {
    bytes: [u8; 70],
    len: u8,
}

impl ThreadName {
    fn new(name: &str) -> ThreadName {
        let mut bytes = [0; 70];
        let len = (0..=bytes.len()).rfind(|&len| name.is_char_boundary(len)).unwrap_or(0);
        bytes[..len].copy_from_slice(&name.as_bytes()[..len]);
        ThreadName { bytes, len: len as u8 }
    }
}

impl fmt::Debug for ThreadName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", String::from_utf8_lossy(&self.bytes[..self.len.into()]))
    }
}

impl OutOfMemory {
    /// `scope` is the calling thread's, if it is in one.
    #[cold]
    pub(super) fn new(world: &World, scope: Option<&Mutator>, requested: Option<usize>) -> OutOfMemory {
        let (space, overshoot) = (&world.space, scope.map_or(0, Mutator::overshoot));
        let (in_use, max) = (space.charged_bytes(), space.max_bytes);
        let (pins, bytes) = (space.pinned_size(), in_use.saturating_sub(world.pressure.in_heap()));
        let (fresh, by_pins) = (in_use - bytes, Cause::Pins { objects: pins.0 });
        let had_room = requested
            .is_some_and(|bytes| bytes.saturating_add(space.geometry.region_size()) <= space.usage().free);
        let cause = match world.safepoint.oldest_laggard(world) {
            Some(name) if overshoot < fresh / 2 => Cause::Laggard(ThreadName::new(&name)),
            _ if requested.is_some_and(|bytes| space.is_refused_by_system(bytes)) => Cause::System,
            // With room to spare, it was a free region or a run of them that was missing.
            _ if pins.0 != 0 && had_room => by_pins,
            _ if overshoot > bytes / 4 && scope.is_some_and(Mutator::has_nested) => {
                Cause::Nested { overshoot }
            }
            _ if overshoot > bytes / 4 => Cause::LongScope { overshoot },
            _ if pins.1 > bytes / 2 => by_pins,
            _ => Cause::LiveData { bytes },
        };
        world.tend_heap_dump(scope.is_none());
        OutOfMemory { requested, in_use, max, cause }
    }
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let OutOfMemory { requested, in_use, max, cause } = *self;
        match requested {
            None => write!(f, "out of memory: the size of the allocation overflows (-Xmx is {max} bytes)"),
            Some(bytes) if bytes > max => {
                write!(f, "out of memory: {bytes} bytes are more than the whole heap of {max}; raise -Xmx")
            }
            Some(bytes) => {
                write!(
                    f,
                    "out of memory: no room for {bytes} more bytes, with {in_use} of the heap's {max} in use; {cause}"
                )
            }
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::System => write!(
                f,
                "the system will not commit as much memory as -Xmx allows: {MORE_MEMORY}, or keep less alive"
            ),
            Cause::Laggard(name) => write!(
                f,
                "nothing can be collected while the thread {name:?} stays in its scope: have it block outside scopes \
                 and leave when `should_yield` says so, or raise -XX:MaxScopeWaitMillis or -Xmx"
            ),
            Cause::LongScope { overshoot } => write!(
                f,
                "this scope has allocated {overshoot} bytes since a collection came due, and nothing is collected \
                 during a scope: leave it when `should_yield` says so or call `Heap::reserve` before it, or raise -Xmx"
            ),
            Cause::Nested { overshoot } => write!(
                f,
                "scopes were nested, and only the outermost collects: this one has allocated {overshoot} bytes since \
                 a collection came due. Pass a `Mutator` down from `Heap::attach`, or leave the outer scope before \
                 the call that enters another, or raise -Xmx"
            ),
            Cause::Pins { objects } => {
                write!(
                    f,
                    "{objects} pinned objects take up the heap, or break up its free room: drop some `Pinned`s or raise -Xmx"
                )
            }
            Cause::LiveData { bytes } => write!(
                f,
                "{bytes} bytes outlived the last collection: drop roots or raise -Xmx, or if much has died since, call \
                 `Heap::reserve` before the scope"
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::ConfigError;

    #[test]
    fn a_refusal_names_only_limits_that_this_system_has() {
        let addresses = ConfigError::reserve(1 << 30, std::io::ErrorKind::OutOfMemory.into()).to_string();
        let memory = Cause::System.to_string();
        assert_eq!(memory.contains("ulimit"), cfg!(unix), "{memory}");
        assert_eq!(memory.contains("job object"), cfg!(windows), "{memory}");
        assert!(cfg!(unix) || !addresses.contains("ulimit"), "{addresses}");
    }
}
