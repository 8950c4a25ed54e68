//! The size of eden. Four things bound it:
//!
//! 1. **Time.** A pause has a *fixed* cost, and one that grows with eden: see `predictor`. Eden gets what the fixed
//!    cost and the old regions leave of the budget, but never less than half of the fixed cost. Below that, a smaller
//!    eden would hardly shorten the pauses, and would make ever more of them.
//! 2. **Risk.** The program may change its ways at any moment, and keep all that it allocates. Eden is larger than a
//!    pause could then copy in time only as far as that makes the program faster.
//! 3. **The heap's size**, within the options that the user has set.
//! 4. **Room** for its survivors to be copied into.
//!
//! Only the last two bound an eden that is to be promoted `wholesale`.

use std::ops::RangeInclusive;

use super::collection_set::CollectionSetChooser;
use super::mmu::MmuTracker;
use super::outcome::Usage;
use super::predictor::Predictor;
use crate::config::{Settings, YoungSize};

/// Eden is never planned smaller, unless the heap is full.
const SMALLEST: usize = 32 << 10;

/// Old regions may claim this much of a mixed pause before eden is sized, unless the first alone takes more. What is
/// promoted meanwhile swells the remembered sets of those that are left, so mixed pauses have to outrun it by far.
const OLD_SHARE: f64 = 0.88;

/// The factor by which eden may always grow, and the most.
const SHORTEST_STEP: f64 = 1.25;
const LONGEST_STEP: f64 = 2.0;

/// The size that eden starts at, and may go back to in one step while pauses are short.
const FIRST: usize = 2 << 20;

/// The regions of an eden that is counted on to go untraced. The rest of its last one is wasted.
const FEWEST_UNTRACED: usize = 4;

/// The share of the program's time that is given for a smaller risk.
const PREMIUM: f64 = 0.02;

/// Dead objects' memory is freed after the pause, which should not take long either.
const MOST_DISCOUNT: usize = 8;

/// After so many late pauses in a row, eden grows once, by so many halves. If they are no longer for that, their work is
/// seen to be fixed. The two sizes are so far apart that one of them shows a `line` with any third.
const PROBE_AFTER: u32 = 4;
const PROBE_HALVES: usize = 5;

/// All that the size depends on, as a pause leaves it.
pub(super) struct EdenSizer<'a> {
    pub settings: &'a Settings,
    pub predictor: &'a Predictor,
    pub chooser: &'a CollectionSetChooser,
    pub mmu: &'a MmuTracker,
    pub usage: Usage,
    /// The size that the heap aims for.
    pub capacity: usize,
    /// The free bytes beyond the reserve.
    pub room: usize,
    /// The size that the last eden was planned with, and the size that it reached.
    pub previous: usize,
    pub reached: usize,
    /// The most that is of use to `wholesale` promotion.
    pub useful: usize,
}

