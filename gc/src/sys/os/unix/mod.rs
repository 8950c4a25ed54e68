//! What Linux and the other Unix systems do alike.
//!
//! - `mapping`: anonymous memory. `limits`: what `sysconf` and `getrlimit` say.
//! - `pthread`: locks, exit hooks and threads that do not allocate. `errno`: keeping the program's.
//! - `threads`: starting and joining the standard library's, with `signals` blocked.
//! - `process`: the clocks, the host and the standard streams.

pub(super) mod errno;
pub(super) mod limits;
pub(super) mod mapping;
pub(super) mod process;
pub(super) mod pthread;
mod signals;
pub(super) mod threads;
