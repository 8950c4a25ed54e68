//! Moving the objects of one chain as planned.

use super::plan::Plans;
use crate::space::{Address, Kind, RegionIndex, Space};
use crate::sys::sync::Ordering::Relaxed;

/// Moves the marked objects of `chain` in order, so that none lands on one that has yet to move. The regions that
/// they fill become old, and the others free. A region that nothing leaves is just a chain of one.
///
/// # Safety
/// The world must be stopped, every pointer adjusted, and the chain the caller's alone.
pub(super) unsafe fn slide(space: &Space, plans: &Plans<'_>, chain: &[RegionIndex]) {
    let geometry = &space.geometry;
    // The new top of each region, as far as they are filled.
    let mut tops: Vec<Address> = Vec::new();
    for &region in chain {
        // Relaxed: the region is this worker's.
        space[region].filler_bytes.store(0, Relaxed);
        for object in space.marked_objects(region) {
            let (header, destination) = (plans.header(object), plans.destination(object));
            let start = destination.start(header.info());
            while tops.is_empty() || chain[tops.len() - 1] != geometry.region_at(start) {
                tops.push(geometry.bottom(chain[tops.len()]));
            }
            let end = if destination == object {
                object.end(header)
            } else {
                let size = object.size_when_moved(header);
                // SAFETY: the plan set this room aside, and whatever was live there has already moved.
                unsafe { object.move_to(start, header) };
                start + size
            };
            let top = tops.last_mut().expect("the loop above leaves one");
            // SAFETY: as for the move.
            unsafe { space.fill_gap(std::mem::replace(top, end)..start, Kind::Old) };
            space.offsets.record(start, end);
        }
        space.clear_marks(region);
    }
    for (index, &region) in chain.iter().enumerate() {
        match tops.get(index).filter(|&&top| top != geometry.bottom(region)) {
            Some(&top) => space.tenure(region, top),
            // SAFETY: everything live has moved out.
            None => unsafe { space.free(region) },
        }
    }
}
