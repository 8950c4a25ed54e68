//! Eager reclaim: a young pause frees a humongous object that it finds no pointer to, without waiting for marking.
//!
//! 1. A humongous object is *tracked* from its allocation, so its remembered set and the dirty cards hold every pointer
//!    to it from an old object. It stops being so once many cards or a bulky unit point to it, or if it survives a full
//!    collection.
//! 2. At the start of a pause, [`EagerReclaim::nominate`] gives each tracked one the role `Unreached`. Its remembered
//!    set is merged and scanned with those of the collection set.
//! 3. A worker that meets a pointer to it, in a root, a live young object or a card, makes it `Tracked` again
//!    (`Evacuator::save_from_eager_reclaim`). The old object on that card may be dead, which only delays things.
//! 4. The last step of the evacuation frees those that are still [`EagerReclaim::unreached`].
//!
//! During marking, an object that was there when the cycle began is spared if it holds pointers: the marker has to see
//! those. One without pointers is freed even if the marker has it on a stack. Freeing clears its region's TAMS, and the
//! marker checks that before it follows a reference.

use crate::collect::Records;
use crate::collect::mark::Marks;
use crate::mutator::StoppedWorld;
use crate::space::{Destructor, RegionIndex, RemSetSize, Role, Scan, Space};

/// A humongous object with more cards than this pointing to it is not worth checking in every pause.
const POPULAR: usize = 128;

/// The first region of each humongous object that this pause may free.
#[derive(Default)]
pub(super) struct EagerReclaim(Vec<RegionIndex>);

impl EagerReclaim {
    /// A dead value with a destructor has to be copied out of the heap, so one over the `largest_value` is left to
    /// marking.
    pub(super) fn nominate(
        stopped: StoppedWorld<'_>,
        records: &mut Records,
        marks: Marks,
        largest_value: usize,
    ) -> EagerReclaim {
        let space = stopped.space();
        let marker_needs = |region: RegionIndex| {
            marks == Marks::InProgress
                && space.humongous_object(stopped.turn(), region).is_some_and(|object| {
                    space.is_below_tams(object.reference()) && object.info().scan != Scan::Leaf
                })
        };
        let mut regions = space.humongous_regions();
        regions.retain(|&region| space.role(region) == Role::Tracked);
        regions.retain(|&region| {
            let RemSetSize { entries: cards, bulk, .. } = records.remsets.size(region);
            let has_large_value = space.used_bytes(region) > largest_value
                && space
                    .humongous_object(stopped.turn(), region)
                    .is_some_and(|object| object.info().destructor != Destructor::None);
            let is_costly = cards > POPULAR || bulk != 0 || has_large_value;
            if is_costly {
                records.untrack(stopped.turn(), stopped.world, region);
            }
            !is_costly && !marker_needs(region)
        });
        regions.iter().for_each(|&region| space.set_role(stopped.turn(), region, Role::Unreached));
        EagerReclaim(regions)
    }

    pub(super) fn regions(&self) -> &[RegionIndex] {
        &self.0
    }

    pub(super) fn unreached(self, space: &Space) -> impl Iterator<Item = RegionIndex> {
        self.0.into_iter().filter(|&region| space.role(region) == Role::Unreached)
    }
}
