//! The old regions in a collection set: those with the most garbage for their cost first, and as many as the pause has
//! time and room for.
//!
//! A region is *dear* if it would break the pause target by itself: very many pointers lead into it, or a bulky unit
//! does. Those are left alone while the heap can spare their garbage. If it cannot, a pause that takes one takes as
//! many more as at most doubles its length, since one visit of a bulky unit serves them all.
//!
//! A candidate is given up if its remembered set *swells* to twice its size at Cleanup. The pointers are then from
//! objects that have turned old since. If those are dead, the next cycle will find that out, and the region will be
//! cheap. Going on would only fall further behind.

use std::collections::VecDeque;

use super::cost::{CostModel, ScanWork, Work};
use super::outcome::Usage;
use super::predictor::Predictor;
use crate::config::Settings;
use crate::observe::PauseKind;

/// Regions that fit only this last part of the budget are optional.
const OPTIONAL_SHARE: f64 = 0.2;

/// A remembered set lists at most twice its distinct entries and this many more, so one past that has really grown.
const DUPLICATES: usize = 256;

/// The most candidates that one pause gives up.
const MOST_GIVEN_UP: usize = 128;

/// An old region, as marking and the rebuild left it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Candidate {
    pub region: u32,
    pub live: usize,
    /// The size of its remembered set, and its cards at Cleanup.
    pub scan: ScanWork,
    first_cards: usize,
}

impl Candidate {
    pub(crate) fn new(region: u32, live: usize, scan: ScanWork) -> Candidate {
        Candidate { region, live, scan, first_cards: 0 }
    }

    /// What it adds to a pause that has regions with so much `bulk` already.
    fn added_seconds(&self, costs: &CostModel, bulk: usize) -> f64 {
        let scan = ScanWork { bulk: self.scan.bulk.saturating_sub(bulk), ..self.scan };
        costs.of_remembered(scan)
            + costs.of(&Work { copied_bytes: self.live as f64, regions: 1.0, ..Work::default() })
    }

    fn seconds(&self, costs: &CostModel) -> f64 {
        self.added_seconds(costs, 0)
    }

    /// Whether it is dear, and its garbage fits in what can be `spared`, which it then uses up.
    fn is_spared(&self, predictor: &Predictor, spared: &mut usize) -> bool {
        self.is_dear(predictor)
            && spared.checked_sub(predictor.region_size - self.live).map(|left| *spared = left).is_some()
    }

    /// A target that no region could meet does not make them all dear.
    fn is_dear(&self, predictor: &Predictor) -> bool {
        let costs = predictor.costs(true);
        let two_plain =
            Work { copied_bytes: 2.0 * predictor.region_size as f64, regions: 2.0, ..Work::default() };
        self.seconds(costs) > predictor.target.seconds().max(costs.of(&two_plain))
    }
}

/// The seconds that each of `regions` adds to a pause that takes those before it.
fn added_seconds<'a>(
    regions: impl IntoIterator<Item = &'a Candidate>,
    costs: &CostModel,
) -> impl Iterator<Item = f64> {
    regions.into_iter().scan(0, |bulk, region| {
        let seconds = region.added_seconds(costs, *bulk);
        *bulk = region.scan.bulk.max(*bulk);
        Some(seconds)
    })
}

/// Orders `regions` *garbage first*, by reclaimable bytes per predicted second.
fn sort_garbage_first(regions: &mut [Candidate], region_size: usize, costs: &CostModel) {
    // The bits of a positive number are in the same order as the number.
    regions
        .sort_by_cached_key(|region| (region.seconds(costs) / (region_size - region.live) as f64).to_bits());
}

/// Takes the worst of `regions` out, until a quarter of their remembered cards are gone, and returns them.
pub(super) fn shed(regions: &mut Vec<Candidate>, region_size: usize, costs: &CostModel) -> Vec<Candidate> {
    sort_garbage_first(regions, region_size, costs);
    let mut room = regions.iter().map(|region| region.scan.cards).sum::<usize>() / 4 * 3;
    let fits = |region: &&Candidate| room.checked_sub(region.scan.cards).map(|left| room = left).is_some();
    let kept = regions.iter().take_while(fits).count();
    regions.split_off(kept.max(1).min(regions.len()))
}

