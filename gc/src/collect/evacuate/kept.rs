//! What becomes of a region in which objects were *kept*, that is, survived at their addresses.
//!
//! | An object is kept if | Its region then |
//! | --- | --- |
//! | There was no room to copy it: *evacuation failure* | Turns old, here |
//! | Its region was expected to be nearly all live, or is crowded with pins: *promotion in place* | Turns old, here |
//! | It is pinned, and neither of those applies | Stays young, and is recycled: see `space/holes.rs` |

use crate::space::{Forwarding, Kind, Object, ObjectRef, RegionIndex, Space, Stopped};

/// Makes `region` old. Its kept objects get their headers back, and everything between them becomes a filler.
///
/// # Safety
/// The evacuation must need nothing more from the region's other objects.
pub(super) unsafe fn make_old(stopped: Stopped<'_>, space: &Space, region: RegionIndex) {
    let (used, turn) = (space.used_range(region), stopped.turn());
    let (mut cursor, mut live_end) = (used.start, used.start);
    space[region].forget_fillers(turn);
    // SAFETY: the region was walkable, and forwarding leaves the length words and the headers' tags readable. A gap
    // between kept objects holds only fillers, dead objects and originals that were copied. The walk
    // records all the offsets.
    unsafe {
        while cursor < used.end {
            let object = match ObjectRef::parse(cursor) {
                Ok(object) => object,
                Err(filler_end) => {
                    cursor = filler_end;
                    continue;
                }
            };
            cursor = match object.forwarding() {
                Forwarding::Unclaimed(dead) => dead.end(),
                // A forwarded object has its type only in its copy.
                Forwarding::Moved(copy) => Object::new(object, object.header().with_info(copy.info())).end(),
                Forwarding::Kept => {
                    let end = object.read().end();
                    space.fill_gap(turn, live_end..cursor, Kind::Old);
                    object.set_header(stopped, object.header().unkept());
                    space.offsets.record(turn, cursor, end);
                    live_end = end;
                    end
                }
            };
        }
        space.make_old(stopped, region, live_end);
        space.note_walked(turn, region);
    }
}
