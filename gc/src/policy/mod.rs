//! Every decision, from plain numbers. There are no threads, clocks or pointers here; times are seconds since the
//! heap was made. Each decision has a file, which opens with its rule.
//!
//! | Decision | File |
//! | --- | --- |
//! | How long a pause is planned to be | `target` |
//! | How large eden is | `eden` |
//! | When survivors are promoted | `tenuring`, `survival` for whole regions, and `wholesale` for all of them |
//! | How many cards may be dirty | `cards` |
//! | When marking starts | `ihop`, and `outside` for memory that objects own |
//! | Which old regions a pause takes | `collection_set` |
//! | How large the heap gets | `capacity` |
//! | What is kept free, and when only a full collection is left | `reserve` |
//! | When mutators help | `assist` |
//! | When a pause may begin | `mmu` |
//! | How long it waits for scopes to end | `stop_timeout` |
//!
//! The cap on survivors is a line, here. All go by the `predictor`, which learns each `cost` and eden's `survival` as a
//! `series`, and each other amount of work as a `line`, from each pause's `outcome`.

#![forbid(unsafe_code)]

mod assist;
mod capacity;
mod cards;
mod collection_set;
mod cost;
mod eden;
mod ihop;
mod line;
mod mmu;
mod outcome;
mod outside;
mod predictor;
mod reserve;
mod series;
mod stop_timeout;
mod survival;
mod target;
mod tenuring;
// Their made-up heaps are larger than 32 bits can count.
#[cfg(all(test, target_pointer_width = "64"))]
mod tests;
mod wholesale;

use std::ops::Range;

pub(crate) use assist::Assist;
pub(crate) use cards::CardLimits;
pub(crate) use collection_set::{Candidate, Plan};
pub(crate) use cost::ScanWork;
pub(crate) use outcome::{Outcome, Usage};
pub(crate) use predictor::Tracking;
pub(crate) use stop_timeout::{hold_limit, stop_timeout};
pub(crate) use survival::RegionSurvival;
pub(crate) use tenuring::AgeTable;

use self::capacity::Capacity;
use self::cards::{Backlog, CardPacer};
use self::collection_set::CollectionSetChooser;
use self::eden::EdenSizer;
use self::ihop::Ihop;
use self::mmu::MmuTracker;
use self::outside::OutsideMemory;
use self::predictor::Predictor;
use self::reserve::Reserve;
use self::tenuring::Tenuring;
use self::wholesale::Wholesale;
use crate::config::Settings;
use crate::observe::{Cause, PauseKind};

/// Remembered sets may take one part in so many of the live data, or this much.
const REMSET_SHARE: usize = 50;
const SMALL_REMSETS: usize = 8 << 20;

/// The seconds that the first Remark of a cycle has for marking.
const FIRST_REMARK: f64 = 0.5e-3;

/// Memory is paged in a huge page at a time, which takes longer than a small eden lasts. So beyond what is in use, at
/// least one part in so many of the old generation is kept ready, up to so many bytes.
const PAGING_LEAD_SHARE: usize = 8;
const LONGEST_PAGING_LEAD: usize = 16 << 20;

/// The deciders of one heap. It passes each what it needs from the others.
pub(crate) struct Policy {
    settings: Settings,
    pub predictor: Predictor,
    pub chooser: CollectionSetChooser,
    pub capacity: Capacity,
    pub reserve: Reserve,
    pub outside: OutsideMemory,
    pub backlog: Backlog,
    tenuring: Tenuring,
    wholesale: Wholesale,
    cards: CardPacer,
    ihop: Ihop,
    mmu: MmuTracker,
    /// The bytes that may be allocated between two evacuations, and when the last one ended.
    pub eden: usize,
    eden_began: f64,
    /// The eden that a pause has time to trace. Any more counts on wholesale promotion.
    traced_eden: usize,
    /// From a Remark that has picked candidates until Cleanup.
    is_rebuilding: bool,
    /// So many bytes that objects own outside the heap count as one of those.
    pub outside_discount: usize,
}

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