/// What an evacuation is to do.
pub(crate) struct Plan {
    /// `Normal`, `PrepareMixed` or `Mixed`.
    pub kind: PauseKind,
    pub old: Vec<Candidate>,
    /// How many more candidates it may take if time remains.
    pub optional: usize,
    pub predicted_seconds: f64,
}

/// At Remark: keeps the *candidates*, the old regions that are worth evacuating. It leaves out the fullest regions:
///
/// 1. Those over `G1MixedGCLiveThresholdPercent`, until their garbage adds up to a third of the `room` that the live
///    data leave in the heap.
/// 2. Any others, until theirs adds up to `waste` (`G1HeapWastePercent`) or to an eighth of that room.
///
/// Without the bounds by room, cycles on a nearly full heap would follow each other ever faster, and free ever less.
pub(super) fn choose_candidates(
    regions: &mut Vec<Candidate>,
    settings: &Settings,
    waste: usize,
    room: usize,
) {
    let is_too_live = |region: &Candidate| {
        region.live * 100 >= settings.region_size * settings.mixed_live_threshold_percent
    };
    regions.sort_by_key(|region| region.live);
    leave_out_fullest(regions, settings, room / 3, is_too_live);
    leave_out_fullest(regions, settings, waste.min(room / 8), |_| true);
}

fn leave_out_fullest(
    regions: &mut Vec<Candidate>,
    settings: &Settings,
    mut waste: usize,
    may_go: impl Fn(&Candidate) -> bool,
) {
    while let Some(left) = regions
        .last()
        .filter(|last| may_go(last))
        .and_then(|last| waste.checked_sub(settings.region_size - last.live))
    {
        waste = left;
        regions.pop();
    }
}

/// The candidates that are left, best first.
#[derive(Default)]
pub(crate) struct CollectionSetChooser {
    queue: VecDeque<Candidate>,
    /// The fewest and the most that one pause takes.
    per_pause: (usize, usize),
    /// Whether the fewest are taken even if they break the pause target.
    is_firm: bool,
    /// Whether eden has been sized with the candidates in mind, which takes one Prepare Mixed pause.
    is_prepared: bool,
    /// How much more garbage may be left in dear regions.
    spared: usize,
}

impl CollectionSetChooser {
    /// At Cleanup: orders them, and leaves out the dear ones unless their garbage is more than can be `spared`. Returns
    /// those too.
    pub(super) fn new(
        mut regions: Vec<Candidate>,
        settings: &Settings,
        predictor: &Predictor,
        mut spared: usize,
    ) -> (Self, Vec<Candidate>) {
        sort_garbage_first(&mut regions, settings.region_size, predictor.costs(true));
        let is_left_out = |region: &mut Candidate| region.is_spared(predictor, &mut spared);
        regions.iter_mut().for_each(|region| region.first_cards = region.scan.cards);
        regions.reverse();
        let left_out = regions.extract_if(.., is_left_out).collect();
        regions.reverse();
        let most = (settings.max_heap / settings.region_size * settings.old_cset_threshold_percent)
            .div_ceil(100)
            .max(1);
        let chooser = CollectionSetChooser {
            per_pause: (regions.len().div_ceil(settings.mixed_count_target).min(most), most),
            is_firm: settings.mixed_count_is_firm,
            is_prepared: false,
            spared,
            queue: regions.into(),
        };
        (chooser, left_out)
    }

