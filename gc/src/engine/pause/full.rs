//! The full pause. `collect/compact` has its steps.

use std::mem;

use super::Pause;
use crate::collect::compact;
use crate::engine::collector::Collector;
use crate::observe::{Cause, Event, PauseKind};
use crate::policy::Outcome;
use crate::sys::footprint;

impl Pause<'_> {
    /// Abandons any marking cycle, and compacts the whole heap.
    pub(in crate::engine) fn full(&mut self, cause: Cause) {
        let (id, workers) = (self.collector.next_id(), self.workers());
        self.collector.end_refinement();
        let Collector { policy, records, phase, cycle, times, mark_stack_limit, .. } = &mut *self.collector;
        let (cycle, was_marking) = (mem::take(cycle), !mem::take(phase).is_idle());
        times.last_marking = self.clock.start;
        self.stopped.world.pressure.take();
        self.stopped.space().expect_in_use(0);

        let live = compact::collect(self.stopped, records, workers, &mut self.clock.watch, *mark_stack_limit);

        policy.outside.settle(records.destructibles.old_owned_bytes, footprint::total());
        let (usage, span) = (self.usage(), self.span());
        self.collector.policy.record_full(usage, live, cause == Cause::Collect, span);
        self.end(id, PauseKind::Full, cause, &Outcome { workers: workers.size, ..Outcome::default() });
        if was_marking {
            let (at, duration) = (self.clock.start, self.clock.start - cycle.started);
            self.engine.observer.record(&Event::CycleEnded { id: cycle.id, at, duration, aborted: true });
        }
    }
}
