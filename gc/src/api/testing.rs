//! The collector under a test's control. This is for the project's own tests and fuzzers, and is **not stable**.

use std::ops::Deref;

use super::Heap;
use crate::config::Config;
use crate::engine::manual::Manual;
pub use crate::engine::manual::{CyclePhase, Sightings};
#[cfg(loom)]
pub use crate::sys::sync::quiet::explore_collector;
use crate::sys::sync::with_stack;

/// A heap with no background thread: its concurrent work happens only when the test says. Pauses still come by
/// themselves when eden fills.
#[derive(Clone, Debug)]
pub struct ManualHeap(Heap);

impl ManualHeap {
    /// Makes a heap with these options.
    ///
    /// # Panics
    /// If they are bad.
    pub fn new(options: &str) -> ManualHeap {
        let heap = options.parse::<Config>().and_then(Heap::new).unwrap_or_else(|error| panic!("{error}"));
        Manual(heap.engine()).take_over_background();
        ManualHeap(heap)
    }

    /// Where the cycle is.
    pub fn phase(&self) -> CyclePhase {
        Manual(self.engine()).phase()
    }

    /// A young pause, of the kind that is next.
    pub fn young(&self) {
        with_stack!(Manual(self.engine()).young_pause(false));
    }

    /// A Concurrent Start pause. During a cycle it is a normal one, and with candidates left a mixed one.
    pub fn start_cycle(&self) {
        with_stack!(Manual(self.engine()).young_pause(true));
    }

    /// Marks, rebuilds or refines about `objects` objects, and says whether more can be done without a pause. It may
    /// be called in a scope.
    pub fn concurrent_step(&self, objects: usize) -> bool {
        with_stack!(Manual(self.engine()).concurrent_step(objects))
    }

    /// Remark or Cleanup, if one is due.
    pub fn cycle_pause(&self) {
        with_stack!(Manual(self.engine()).cycle_pause());
    }

    /// Takes the current cycle to its end, through any mixed pauses.
    pub fn finish_cycle(&self) {
        loop {
            match self.phase() {
                CyclePhase::Idle => return,
                CyclePhase::Mixed => self.young(),
                CyclePhase::RemarkDue | CyclePhase::CleanupDue => self.cycle_pause(),
                _ => while self.concurrent_step(1 << 16) {},
            }
        }
    }

    /// Has the next concurrent steps swap the card tables and sweep the retired one.
    pub fn request_refinement(&self) {
        Manual(self.engine()).request_refinement();
    }

    /// Makes evacuation fail once a pause has copied about `bytes`.
    pub fn limit_copying(&self, bytes: usize) {
        Manual(self.engine()).limit_copying(bytes);
    }

    /// Makes mark stacks overflow at this many tasks, from the next marking on.
    pub fn limit_mark_stack(&self, tasks: usize) {
        Manual(self.engine()).limit_mark_stack(tasks);
    }

    /// Gives each Remark one stride of about so many objects in place of its time, or with `None` its time again.
    pub fn limit_remark(&self, stride: Option<usize>) {
        Manual(self.engine()).limit_remark(stride);
    }

    /// Whether a Remark has found keys dead, and left some of their weak pointers to be cleared concurrently.
    pub fn is_clearing(&self) -> bool {
        Manual(self.engine()).is_clearing()
    }

    /// Offers each mixed pause this many optional regions, which it takes if it has the time.
    pub fn offer_optional_regions(&self, regions: usize) {
        Manual(self.engine()).offer_optional_regions(regions);
    }

    /// Has every other eden region promoted in place, or leaves that to the policy.
    pub fn promote_in_place(&self, on: bool) {
        Manual(self.engine()).promote_in_place(on);
    }

    /// Has the next young pause promote the whole young generation without tracing it.
    pub fn promote_wholesale(&self) {
        promote_wholesale(self);
    }

    /// Whether refinement is part of the way through the retired card table.
    pub fn is_sweeping(&self) -> bool {
        Manual(self.engine()).is_sweeping()
    }

    /// The SATB buffers that wait for a marker.
    pub fn satb_buffers(&self) -> usize {
        Manual(self.engine()).satb_buffers()
    }

    /// How often pauses have taken their rarer turns.
    pub fn sightings(&self) -> Sightings {
        Manual(self.engine()).sightings()
    }

    /// Waits for the destructors that are queued.
    pub fn finish_destructors(&self) {
        Manual(self.engine()).finish_destructors();
    }
}

impl Deref for ManualHeap {
    type Target = Heap;

    fn deref(&self) -> &Heap {
        &self.0
    }
}

/// As [`ManualHeap::promote_wholesale`], for a heap whose background thread runs.
pub fn promote_wholesale(heap: &Heap) {
    Manual(heap.engine()).promote_wholesale();
}
