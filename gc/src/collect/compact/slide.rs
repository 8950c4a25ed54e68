//! Moving the objects of one chain as planned.

use super::plan::Plans;
use crate::space::{Address, Kind, RegionIndex, Space, Stopped};

/// Moves the marked objects of `chain` in order, so that none lands on one that has yet to move. The regions that
/// they fill become old, and the others free. A region that nothing leaves is just a chain of one.
///
/// # Safety
/// Every pointer must be adjusted, and the chain the caller's alone.
pub(super) unsafe fn slide(stopped: Stopped<'_>, space: &Space, plans: &Plans<'_>, chain: &[RegionIndex]) {
    let (geometry, turn) = (&space.geometry, stopped.turn());
    // The new top of each region, as far as they are filled.
    let mut tops: Vec<Address> = Vec::new();
    for &region in chain {
        space[region].forget_fillers(turn);
        // SAFETY: phase 1 has completed the marking.
        for object in unsafe { space.marked_objects(region) } {
            let (object, destination) = (plans.read(object), plans.destination(object));
            let start = destination.value() - object.info().prefix();
            while tops.is_empty() || chain[tops.len() - 1] != geometry.region_at(start) {
                tops.push(geometry.bottom(chain[tops.len()]));
            }
            let top = tops.last_mut().expect("the loop above leaves one");
            // SAFETY: the plan set this room aside, and whatever was live there and before it has already moved.
            unsafe {
                let moved =
                    if destination == object.reference() { object } else { object.move_to(stopped, start) };
                space.fill_gap(turn, std::mem::replace(top, moved.end())..start, Kind::Old);
            }
            space.offsets.record(turn, start, *top);
        }
        space.clear_marks(turn, region);
    }
    for (index, &region) in chain.iter().enumerate() {
        // SAFETY: all that is live lies below the new top, with its gaps filled and its offsets recorded.
        unsafe {
            match tops.get(index).filter(|&&top| top != geometry.bottom(region)) {
                Some(&top) => space.make_old(stopped, region, top),
                None => space.free(stopped, region),
            }
        }
    }
}