impl EdenSizer<'_> {
    /// Sizes the eden that starts at `now`.
    pub(super) fn size(&self, now: f64) -> usize {
        let (least, most) = self.by_options().into_inner();
        let streak = self.predictor.late_streak;
        let probes = least == 0 && streak != 0 && streak.is_multiple_of(PROBE_AFTER);
        let eden = if probes {
            self.by_heap().min(self.reached / 2 * PROBE_HALVES)
        } else {
            self.by_risk(self.by_time(self.by_heap())).min(self.by_step()).min(self.useful)
        };
        self.by_room(eden.max(self.lasting_until_mmu_allows(eden, now)).clamp(least, most).max(SMALLEST))
    }

    /// Sizes an eden of up to `most` that no pause will trace, unless there should be none.
    pub(super) fn size_untraced(&self, most: usize) -> Option<usize> {
        Some(self.by_room(most.min(self.by_memory())))
            .filter(|&eden| eden / FEWEST_UNTRACED >= self.settings.region_size)
    }

    fn by_memory(&self) -> usize {
        self.by_heap().min(*self.by_options().end()).min(self.room)
    }

    fn beside_survivors(&self, young: usize) -> usize {
        young.saturating_sub(self.usage.survivors)
    }

    /// The sizes that the options allow.
    fn by_options(&self) -> RangeInclusive<usize> {
        let (least, most) = match self.settings.young {
            YoungSize::Fixed(bytes) => (bytes, bytes),
            YoungSize::Ratio(ratio) => (self.capacity / (ratio + 1), self.capacity / (ratio + 1)),
            YoungSize::Adaptive { max_percent, floor_is_firm, .. } => {
                let most = self.settings.young_cap.unwrap_or(self.capacity / 100 * max_percent);
                (if floor_is_firm { self.floor() } else { 0 }, most.max(self.floor()))
            }
        };
        self.beside_survivors(least)..=self.beside_survivors(most)
    }

    /// The least young generation. A bound in bytes takes the place of its percentage, and moves the other out of its
    /// way.
    fn floor(&self) -> usize {
        let Settings { young, young_floor, young_cap, .. } = *self.settings;
        let YoungSize::Adaptive { min_percent, .. } = young else { return 0 };
        young_floor.unwrap_or((self.capacity / 100 * min_percent).min(young_cap.unwrap_or(usize::MAX)))
    }

    /// What the old generation leaves of the heap. It can outgrow that before marking adjusts it, so an eighth is left
    /// anyway.
    fn by_heap(&self) -> usize {
        let usable = self.capacity / 100 * (100 - self.settings.reserve_percent);
        let spare = usable.saturating_sub(self.usage.old).max(self.capacity / 8);
        self.beside_survivors(spare).max(self.beside_survivors(self.floor()))
    }

    /// Growing by steps finds out about survival and cards before too much is at stake. They get shorter as the pauses
    /// come near their budget, so that a wrong prediction shows while the target still holds.
    fn by_step(&self) -> usize {
        if self.previous == 0 {
            return self.floor().max(FIRST);
        }
        let (step, previous) = (self.predictor.budget() / self.predictor.last_seconds, self.previous as f64);
        match step >= LONGEST_STEP {
            true => ((previous * LONGEST_STEP) as usize).max(FIRST),
            false => (previous * step.max(SHORTEST_STEP)) as usize,
        }
    }

    fn by_time(&self, most: usize) -> usize {
        let Self { predictor, chooser, .. } = self;
        let (costs, budget) = (predictor.costs(chooser.has_candidates()), predictor.budget());
        let fixed = costs.constant() + costs.of(&predictor.base_work(self.usage));
        let seconds = (budget - fixed - chooser.least_seconds(costs, OLD_SHARE * budget)).max(fixed / 2.0);
        largest(most, |bytes| costs.of(&predictor.eden_work(bytes)) <= seconds)
    }

    fn by_risk(&self, most: usize) -> usize {
        let Self { predictor, chooser, usage, .. } = *self;
        let share = |bytes: usize| {
            let pause = predictor.young_seconds(chooser.has_candidates(), usage, bytes);
            (pause + predictor.wait.average()) * predictor.allocation_rate.average() / bytes.max(1) as f64
        };
        let affordable = share(most) + PREMIUM;
        largest(most, |bytes| share(bytes) > affordable).max(predictor.safe_eden()).min(most)
    }

    /// How many bytes that objects own outside the heap count as one of an `eden`. They take memory, but no time in a
    /// pause, so the other bounds leave room for more of them.
    pub(super) fn outside_discount(&self, eden: usize) -> usize {
        (self.by_memory() / eden.max(1)).clamp(1, MOST_DISCOUNT)
    }

    /// The eden that lasts until the pause interval allows the pause for an eden of `bytes`.
    fn lasting_until_mmu_allows(&self, bytes: usize, now: f64) -> usize {
        let wait = self.mmu.earliest_start(self.predictor.young_seconds(
            self.chooser.has_candidates(),
            self.usage,
            bytes,
        )) - now;
        (wait.max(0.0) * self.predictor.allocation_rate.average()) as usize
    }

    fn by_room(&self, most: usize) -> usize {
        let (usage, room) = (self.usage, self.room);
        let copy_room = usage.free as f64 - self.predictor.base_work(usage).copied_bytes;
        let is_adaptive = matches!(self.settings.young, YoungSize::Adaptive { .. });
        let fits = |bytes: usize| {
            let survivors = self.predictor.survival.predict(bytes);
            // One pause must not promote so much that a marking cycle has no room left to run in.
            let leaves_room = !is_adaptive || survivors.copied + survivors.kept <= room as f64 / 3.0;
            leaves_room && bytes as f64 + survivors.copied <= copy_room
        };
        // A smaller eden than half a region would take a whole one all the same.
        largest(most.min(room), fits).max(most.min(self.settings.region_size / 2))
    }
}

/// The largest size up to `most` for which `fits` holds, to within a few percent.
fn largest(most: usize, fits: impl Fn(usize) -> bool) -> usize {
    if fits(most) {
        return most;
    }
    let (mut low, mut high) = (0, most);
    while high - low > (high / 32).max(1024) {
        let middle = low.midpoint(high);
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}
