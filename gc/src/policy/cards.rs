//! How many dirty cards a pause may be left with, and what is done about more.
//!
//! | Cards | Past their limit |
//! | --- | --- |
//! | Not yet refined, for a tenth of the target | The background thread refines them |
//! | The same, if with the next kind they take three tenths, or up to half if that was foreseen | A pause that comes due waits while threads help with that |
//! | Pointing to young objects, for half the target beyond what was foreseen | A pause is due, however empty eden is |
//! | Left so by the last pause, for a third of the budget | The next promotes all that survives, which cleans them |
//!
//! New roots bring a pause on too, at half the target. Each costs the same whenever it is scanned, so unlike the pauses
//! for cards these are never put off.

use std::ops::Range;

use super::cost::{ScanWork, Work};
use super::predictor::Predictor;
use crate::config::Settings;

/// Pauses that cards bring on may take this share of the time, after a burst of so many pause targets. A program that
/// points many cells at one new object after another would otherwise do little but pause.
const SHARE_OF_TIME: f64 = 0.25;
const BURST: f64 = 4.0;

/// Swapping the tables interrupts every core that runs a mutator, which fewer cards do not repay.
const WORTH_A_SWAP: usize = 1024;

/// The least that a new root takes, in seconds. Those that were timed may all have had one target.
const LEAST_PER_ROOT: f64 = 3e-9;

/// The limits, in cards and in roots.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CardLimits {
    pub to_refine: usize,
    pub unrefined: usize,
    pub to_young: usize,
    pub roots: usize,
}

impl CardLimits {
    /// For an eden that is `factor` times as large as one that can be traced, since its pause will scan no card.
    /// Refinement `waits` during a rebuild that has room to spare. That so ends sooner, and each card is then scanned
    /// once for all that time.
    pub(super) fn for_untraced(self, factor: f64, waits: bool) -> CardLimits {
        let [to_refine, to_young] =
            [self.to_refine, self.to_young].map(|cards| (cards as f64 * factor) as usize);
        CardLimits { to_refine: if waits && factor > 1.0 { usize::MAX } else { to_refine }, to_young, ..self }
    }
}

/// The pauses in a row that may find the backlog no smaller than it has been.
const MOST_SETBACKS: u32 = 8;

/// The cards that wholesale pauses have left to refinement. A pause that has no time to scan them *catches up*: it leaves
/// them again, with those of its own small eden, for as long as refinement gains on them.
#[derive(Default)]
pub(crate) struct Backlog {
    /// The least since catching up began, unless the last pause left none.
    least: Option<usize>,
    setbacks: u32,
}

impl Backlog {
    pub(crate) fn record(&mut self, left: Option<usize>, was_catching_up: bool) {
        if was_catching_up && left >= self.least {
            self.setbacks += 1;
        } else {
            *self = Backlog { least: left, setbacks: 0 };
        }
    }

    pub(crate) fn is_worth_waiting_for(&self) -> bool {
        self.least.is_some() && self.setbacks < MOST_SETBACKS
    }
}

/// What the last pauses mean for those limits.
#[derive(Default)]
pub(super) struct CardPacer {
    left_dirty: ScanWork,
    /// The seconds by which such pauses were over their share, at the end of the last pause.
    overdrawn: f64,
    last_end: f64,
}

impl CardPacer {
    pub(super) fn record(&mut self, left_dirty: ScanWork, was_for_cards: bool, pause: &Range<f64>) {
        let taken = if was_for_cards { pause.end - pause.start } else { 0.0 };
        self.overdrawn = (self.overdrawn + taken - (pause.end - self.last_end) * SHARE_OF_TIME).max(0.0);
        (self.left_dirty, self.last_end) = (left_dirty, pause.end);
    }

    pub(super) fn limits(&self, settings: &Settings, predictor: &Predictor, eden: usize) -> CardLimits {
        let (target, costs) = (predictor.target.seconds(), predictor.costs(false));
        let within = |share: f64, card| (share * target / costs.of_scan(card)) as usize;
        let card = ScanWork { cards: 1, ..ScanWork::default() };
        let foreseen = predictor.dirty_cards(eden).max(self.left_dirty.cards);
        let share = settings.card_scan_percent as f64 / 100.0;
        let to_refine = within(share, card).max(if share > 0.0 { WORTH_A_SWAP } else { 0 });
        CardLimits {
            to_refine,
            unrefined: foreseen
                .saturating_add(to_refine)
                .clamp(within(0.3, card), within(0.5, card))
                .max(2 * WORTH_A_SWAP),
            to_young: match self.overdrawn > BURST * target {
                true => usize::MAX,
                false => foreseen.saturating_add(within(0.5, ScanWork::FULL_CARD)),
            },
            roots: (0.5 * target / costs.of(&Work { roots: 1.0, ..Work::default() }).max(LEAST_PER_ROOT))
                as usize,
        }
    }

    /// Whether ageing the survivors costs too much, in cards that have to be scanned again.
    pub(super) fn is_ageing_too_costly(&self, predictor: &Predictor) -> bool {
        predictor.costs(false).of_scan(self.left_dirty) > predictor.budget() / 3.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many pauses catch up, after one that left 1,000 cards, if each leaves what `next` makes of the last one's.
    fn catching_up(next: fn(usize) -> usize) -> usize {
        let (mut backlog, mut cards) = (Backlog::default(), 1000);
        backlog.record(Some(cards), false);
        let pause = || {
            (backlog.is_worth_waiting_for() && cards != 0).then(|| {
                cards = next(cards);
                backlog.record(Some(cards), true);
            })
        };
        std::iter::from_fn(pause).count()
    }

    #[test]
    fn pauses_catch_up_for_as_long_as_refinement_gains() {
        assert_eq!(
            [catching_up(|cards| cards - 10), catching_up(|cards| cards), catching_up(|cards| cards + 1)],
            [100, 8, 8]
        );
        assert!(!Backlog::default().is_worth_waiting_for());
    }
}
