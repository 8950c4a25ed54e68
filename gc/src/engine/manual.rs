//! The collector under a test's control, one step at a time.

use super::collector::{Phase, Refinement};
use super::concurrent::{self, Progress, Task};
pub use super::hooks::Sightings;
use super::pause::OldWork;
use super::{Engine, stop};
use crate::collect::Budget;
use crate::mutator::mailbox;
use crate::observe::Cause;
use crate::space::Dirt;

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

/// The controls of one engine.
pub(crate) struct Manual<'a>(pub &'a Engine);

impl Manual<'_> {
    pub(crate) fn take_over_background(&self) {
        self.0.background.dismiss();
    }

    pub(crate) fn phase(&self) -> CyclePhase {
        let collector = self.0.collector.preempt();
        match collector.phase {
            Phase::Idle if collector.policy.chooser.has_candidates() => CyclePhase::Mixed,
            Phase::Idle => CyclePhase::Idle,
            Phase::ScanRootRegions(_) => CyclePhase::ScanRootRegions,
            Phase::Mark(_) => CyclePhase::Mark,
            Phase::RemarkDue(_) => CyclePhase::RemarkDue,
            Phase::Rebuild(..) => CyclePhase::Rebuild,
            Phase::CleanupDue(_) => CyclePhase::CleanupDue,
        }
    }

    pub(crate) fn young_pause(&self, starts_cycle: bool) {
        let old_work = if starts_cycle { OldWork::MixedOrMarking } else { OldWork::AsPlanned };
        stop::for_sure(self.0, |pause| pause.young(Cause::Stress, old_work));
    }

    /// One stride of concurrent work. Says whether there was any.
    pub(crate) fn concurrent_step(&self, stride: usize) -> bool {
        concurrent::step(
            self.0,
            self.0.collector.preempt(),
            self.0.settings.concurrent_threads,
            Budget::one_stride(stride),
            Task::Anything,
        ) == Progress::Made
    }

    pub(crate) fn cycle_pause(&self) {
        stop::for_sure(self.0, |pause| pause.remark_or_cleanup());
    }

    pub(crate) fn request_refinement(&self) {
        let dirt = &self.0.world.pressure.dirt;
        dirt.set_limits(0, usize::MAX, usize::MAX, usize::MAX);
        dirt.add(Dirt::Written, 1);
    }

    pub(crate) fn limit_copying(&self, bytes: usize) {
        self.0.collector.preempt().hooks.copy_limit = bytes;
    }

    pub(crate) fn limit_mark_stack(&self, tasks: usize) {
        self.0.collector.preempt().mark_stack_limit = tasks;
    }

    pub(crate) fn limit_remark(&self, stride: Option<usize>) {
        self.0.collector.preempt().hooks.remark_stride = stride;
    }

    pub(crate) fn is_clearing(&self) -> bool {
        self.0.collector.preempt().phase.marking().is_some_and(|marking| marking.is_clearing())
    }

    pub(crate) fn offer_optional_regions(&self, regions: usize) {
        self.0.collector.preempt().hooks.optional_regions = regions;
    }

    pub(crate) fn promote_in_place(&self, on: bool) {
        self.0.collector.preempt().hooks.promotes_in_place = on;
    }

    pub(crate) fn promote_wholesale(&self) {
        self.0.collector.preempt().hooks.promotes_wholesale = true;
    }

    pub(crate) fn satb_buffers(&self) -> usize {
        self.0.world.satb_queue.lock().len()
    }

    pub(crate) fn is_sweeping(&self) -> bool {
        matches!(self.0.collector.preempt().refinement, Refinement::Sweeping { .. })
    }

    pub(crate) fn sightings(&self) -> Sightings {
        self.0.collector.preempt().hooks.sightings
    }

    pub(crate) fn finish_destructors(&self) {
        mailbox::after(|| self.0.destructors.finish());
    }
}
