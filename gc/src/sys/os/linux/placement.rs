//! What a thread of the library's must not inherit from the program's thread that happens to start it, which may be
//! pinned to a core, niced or real-time for reasons of its own.

use super::limits::{NO_PROCESSORS, Processors, add_allowed_processors};

/// Where a thread may run, and how readily. Nothing here allocates.
#[derive(Clone)]
pub(crate) struct Placement {
    processors: Processors,
    priority: Priority,
}

/// A thread's place with the scheduler. The calls are made directly because musl's wrappers do not pass them all on.
#[derive(Clone, Copy)]
struct Priority {
    /// Negative if the system would not say. It refuses to set that.
    policy: libc::c_long,
    real_time: libc::c_int,
    /// From -20 to 19, or 20 under `SCHED_IDLE` or if the system would not say.
    niceness: i32,
}

impl Priority {
    fn of(thread: libc::pid_t) -> Priority {
        let mut real_time = 0;
        // SAFETY: the kernel's `sched_param` is this one integer.
        let (policy, favour) = unsafe {
            libc::syscall(libc::SYS_sched_getparam, thread, &raw mut real_time);
            let favour = libc::syscall(libc::SYS_getpriority, libc::PRIO_PROCESS, thread);
            (libc::syscall(libc::SYS_sched_getscheduler, thread), favour)
        };
        // The kernel gives 20 less the niceness, so that no answer is negative.
        let is_idle = policy == libc::c_long::from(libc::SCHED_IDLE);
        Priority {
            policy,
            real_time,
            niceness: if is_idle { 20 } else { 20 - i32::from(favour.max(0) as u8) },
        }
    }
}

/// The calling thread's.
pub(crate) fn niceness() -> i32 {
    Priority::of(0).niceness
}

impl Placement {
    /// The processors of the calling thread and of the main thread, and the latter's priority. Those are as a rule
    /// what the process was started with, as by `taskset` or `nice`.
    pub(crate) fn of_process() -> Placement {
        let mut processors = NO_PROCESSORS;
        add_allowed_processors(&mut processors);
        Placement { processors, priority: Priority::of(std::process::id() as libc::pid_t) }
    }

    pub(crate) fn niceness(&self) -> i32 {
        self.priority.niceness
    }

    /// Moves the calling thread here, as far as the system allows: raising a priority takes a privilege.
    pub(crate) fn adopt(&self) {
        let Placement { processors, priority } = self;
        // SAFETY: the calls only read what they are given, which has the sizes that they expect.
        unsafe {
            libc::syscall(libc::SYS_sched_setaffinity, 0, size_of_val(processors), processors.as_ptr());
            libc::syscall(libc::SYS_sched_setscheduler, 0, priority.policy, &raw const priority.real_time);
            if priority.niceness < 20 {
                libc::syscall(libc::SYS_setpriority, libc::PRIO_PROCESS, 0, priority.niceness);
            }
        }
    }
}