// What the engine asks.
impl Policy {
    pub(crate) fn new(settings: &Settings) -> Policy {
        let interval = settings.pause_interval.unwrap_or_default();
        let mut policy = Policy {
            settings: settings.clone(),
            predictor: Predictor::new(settings),
            chooser: CollectionSetChooser::default(),
            capacity: Capacity::new(settings),
            reserve: Reserve::new(settings),
            outside: OutsideMemory::default(),
            backlog: Backlog::default(),
            tenuring: Tenuring::new(settings.max_tenuring_threshold),
            wholesale: Wholesale::default(),
            cards: CardPacer::default(),
            ihop: Ihop::new(),
            mmu: MmuTracker::new(interval.as_secs_f64(), settings.pause_target.as_secs_f64()),
            eden: 0,
            eden_began: 0.0,
            traced_eden: 0,
            is_rebuilding: false,
            outside_discount: 1,
        };
        policy.begin_eden(Usage { free: settings.max_heap, ..Usage::default() }, 0, 0.0);
        policy
    }

    pub(crate) fn allowance(&self, usage: Usage, is_marking: bool) -> Allowance {
        let may_start_marking = !is_marking && !self.chooser.has_candidates();
        Allowance {
            humongous: if may_start_marking {
                self.marking_threshold().saturating_sub(usage.old)
            } else {
                usize::MAX
            },
            cards: self
                .cards
                .limits(&self.settings, &self.predictor, self.traced_eden)
                .for_untraced(self.eden as f64 / self.traced_eden.max(1) as f64, self.is_rebuilding),
            reserve: self.reserve.floor(),
            copied: self.predictor.copied_bytes(usage, self.eden),
            assist: Assist::needed(is_marking, usage, &self.reserve, &self.capacity, &self.outside),
        }
    }

