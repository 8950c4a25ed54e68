//! The machine's memory and processors, the process's use of them, and the limits of its job object.

use std::ptr;

use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_CPU_RATE_CONTROL_ENABLE, JOB_OBJECT_CPU_RATE_CONTROL_HARD_CAP,
    JOB_OBJECT_CPU_RATE_CONTROL_MIN_MAX_RATE, JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY,
    JOBOBJECT_CPU_RATE_CONTROL_INFORMATION, JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JOBOBJECTINFOCLASS,
    JobObjectCpuRateControlInformation, JobObjectExtendedLimitInformation, QueryInformationJobObject,
};
use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::Win32::System::Threading::{
    ALL_PROCESSOR_GROUPS, GetActiveProcessorCount, GetCurrentProcess, GetProcessAffinityMask,
};

pub(crate) fn physical_memory() -> Option<usize> {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: `status` is valid for writes, and gives its size.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0)
        .then(|| status.ullTotalPhys.try_into().unwrap_or(usize::MAX))
}

fn all_cpus() -> usize {
    // SAFETY: the call takes no pointers.
    unsafe { GetActiveProcessorCount(ALL_PROCESSOR_GROUPS) as usize }
}

/// A mask covers one group of 64, so it counts only if it leaves some of those out.
pub(crate) fn cpus() -> usize {
    let (mut own, mut system) = (0, 0);
    // SAFETY: both masks are valid for writes.
    unsafe { GetProcessAffinityMask(GetCurrentProcess(), &mut own, &mut system) };
    if own != 0 && own != system { own.count_ones() as usize } else { all_cpus() }
}

/// Asks about the job that the process is in, if any.
///
/// # Safety
/// `T` is the record of this `class`.
unsafe fn of_job<T: Default>(class: JOBOBJECTINFOCLASS) -> Option<T> {
    let mut record = T::default();
    let (buffer, size) = ((&raw mut record).cast(), size_of::<T>() as u32);
    // SAFETY: the buffer is valid for writes of its size, and by the caller's promise gets a `T`.
    (unsafe { QueryInformationJobObject(ptr::null_mut(), class, buffer, size, ptr::null_mut()) } != 0)
        .then_some(record)
}

pub(crate) fn container_memory() -> Option<usize> {
    // SAFETY: the function takes the record of this class.
    memory_limit(&unsafe { of_job(JobObjectExtendedLimitInformation) }?)
}

/// The lower of the limits on each process and on the whole job. Both are on what is committed.
fn memory_limit(job: &JOBOBJECT_EXTENDED_LIMIT_INFORMATION) -> Option<usize> {
    [
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
    ]
    .into_iter()
    .filter_map(|(flag, bytes)| (job.BasicLimitInformation.LimitFlags & flag != 0).then_some(bytes))
    .min()
}

pub(crate) fn container_cpus() -> Option<usize> {
    // SAFETY: the function takes the record of this class.
    cpu_limit(&unsafe { of_job(JobObjectCpuRateControlInformation) }?, all_cpus())
}

/// The cap in processors, rounded up. A rate is in hundredths of a percent of them `all`.
fn cpu_limit(job: &JOBOBJECT_CPU_RATE_CONTROL_INFORMATION, all: usize) -> Option<usize> {
    let has =
        |flag| job.ControlFlags & JOB_OBJECT_CPU_RATE_CONTROL_ENABLE != 0 && job.ControlFlags & flag != 0;
    // SAFETY: every view of the union is the same four bytes of integers.
    let (rate, highest) = unsafe { (job.Anonymous.CpuRate, job.Anonymous.Anonymous.MaxRate) };
    let rate = match has(JOB_OBJECT_CPU_RATE_CONTROL_MIN_MAX_RATE) {
        true => highest.into(),
        false => has(JOB_OBJECT_CPU_RATE_CONTROL_HARD_CAP).then_some(rate)?,
    };
    Some((rate as usize * all).div_ceil(10_000))
}

fn counters() -> Option<PROCESS_MEMORY_COUNTERS> {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: `counters` is valid for writes of its size.
    (unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size_of_val(&counters) as u32) }
        != 0)
        .then_some(counters)
}

pub(crate) fn resident() -> Option<usize> {
    counters().map(|counters| counters.WorkingSetSize)
}

/// The system's own commit limit is left out, since it rises as the page file grows.
pub(crate) fn room_to_commit() -> Option<usize> {
    Some(container_memory()?.saturating_sub(counters()?.PagefileUsage))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_the_memory_limits_that_are_set_counts() {
        let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        (job.ProcessMemoryLimit, job.JobMemoryLimit) = (100, 300);
        let both = JOB_OBJECT_LIMIT_PROCESS_MEMORY | JOB_OBJECT_LIMIT_JOB_MEMORY;
        let limits = [0, JOB_OBJECT_LIMIT_JOB_MEMORY, both].map(|flags| {
            job.BasicLimitInformation.LimitFlags = flags;
            memory_limit(&job)
        });
        assert_eq!(limits, [None, Some(300), Some(100)]);
    }

    #[test]
    fn only_a_cap_on_the_rate_limits_the_processors() {
        let limit = |flag, rate| {
            let mut job = JOBOBJECT_CPU_RATE_CONTROL_INFORMATION::default();
            (job.ControlFlags, job.Anonymous.CpuRate) = (JOB_OBJECT_CPU_RATE_CONTROL_ENABLE | flag, rate);
            cpu_limit(&job, 8)
        };
        assert_eq!(limit(0, 3000), None);
        assert_eq!(limit(JOB_OBJECT_CPU_RATE_CONTROL_HARD_CAP, 3000), Some(3));
        assert_eq!(limit(JOB_OBJECT_CPU_RATE_CONTROL_MIN_MAX_RATE, 5000 << 16 | 100), Some(4));
    }
}
