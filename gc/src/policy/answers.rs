//! What the engine asks of the policy.

use super::collection_set::{self, Candidate, Plan};
use super::{Assist, CardLimits, Policy, Usage};
use crate::observe::Cause;

/// Remembered sets may take one part in so many of the live data, or this much.
const REMSET_SHARE: usize = 50;
const SMALL_REMSETS: usize = 8 << 20;

/// The seconds that the first Remark of a cycle has for marking.
const FIRST_REMARK: f64 = 0.5e-3;

/// Memory is paged in a huge page at a time, which takes longer than a small eden lasts. So beyond what is in use, at
/// least one part in so many of the old generation is kept ready, up to so many bytes.
const PAGING_LEAD_SHARE: usize = 8;
const LONGEST_PAGING_LEAD: usize = 16 << 20;

/// The seconds of a pause of which helpers take about a fifth to wake.
const WORTH_SHARING: f64 = 250e-6;

/// How far the mutators may go before the next pause.
pub(crate) struct Allowance {
    /// The bytes of humongous objects that would take the old generation past the marking threshold.
    pub humongous: usize,
    pub cards: CardLimits,
    pub reserve: usize,
    /// The bytes that the pause is expected to copy.
    pub copied: usize,
    pub assist: Assist,
}

/// How much a pause has time for, of work that it can otherwise avoid.
#[derive(Clone, Copy)]
pub(crate) struct Quotas {
    /// The bytes of a humongous value with a destructor.
    pub largest_value: usize,
    /// The pins to recycle regions around.
    pub pins: usize,
    /// The bytes of old regions that have to be walked before a card of theirs is scanned.
    pub unwalked: usize,
}

impl Policy {
    pub(crate) fn allowance(&self, usage: Usage, is_marking: bool) -> Allowance {
        let may_start_marking = !is_marking && !self.chooser.has_candidates();
        let has_room = self.reserve.room(usage.free) > usage.old / 4;
        Allowance {
            humongous: if may_start_marking {
                self.marking_threshold().saturating_sub(usage.old)
            } else {
                usize::MAX
            },
            cards: self.cards.limits(&self.settings, &self.predictor, self.traced_eden).for_untraced(
                self.eden as f64 / self.traced_eden.max(1) as f64,
                self.is_rebuilding && has_room,
            ),
            reserve: self.reserve.floor(),
            copied: self.predictor.copied_bytes(usage, self.eden),
            assist: Assist::needed(is_marking, usage, &self.reserve, &self.capacity, &self.outside),
        }
    }

    /// Plans the evacuation of an eden of `eden` bytes. If `is_urgent`, mixed pauses start without preparation.
    pub(crate) fn plan(&mut self, usage: Usage, eden: usize, is_urgent: bool) -> Plan {
        self.chooser.plan(&self.predictor, self.settings.region_size, usage, eden, is_urgent)
    }

    /// Whether the pause of this `plan` should call its helpers without first looking for work. The last one has to bear
    /// that out, or the cautious first predictions would start threads for nothing.
    pub(crate) fn is_worth_sharing(&self, plan: &Plan) -> bool {
        plan.predicted_seconds.min(self.predictor.last_seconds) > WORTH_SHARING
    }

    /// Whether the eden region with `age` newer ones and `used` bytes is promoted in place.
    pub(crate) fn keeps_in_place(&self, age: usize, used: usize) -> bool {
        self.settings.promotes_in_place && self.predictor.survival.is_dense(age, used)
    }

    /// Whether so many young `regions` with `used` bytes are promoted wholesale, in a pause with this `cause`. One that
    /// `is_urgent` traces them if it has the time.
    pub(crate) fn promotes_wholesale(
        &self,
        cause: Cause,
        is_urgent: bool,
        regions: usize,
        used: usize,
    ) -> bool {
        let suits = self.settings.promotes_in_place
            && self.wholesale.suits(used, regions * self.settings.region_size);
        self.counts_on_wholesale(cause, used)
            || suits && !is_urgent && matches!(cause, Cause::Eden | Cause::Cards)
    }

    /// Whether eden was planned too large to trace, and with `used` bytes is, and a pause with this `cause` keeps to
    /// that plan.
    pub(crate) fn counts_on_wholesale(&self, cause: Cause, used: usize) -> bool {
        // A long scope can take eden far beyond the credit.
        self.eden.min(used) > self.traced_eden
            && used / 2 <= self.eden
            && matches!(cause, Cause::Eden | Cause::Cards | Cause::Humongous | Cause::Periodic)
    }