    pub(crate) fn has_candidates(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Makes the next pause another Prepare Mixed.
    pub(crate) fn put_off(&mut self) {
        self.is_prepared = false;
    }

    /// Brings the sizes of the remembered sets up to date, for the regions that the next pause may take. Unless it
    /// `is_urgent`, those that have swollen are given up and returned. So are those that have turned out dear.
    pub(crate) fn reweigh(
        &mut self,
        predictor: &Predictor,
        is_urgent: bool,
        weigh: impl Fn(u32) -> ScanWork,
    ) -> Vec<Candidate> {
        let (costs, mut seconds) = (predictor.costs(true), predictor.budget());
        let plain = costs.of(&Work { copied_bytes: predictor.region_size as f64, ..Work::default() });
        let (mut next, mut given_up) = (0, Vec::new());
        while seconds > 0.0
            && next < self.per_pause.1
            && given_up.len() < MOST_GIVEN_UP
            && let Some(region) = self.queue.get_mut(next)
        {
            region.scan = weigh(region.region);
            let has_swollen = region.scan.cards > 2 * region.first_cards + DUPLICATES
                && costs.of_remembered(region.scan) > plain;
            if has_swollen && !is_urgent || region.is_spared(predictor, &mut self.spared) {
                given_up.extend(self.queue.remove(next));
            } else {
                (seconds, next) = (seconds - region.seconds(costs), next + 1);
            }
        }
        given_up
    }

    /// Plans the evacuation of an eden of `eden` bytes. If `is_urgent`, mixed pauses start without preparation.
    pub(super) fn plan(
        &mut self,
        predictor: &Predictor,
        region_size: usize,
        usage: Usage,
        eden: usize,
        is_urgent: bool,
    ) -> Plan {
        let young = predictor.young_seconds(self.has_candidates(), usage, eden);
        let mut plan =
            Plan { kind: PauseKind::Normal, old: Vec::new(), optional: 0, predicted_seconds: young };
        if self.has_candidates() && (self.is_prepared || is_urgent) {
            let room = usage.free.saturating_sub(predictor.copied_bytes(usage, eden) + region_size);
            let (sure, optional) = self.select(predictor, young, room);
            plan.old = self.take(predictor, &mut plan, sure);
            (plan.kind, plan.optional) = (PauseKind::Mixed, optional);
        } else if self.has_candidates() {
            (plan.kind, self.is_prepared) = (PauseKind::PrepareMixed, true);
        }
        plan
    }

    /// The optional regions of `plan` that there is time for, `elapsed` seconds into the pause.
    pub(crate) fn take_optional(
        &mut self,
        predictor: &Predictor,
        plan: &mut Plan,
        elapsed: f64,
    ) -> Vec<Candidate> {
        // They cost a second pass over the roots and the cards, for which half of what is left is held back.
        let count = self.fitting(predictor.costs(true), plan.optional, (predictor.budget() - elapsed) / 2.0);
        self.take(predictor, plan, count)
    }

    /// The seconds that the next pause should set aside for old regions: at `most` so many, or those of the first.
    pub(super) fn least_seconds(&self, costs: &CostModel, most: f64) -> f64 {
        let mut sum = 0.0;
        for seconds in added_seconds(self.queue.iter().take(self.per_pause.0), costs) {
            if sum + seconds > most {
                return if sum == 0.0 { seconds } else { most.max(sum) };
            }
            sum += seconds;
        }
        sum
    }

    /// How many of the first candidates a pause takes for sure, and how many more if time remains. Of its budget,
    /// `spent` goes to the young generation, and `room` bytes are free to copy into.
    fn select(&self, predictor: &Predictor, mut spent: f64, mut room: usize) -> (usize, usize) {
        let costs = predictor.costs(true);
        let (mut sure, mut optional) = (0, 0);
        let dear = self.queue.front().filter(|first| first.is_dear(predictor));
        let budget = dear.map_or(predictor.budget(), |first| spent + 2.0 * first.seconds(costs));
        for (region, seconds) in
            self.queue.iter().zip(added_seconds(&self.queue, costs)).take(self.per_pause.1)
        {
            spent += seconds;
            // The first is taken whatever it costs, or the candidates would never run out.
            let is_late = spent > budget && !(self.is_firm && sure < self.per_pause.0);
            if sure != 0 && (is_late || region.live > room) {
                break;
            }
            room = room.saturating_sub(region.live);
            if sure < self.per_pause.0 || spent <= budget * (1.0 - OPTIONAL_SHARE) {
                sure += 1;
            } else {
                optional += 1;
            }
        }
        (sure, optional)
    }

    /// How many of the first `most` fit in `seconds`.
    fn fitting(&self, costs: &CostModel, most: usize, mut seconds: f64) -> usize {
        let fits = |region: &&Candidate| {
            seconds -= region.seconds(costs);
            seconds >= 0.0
        };
        self.queue.iter().take(most).take_while(fits).count()
    }

    fn take(&mut self, predictor: &Predictor, plan: &mut Plan, count: usize) -> Vec<Candidate> {
        let taken: Vec<_> = self.queue.drain(..count).collect();
        plan.predicted_seconds += added_seconds(&taken, predictor.costs(true)).sum::<f64>();
        taken
    }
}