    /// Plans the evacuation of an eden of `eden` bytes. If `is_urgent`, mixed pauses start without preparation.
    pub(crate) fn plan(&mut self, usage: Usage, eden: usize, is_urgent: bool) -> Plan {
        self.chooser.plan(&self.predictor, self.settings.region_size, usage, eden, is_urgent)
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

    fn marking_threshold(&self) -> usize {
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
    fn room_beside_live(&self) -> usize {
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

// What the engine tells. Each `pause` is its start and its end, and `usage` what it left.
impl Policy {
    /// Plans for a heap of `bytes` at most, since the system may allow less than `-Xmx`.
    pub(crate) fn set_max_heap(&mut self, bytes: usize) {
        if bytes != self.settings.max_heap {
            self.settings.max_heap = bytes;
            self.capacity.set_max(bytes);
            self.reserve.resize(&self.settings);
        }
    }

    /// A young pause has waited so many `seconds` for scopes to end. Fewer pauses mean fewer such waits.
    pub(crate) fn record_wait(&mut self, seconds: f64) {
        self.predictor.wait.add(seconds);
        self.capacity.record_wait(seconds);
    }

    pub(crate) fn record_evacuation(
        &mut self,
        plan: &Plan,
        cause: Cause,
        outcome: &Outcome,
        usage: Usage,
        pause: Range<f64>,
    ) {
        let eden = outcome.eden_bytes() + outcome.untraced;
        // A sliver of eden says little about a whole one.
        let is_telling = eden > self.traced_eden / 8;
        if outcome.untraced != 0 {
            self.predictor.record_untraced(outcome.ran, &pause);
            self.wholesale.record_untraced(outcome.untraced);
            if is_telling && outcome.amounts.cards == 0.0 {
                self.wholesale.record_cost(outcome.untraced, outcome.ran);
            }
        } else {
            self.predictor.record_pause(
                plan.kind == PauseKind::Mixed,
                outcome,
                plan.predicted_seconds,
                &pause,
            );
            let survived = outcome.eden.iter().map(|region| region.survived).sum();
            if is_telling {
                self.predictor.record_eden(outcome, pause.start - self.eden_began);
                self.wholesale.record_traced(eden + outcome.humongous_freed, survived, usage.old);
            }
            if cause == Cause::OwnedMemory || !is_telling && outcome.humongous_freed != 0 {
                // What has died may be few of eden's bytes, and most of the memory.
                self.wholesale.cancel();
            }
            self.tenuring.record(
                &outcome.ages,
                survived,
                self.survivor_cap(),
                self.predictor.survivor_survival.last(),
            );
        }
        self.cards.record(outcome.left_dirty, cause == Cause::Cards, &pause);
        if is_telling {
            self.ihop.record_old_growth(usage.old, outcome.promoted, pause.end - self.eden_began);
        }
        self.ihop.record_evacuation(eden, outcome.promoted);
        self.record_pause(&pause, outcome.ran);
        if plan.kind != PauseKind::Mixed {
            self.capacity.note_young(outcome.ran);
        }
        self.begin_eden(
            usage,
            if outcome.untraced == 0 { eden } else { eden.min(self.traced_eden) },
            pause.end,
        );
    }

    /// The evacuation that was just recorded has started a cycle.
    pub(crate) fn record_cycle_start(&mut self, usage: Usage, now: f64) {
        self.ihop.record_start(usage.old, now);
        self.capacity.record_cycle_start(now);
    }

    /// Remark has freed regions with so many bytes that `died_whole`. If that is more than all the `candidates` would
    /// give, they are left to do the same, which saves the rebuild and the mixed pauses.
    pub(crate) fn record_deaths(&mut self, died_whole: usize, candidates: &mut Vec<Candidate>) {
        let scattered = candidates.iter().map(|region| self.settings.region_size - region.live).sum();
        self.wholesale.record_deaths(died_whole, scattered, self.capacity.live());
        if scattered < died_whole.min(self.room_beside_live() / 3) {
            candidates.clear();
        }
        self.is_rebuilding = !candidates.is_empty();
        if self.is_rebuilding {
            self.predictor.begin_tracking();
        }
    }

    /// Counts a Remark or a Cleanup.
    pub(crate) fn record_cycle_pause(&mut self, usage: Usage, pause: Range<f64>) {
        self.ihop.record_freeing(usage.old);
        self.predictor.cycle_pause.add(pause.end - pause.start);
        self.record_pause(&pause, pause.end - pause.start);
    }

    /// At Cleanup, `seconds` after the cycle began: queues the candidates for mixed pauses, and returns those that are
    /// left out after all.
    pub(crate) fn record_cycle(&mut self, candidates: Vec<Candidate>, seconds: f64) -> Vec<Candidate> {
        self.ihop.record_cycle(seconds);
        self.is_rebuilding = false;
        self.predictor.expect_mixed_pauses();
        let left_out;
        let spared = (self.room_beside_live() / 3 * 2).min(2 * self.capacity.most());
        (self.chooser, left_out) =
            CollectionSetChooser::new(candidates, &self.settings, &self.predictor, spared);
        left_out
    }

    /// Learns from a full collection that left `live` bytes of objects. One that the program asked for also `shrinks`
    /// the heap as far as those allow.
    pub(crate) fn record_full(&mut self, usage: Usage, live: usize, shrinks: bool, pause: Range<f64>) {
        (self.chooser, self.is_rebuilding) = (CollectionSetChooser::default(), false);
        self.cards.record(ScanWork::default(), false, &pause);
        self.backlog = Backlog::default();
        self.capacity.record_live(live);
        self.reserve.record_headroom(usage.free);
        self.ihop.record_start(usage.old, pause.start);
        self.record_pause(&pause, pause.end - pause.start);
        if shrinks {
            self.capacity.shrink();
        }
        self.begin_eden(usage, self.traced_eden, pause.end);
    }

    /// The heap grows by the time that pauses `ran`. The program would have been descheduled outside them just the same.
    fn record_pause(&mut self, pause: &Range<f64>, ran: f64) {
        self.capacity.record_pause(pause.end, ran);
        self.mmu.record(pause.end, pause.end - pause.start);
    }

    /// The last eden `reached` this size.
    fn begin_eden(&mut self, usage: Usage, reached: usize, now: f64) {
        self.reserve.record_free(usage.free);
        self.ihop.record_old(usage.old);
        self.predictor.plan_tracking(self.is_rebuilding || self.chooser.has_candidates());
        let Policy { settings, predictor, chooser, mmu, .. } = &*self;
        let (capacity, room) = (self.capacity.bytes(), self.reserve.room(usage.free));
        let sizer = EdenSizer {
            settings,
            predictor,
            chooser,
            mmu,
            usage,
            capacity,
            room,
            previous: self.traced_eden,
            reached,
            useful: self.wholesale.useful_eden(usage.old),
        };
        let scans_no_cards = settings.promotes_in_place && !chooser.has_candidates();
        let untraced = if scans_no_cards { self.wholesale.largest(predictor.budget()) } else { 0 };
        let traced = sizer.size(now);
        let eden = traced.max(sizer.size_untraced(untraced).unwrap_or(0));
        (self.eden, self.outside_discount, self.eden_began) = (eden, sizer.outside_discount(eden), now);
        self.traced_eden = traced;
    }
}
