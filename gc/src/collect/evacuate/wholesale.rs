//! Wholesale promotion: the whole young generation turns old where it is, dead objects and all.
//!
//! Nothing young is left for a card to tell of, and the pointers of the dead are all still good, since nothing that they
//! could have reached has been freed or moved. So it takes only a walk for the block offset table, and even that can
//! wait: see `space/unwalked.rs`. Humongous objects are left to marking with the rest. Unless there are candidates, no
//! card then has to be scanned at all. If there are, the pointers into them are found through dirty cards: by
//! refinement, or else by the next evacuation.

use crate::collect::{Records, Workers};
use crate::mutator::StoppedWorld;
use crate::space::{CARD_SIZE, Dirt, RegionIndex, Role, Scan, Space, objects};

/// The most objects of a region that are looked at, to see whether it has no pointers.
const FEW_OBJECTS: usize = 1024;

/// The regions at which helpers are called.
fn worth_sharing(space: &Space) -> usize {
    ((1 << 20) / space.geometry.region_size()).max(2)
}

/// Makes all the young `regions` old. Their walk is put off if at most so many bytes are then `unwalked`.
pub(super) fn promote(
    stopped: StoppedWorld<'_>,
    workers: Workers<'_>,
    regions: &[RegionIndex],
    unwalked: usize,
) {
    let (space, size) = (stopped.space(), stopped.space().geometry.region_size());
    let (later, now) =
        regions.split_at(regions.len().min(unwalked.saturating_sub(space.unwalked_bytes()) / size));
    later.iter().for_each(|&region| space.put_off_walk(stopped.token, region));
    // SAFETY: young regions are walkable in a pause, and nothing has been forwarded yet.
    workers.for_each(now.to_vec(), worth_sharing(space), |&region| unsafe {
        space.walk(stopped.turn(), region)
    });
    for &region in regions {
        space[region].forget_fillers(stopped.turn());
        // SAFETY: as above, and each has been walked or will be.
        unsafe { space.make_old(stopped.token, region, space[region].top()) };
    }
}

/// Stops tracking the humongous objects.
pub(super) fn promote_humongous(stopped: StoppedWorld<'_>, records: &mut Records) {
    let space = stopped.space();
    let tracked = space.humongous_regions().into_iter().filter(|&region| space.role(region) == Role::Tracked);
    tracked.for_each(|region| records.untrack(stopped.turn(), stopped.world, region));
}

/// Dirties the cards of those of `regions` that may have pointers.
pub(super) fn dirty_all(stopped: StoppedWorld<'_>, workers: Workers<'_>, regions: Vec<RegionIndex>) {
    let (space, cards, dirt) = (stopped.space(), stopped.active_cards(), &stopped.world.pressure.dirt);
    dirt.note_promotion();
    workers.for_each(regions, worth_sharing(space), |&region| {
        let used = space.used_range(region);
        // SAFETY: it is walkable, and nothing has been forwarded yet.
        let mut objects = unsafe { objects(used.clone()) };
        let are_leaves = objects.by_ref().take(FEW_OBJECTS).all(|object| object.info().scan == Scan::Leaf);
        if are_leaves && objects.next().is_none() {
            return;
        }
        for offset in (0..used.end - used.start).step_by(CARD_SIZE) {
            cards.dirty(space.geometry.card_at(used.start + offset), Dirt::Written);
        }
        dirt.add(Dirt::Written, (used.end - used.start).div_ceil(CARD_SIZE));
    });
}
