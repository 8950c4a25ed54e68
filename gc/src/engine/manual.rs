//! The collector under a test's control, one step at a time.

use super::Engine;
pub use super::collector::Sightings;
use super::collector::{Phase, Refinement};
use super::concurrent::Step;
use super::young::Push;
use crate::collect::Budget;
use crate::observe::Cause;

/// Where the marking cycle is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CyclePhase {
    /// No cycle is running, and none has left candidates.
    Idle,
    /// The root regions are being scanned.
    ScanRootRegions,
    /// The old generation is being marked.
    Mark,
    /// The next step is Remark.
    RemarkDue,
    /// Remembered sets are being rebuilt, and dead objects scrubbed.
    Rebuild,
    /// The next step is Cleanup.
    CleanupDue,
    /// Young pauses take old regions too.
    Mixed,
}

impl Engine {
    pub(crate) fn take_over_background(&self) {
        self.background.dismiss();
    }

    pub(crate) fn phase(&self) -> CyclePhase {
        let collector = self.collector.preempt();
        match collector.phase {
            Phase::Idle if collector.policy.has_candidates() => CyclePhase::Mixed,
            Phase::Idle => CyclePhase::Idle,
            Phase::ScanRootRegions(_) => CyclePhase::ScanRootRegions,
            Phase::Mark(_) => CyclePhase::Mark,
            Phase::RemarkDue(_) => CyclePhase::RemarkDue,
            Phase::Rebuild(_) => CyclePhase::Rebuild,
            Phase::CleanupDue => CyclePhase::CleanupDue,
        }
    }

    pub(crate) fn young_pause(&self, starts_cycle: bool) {
        let push = if starts_cycle { Push::MixedOrMarking } else { Push::No };
        self.stop_world_for_sure(|pause| pause.young(Cause::Stress, push));
    }

    /// One stride of concurrent work. Says whether there was any.
    pub(crate) fn concurrent_step(&self, stride: usize) -> bool {
        self.step(self.collector.preempt(), self.settings.concurrent_threads, Budget::one_stride(stride))
            == Step::Taken
    }

    pub(crate) fn cycle_pause(&self) {
        self.stop_world_for_sure(|pause| pause.advance_cycle());
    }

    pub(crate) fn request_refinement(&self) {
        self.world.pressure.set_dirty_card_limit(0);
        self.world.pressure.add_dirty_cards(1);
    }

    pub(crate) fn limit_copying(&self, bytes: usize) {
        self.collector.preempt().faults.copy_limit = bytes;
    }

    pub(crate) fn limit_mark_stack(&self, tasks: usize) {
        self.collector.preempt().faults.mark_stack_limit = tasks;
    }

    pub(crate) fn offer_optional_regions(&self, regions: usize) {
        self.collector.preempt().faults.optional_regions = regions;
    }

    pub(crate) fn promote_in_place(&self, on: bool) {
        self.collector.preempt().faults.promotes_in_place = on;
    }

    pub(crate) fn is_sweeping(&self) -> bool {
        matches!(self.collector.preempt().refinement, Refinement::Sweeping { .. })
    }

    pub(crate) fn sightings(&self) -> Sightings {
        self.collector.preempt().sightings
    }

    pub(crate) fn finish_destructors(&self) {
        self.destructors.finish();
    }
}
