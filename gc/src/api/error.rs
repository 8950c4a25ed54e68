//! The error of allocation.

use std::fmt;

use crate::space::Space;

/// There is no room for an allocation within the heap's `-Xmx`. The heap stays usable.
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
}

impl OutOfMemory {
    #[cold]
    pub(super) fn new(space: &Space, requested: Option<usize>) -> OutOfMemory {
        OutOfMemory { requested, in_use: space.max_bytes - space.usage().free, max: space.max_bytes }
    }
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let OutOfMemory { requested, in_use, max } = *self;
        match requested {
            None => write!(f, "out of memory: the size of the allocation overflows (-Xmx is {max} bytes)"),
            Some(bytes) if bytes > max => {
                write!(f, "out of memory: {bytes} bytes are more than the whole heap of {max}; raise -Xmx")
            }
            Some(bytes) => write!(
                f,
                "out of memory: no room for {bytes} more bytes, with {in_use} of the heap's {max} in use; nothing is \
                 collected during a scope, so leave it when `should_yield` says so or call `Heap::reserve` before \
                 it, or else drop roots or raise -Xmx"
            ),
        }
    }
}