    /// For a pause with this `cause`.
    pub(crate) fn tenuring_threshold(&self, cause: Cause) -> u8 {
        let promotes_all = cause == Cause::Cards || self.cards.is_ageing_too_costly(&self.predictor);
        if promotes_all { 0 } else { self.tenuring.threshold() }
    }

    pub(crate) fn quotas(&self) -> Quotas {
        // Each gets a quarter of the target. Fresh memory takes a nanosecond a byte, a walk a sixth of that, and a pin
        // one cache miss.
        let within = |each: f64| (self.predictor.target.seconds() / 4.0 / each) as usize;
        Quotas { largest_value: within(1e-9), pins: within(150e-9), unwalked: within(1e-9 / 6.0) }
    }

    /// The most that survivor regions may hold: an eighth of the young generation.
    pub(crate) fn survivor_cap(&self) -> usize {
        self.traced_eden / 7
    }

    /// Whether a cycle should start: for the old generation's growth, for that of what it owns, or to see what has
    /// died.
    pub(crate) fn wants_marking(&self, usage: Usage, now: f64) -> bool {
        usage.old > self.marking_threshold()
            || self.is_outside_growing()
            || self.ihop.is_revisit_due(usage.old.saturating_add(self.outside.owned()), now)
    }

    /// Whether what old objects own outside the heap calls for a cycle.
    pub(crate) fn is_outside_growing(&self) -> bool {
        self.outside.has_grown_by(1, self.capacity.live())
    }

    pub(super) fn marking_threshold(&self) -> usize {
        self.ihop.bytes(&self.settings, &self.capacity, self.reserve.room(self.settings.max_heap), self.eden)
    }

    /// At Remark: learns how many bytes were `marked`, and keeps those of the old `regions` that are worth evacuating.
    pub(crate) fn choose_candidates(
        &mut self,
        marked: usize,
        is_program_idle: bool,
        regions: &mut Vec<Candidate>,
    ) {
        self.capacity.record_live(marked);
        self.reserve.record_headroom(self.settings.max_heap.saturating_sub(marked));
        if is_program_idle {
            self.capacity.shrink();
        }
        let waste = self.capacity.bytes() / 100 * self.settings.heap_waste_percent;
        collection_set::choose_candidates(regions, &self.settings, waste, self.room_beside_live());
    }

    /// What the live data leave of `-Xmx`, beyond the reserve.
    pub(super) fn room_beside_live(&self) -> usize {
        self.reserve.room(self.settings.max_heap.saturating_sub(self.capacity.live()))
    }

    /// The time that Remark has for marking, after so many `earlier` ones in its cycle. What is left costs the program
    /// nothing, so it begins with little, unless the world `is_hard_to_stop`.
    pub(crate) fn remark_seconds(&self, earlier: u8, is_hard_to_stop: bool) -> f64 {
        let most = self.predictor.budget() / 2.0;
        if is_hard_to_stop { most } else { most.min(FIRST_REMARK * 2f64.powi(earlier.into())) }
    }

    /// Whether remembered sets that take so many `bytes` are too large for the heap.
    pub(crate) fn are_remsets_too_large(&self, bytes: usize) -> bool {
        bytes > (self.capacity.live() / REMSET_SHARE).max(SMALL_REMSETS)
    }

    /// Takes out of `regions` and returns the worst, to make their remembered sets smaller. A later cycle will do them.
    pub(crate) fn shed_candidates(&self, regions: &mut Vec<Candidate>) -> Vec<Candidate> {
        collection_set::shed(regions, self.settings.region_size, self.predictor.costs(false))
    }

    /// When the pause interval allows the next young pause.
    pub(crate) fn earliest_evacuation(&self, usage: Usage) -> f64 {
        self.mmu.earliest_start(self.predictor.young_seconds(
            self.chooser.has_candidates(),
            usage,
            self.traced_eden,
        ))
    }

    /// When it allows Remark or Cleanup.
    pub(crate) fn earliest_cycle_pause(&self) -> f64 {
        self.mmu.earliest_start(self.predictor.cycle_pause.predict())
    }

    /// The bytes in use as the next pause ends its copying, if `share` of eden's allowance goes to the heap itself
    /// and the rest to what objects own outside it.
    pub(crate) fn next_peak(&self, usage: Usage, share: f64) -> usize {
        let eden = (self.eden as f64 * share) as usize;
        let lead = (usage.old / PAGING_LEAD_SHARE).min(LONGEST_PAGING_LEAD);
        usage.old + usage.survivors + lead.max(eden + self.predictor.copied_bytes(usage, eden))
    }

    /// The bytes to keep committed. Free regions beyond that go back to the system.
    pub(crate) fn committed_target(&self, usage: Usage) -> usize {
        self.capacity.bytes().max(self.next_peak(usage, 1.0))
    }
}
