//! The limits of the process's cgroups and of its affinity mask.

use super::cgroup::Cgroups;
use crate::sys::os::unix::limits::online_cpus;

pub(crate) fn container_memory() -> Option<usize> {
    Cgroups::current().memory_limit()
}

pub(crate) fn container_cpus() -> Option<usize> {
    Cgroups::current().cpu_limit()
}

pub(crate) fn cpus() -> usize {
    affinity().unwrap_or_else(online_cpus)
}

/// A bit for each processor. There is room for 8,192, the most that a kernel is built for.
pub(super) type Processors = [u64; 128];
pub(super) const NO_PROCESSORS: Processors = [0; 128];

/// Adds those that the calling thread or the main thread may run on. One alone may have been pinned for its own ends.
pub(super) fn add_allowed_processors(processors: &mut Processors) {
    for thread in [0, std::process::id() as libc::pid_t] {
        let mut mask = NO_PROCESSORS;
        // SAFETY: `mask` is valid for writes of the size given, and is aligned as a `cpu_set_t`.
        unsafe { libc::sched_getaffinity(thread, size_of_val(&mask), mask.as_mut_ptr().cast()) };
        processors.iter_mut().zip(mask).for_each(|(all, own)| *all |= own);
    }
}

fn affinity() -> Option<usize> {
    let mut processors = NO_PROCESSORS;
    add_allowed_processors(&mut processors);
    Some(processors.iter().map(|word| word.count_ones() as usize).sum()).filter(|&count| count != 0)
}

#[cfg(test)]
mod tests {
    use crate::sys::os::unix::limits::physical_memory;

    #[test]
    fn memory_is_no_more_than_the_kernel_reports() {
        let info = std::fs::read_to_string("/proc/meminfo").unwrap();
        let total_kib: u64 = info.split_whitespace().nth(1).unwrap().parse().unwrap();
        assert!((1..=total_kib * 1024).contains(&(physical_memory().unwrap() as u64)));
    }
}
