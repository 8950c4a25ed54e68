//! What the system says of the process's memory. Asking takes some microseconds, and allocates nothing.

use super::os;
use super::sync::IS_MODEL;

/// The resident bytes, whichever allocator they came from. Where it can, it leaves out those that files back.
pub(crate) fn resident() -> Option<usize> {
    if IS_MODEL { None } else { os::resident() }
}

/// How many more bytes the process could commit, if there is a limit that can be known.
pub(crate) fn room_to_commit() -> Option<usize> {
    if IS_MODEL { None } else { os::room_to_commit() }
}
