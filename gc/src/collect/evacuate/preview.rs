//! Looking into opaque units ahead of their scan.
//!
//! Their pointers cannot become tasks, so each target would be a cache miss of its own, after one for the container's
//! buffer. A *preview* is a short visit that only starts loading the targets. Several units have theirs in a row, and
//! all those misses then overlap.

use super::evacuator::Task;
use crate::space::{ObjectRef, Roles, Stopped, Unit};

/// The units that have their previews in a row.
pub(super) const BATCH: usize = 16;

/// The elements that are looked at in units that have just survived, all together. Their targets are mostly young too.
const OF_SURVIVORS: usize = 256;

/// The same in each unit on a card, whose targets mostly stay where they are.
const ON_CARD: usize = 16;

/// Previews the unseen objects on top of a worker's own `tasks`.
pub(super) fn of_tasks(stopped: Stopped<'_>, roles: Roles<'_>, tasks: &mut [Task]) {
    let mut left = OF_SURVIVORS;
    for task in tasks.iter_mut().rev().take(BATCH) {
        if left != 0
            && let Task::Units(object, first @ Task::UNSEEN) = task
        {
            // SAFETY: the task gives its worker the object.
            left -= unsafe { preview(stopped, roles, object.read().unit(0), left) };
            *first = 0;
        }
    }
}

/// Previews a unit on a card.
///
/// # Safety
/// As for [`Unit::read`].
pub(super) unsafe fn on_card(stopped: Stopped<'_>, roles: Roles<'_>, unit: Unit) {
    // SAFETY: the caller's promise.
    unsafe { preview(stopped, roles, unit, ON_CARD) };
}

/// Returns how many elements it looked at, of `most`.
///
/// # Safety
/// As for [`Unit::read`].
unsafe fn preview(stopped: Stopped<'_>, roles: Roles<'_>, unit: Unit, most: usize) -> usize {
    let fetch = |target: ObjectRef| {
        if roles.of(target).in_collection_set() {
            target.prefetch_with_neighbours();
        }
    };
    // SAFETY: the caller's promise.
    unsafe { unit.glance(stopped, most, fetch) }
}
