//! Wholesale promotion: the whole young generation turns old where it is, dead objects and all.
//!
//! Nothing is left for an old object to point to that a card would have to tell of, and the pointers of the dead are
//! all still good, since nothing that they could have reached has been freed or moved. So it takes only a walk, for the
//! block offset table. Pointers into tracked regions are found by the evacuation that follows, through dirty cards.

use crate::collect::Workers;
use crate::mutator::StoppedWorld;
use crate::space::{CARD_SIZE, Dirt, Kind, RegionIndex, Role, Scan, objects};

/// The bytes at which helpers are called.
const WORTH_SHARING: usize = 1 << 20;

/// Makes all the young `regions` old. Returns their bytes, and about how many cards it has dirtied.
pub(super) fn promote(
    stopped: StoppedWorld<'_>,
    workers: Workers<'_>,
    regions: &[RegionIndex],
    has_candidates: bool,
) -> (usize, usize) {
    let (space, turn, (cards, _)) = (stopped.space(), stopped.turn(), stopped.card_tables());
    let is_any_tracked = has_candidates
        || space.humongous_regions().into_iter().any(|region| space.role(region) == Role::Tracked);
    let bytes: usize = regions.iter().map(|&region| space.used_bytes(region)).sum();
    let worthwhile = (WORTH_SHARING / space.geometry.region_size()).max(2);
    workers.for_each(regions.to_vec(), worthwhile, |&region| {
        let (used, mut has_pointers) = (space.used_range(region), false);
        let mut end = used.start;
        space[region].forget_fillers(turn);
        // SAFETY: the region is walkable, and this worker's alone. There are only fillers between its objects.
        unsafe {
            for object in objects(used.clone()) {
                let start = object.end() - object.size();
                space.fill_gap(turn, end..start, Kind::Old);
                end = object.end();
                space.offsets.record(turn, start, end);
                has_pointers |= object.info().scan != Scan::Leaf;
            }
            space.make_old(stopped.token, region, end);
        }
        if is_any_tracked && has_pointers {
            for offset in (0..end - used.start).step_by(CARD_SIZE) {
                cards.dirty(space.geometry.card_at(used.start + offset), Dirt::Written);
            }
        }
    });
    (bytes, if is_any_tracked { bytes / CARD_SIZE } else { 0 })
}
