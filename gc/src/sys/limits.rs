//! How much memory and how many processors this process may use.

use super::os;
/// For errors: what to do here when the system refuses address space, and when it refuses to commit memory.
pub(crate) use super::os::{MORE_ADDRESSES, MORE_MEMORY};

/// The ceilings on memory, in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MemoryLimits {
    /// Physical memory, or the container's limit if that is lower.
    pub memory: usize,
    /// `RLIMIT_AS` if it is finite, or what 32-bit addresses leave.
    pub address_space: Option<usize>,
}

/// Whose limits count.
#[derive(Clone, Copy)]
pub(crate) enum Bounds {
    Container,
    /// Those of the cgroups, or of the job object, are left out.
    Host,
}

impl Bounds {
    fn limit(self, of_container: fn() -> Option<usize>) -> usize {
        matches!(self, Bounds::Container).then(of_container).flatten().unwrap_or(usize::MAX)
    }
}

/// Reads the ceilings on memory.
pub(crate) fn memory(bounds: Bounds) -> MemoryLimits {
    /// Assumed where the system will not say.
    const FALLBACK: usize = 1 << 30;
    // A 32-bit system may keep half of the addresses for itself.
    let by_width = (usize::BITS < 64).then_some(1 << 31);
    MemoryLimits {
        memory: os::physical_memory().unwrap_or(FALLBACK).min(bounds.limit(os::container_memory)),
        address_space: os::address_space().into_iter().chain(by_width).min(),
    }
}

/// The processors that the affinity mask and the container's quota allow. At least 1.
pub(crate) fn cpus(bounds: Bounds) -> usize {
    os::cpus().min(bounds.limit(os::container_cpus)).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cpu_count_agrees_with_std() {
        // std rounds a fractional quota down, and `cpus` rounds it up.
        let by_std = std::thread::available_parallelism().map_or(1, usize::from);
        let found = cpus(Bounds::Container);
        assert!((by_std..=by_std + 1).contains(&found), "{found} against {by_std}");
    }

    #[test]
    fn a_container_has_no_more_memory_than_its_host() {
        assert!((1..=memory(Bounds::Host).memory).contains(&memory(Bounds::Container).memory));
        assert_eq!(memory(Bounds::Host).memory, os::physical_memory().unwrap_or(1 << 30));
    }
}
