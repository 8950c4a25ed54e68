//! The hooks of a build for tests: they provoke what is otherwise rare, and count whether it came about.

use crate::collect::Budget;
use crate::collect::evacuate::{CollectionSet, Limits};
use crate::observe::PauseKind;
use crate::policy::{Outcome, Plan};

/// How often pauses took the turns that no statistic shows, so that tests can tell that they got there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sightings {
    /// Optional regions that were evacuated.
    pub optional_regions: usize,
    /// Eden regions that were chosen for promotion in place.
    pub regions_in_place: usize,
    /// Pauses that promoted wholesale.
    pub wholesale_promotions: usize,
    /// Cards of old objects that evacuations found dirty.
    pub dirty_cards: usize,
    /// Evacuations in which a helper took part.
    pub shared_evacuations: usize,
}

pub(in crate::engine) struct Hooks {
    /// The bytes that one evacuation may copy.
    pub copy_limit: usize,
    /// The fewest optional regions that a mixed pause is offered.
    pub optional_regions: usize,
    /// Whether every other eden region is promoted in place, however little of it is live.
    pub promotes_in_place: bool,
    /// Whether the next evacuation promotes wholesale.
    pub promotes_wholesale: bool,
    /// The length of the one stride that Remark gets in place of its time.
    pub remark_stride: Option<usize>,
    pub sightings: Sightings,
}

impl Hooks {
    pub(in crate::engine) fn new() -> Hooks {
        Hooks {
            copy_limit: usize::MAX,
            optional_regions: 0,
            promotes_in_place: false,
            promotes_wholesale: false,
            remark_stride: None,
            sightings: Sightings::default(),
        }
    }

    pub(in crate::engine) fn before_evacuation(
        &mut self,
        plan: &mut Plan,
        set: &mut CollectionSet,
        limits: &mut Limits,
    ) {
        if plan.kind == PauseKind::Mixed {
            plan.optional = plan.optional.max(self.optional_regions);
        }
        if self.promotes_in_place {
            set.in_place.extend(set.eden.iter().rev().step_by(2));
        }
        set.is_wholesale |= std::mem::take(&mut self.promotes_wholesale);
        self.sightings.wholesale_promotions += usize::from(set.is_wholesale);
        limits.survivor_bytes = limits.survivor_bytes.min(self.copy_limit / 2);
        limits.old_bytes = self.copy_limit / 2;
        self.sightings.regions_in_place += set.in_place.len();
    }

    pub(in crate::engine) fn after_evacuation(&mut self, outcome: &Outcome, optional_regions: usize) {
        self.sightings.dirty_cards += outcome.dirty_cards as usize;
        self.sightings.optional_regions += optional_regions;
        self.sightings.shared_evacuations += usize::from(outcome.workers > 1);
    }

    pub(in crate::engine) fn before_remark<'a>(&self, budget: Budget<'a>) -> Budget<'a> {
        self.remark_stride.map_or(budget, Budget::one_stride)
    }
}
