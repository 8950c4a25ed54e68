//! The cost model: a pause takes a constant time, plus the amount of each kind of work times its cost per unit.

use std::ops::AddAssign;

use super::series::Series;

/// The pointers that take as long to follow as a card does to reach, which is mostly its cache misses.
const POINTERS_PER_CARD: f64 = 6.0;

/// The same for roots out of a remembered set, which are as scattered but smaller.
const ROOTS_PER_CARD: f64 = 2.0;

/// The least that a scattered card takes, in seconds, even with many fetched at once.
const CACHE_MISS: f64 = 15e-9;

/// How many times as long a card may take if all its pointers go into remembered sets.
const RECORDING: f64 = 4.0;

/// What it takes to find the pointers into some regions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ScanWork {
    /// A remembered slot counts as one.
    pub cards: usize,
    /// Those on the cards that have to be followed, and the elements of the containers there.
    pub pointers: usize,
    pub roots: usize,
    /// The elements of bulky units. One visit of those serves all the regions of a pause.
    pub bulk: usize,
}

impl ScanWork {
    /// A card with nothing but pointers, all of which have to be followed.
    pub(super) const FULL_CARD: ScanWork = ScanWork { cards: 1, pointers: 16, roots: 0, bulk: 0 };

    /// As an amount of [`Work::cards`].
    pub(crate) fn in_cards(&self) -> f64 {
        self.cards as f64
            + (self.pointers + self.bulk) as f64 / POINTERS_PER_CARD
            + self.roots as f64 / ROOTS_PER_CARD
    }
}

impl AddAssign for ScanWork {
    fn add_assign(&mut self, other: ScanWork) {
        self.cards += other.cards;
        self.pointers += other.pointers;
        self.roots += other.roots;
        self.bulk += other.bulk;
    }
}

/// One number for each kind of work in an evacuation: an amount, or the seconds that it took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Work {
    /// Counted with what is on them: see [`ScanWork`].
    pub cards: f64,
    pub copied_bytes: f64,
    /// Of objects that stay in place.
    pub kept_bytes: f64,
    pub regions: f64,
    pub roots: f64,
    pub destructibles: f64,
}

impl Work {
    fn parts(&self) -> [f64; 6] {
        [self.cards, self.copied_bytes, self.kept_bytes, self.regions, self.roots, self.destructibles]
    }
}

/// For each part of [`Work`]: the first guess at seconds per unit, and the least amount that is worth measuring.
/// The time of a smaller amount is mostly overhead, and counts toward the constant.
const PARTS: [(f64, f64); 6] =
    [(150e-9, 64.0), (0.8e-9, 65_536.0), (0.4e-9, 65_536.0), (200e-9, 16.0), (3e-9, 1024.0), (10e-9, 1024.0)];

/// The costs of one kind of pause.
#[derive(Clone)]
pub(super) struct CostModel {
    per_unit: [Series; 6],
    constant: Series,
}

impl CostModel {
    pub(super) fn new() -> CostModel {
        CostModel {
            per_unit: PARTS.map(|(guess, _)| Series::guessing(guess)),
            constant: Series::guessing(30e-6),
        }
    }

    /// Learns from a pause that did `amounts` in `seconds`, and took `total` seconds in all.
    pub(super) fn record(&mut self, amounts: &Work, seconds: &Work, mut total: f64) {
        for (part, (amount, seconds)) in amounts.parts().into_iter().zip(seconds.parts()).enumerate() {
            if amount >= PARTS[part].1 {
                self.per_unit[part].add(seconds / amount);
                total -= seconds;
            } else if seconds < amount * self.per_unit[part].predict() {
                // It is cheaper even with the overhead. A cost that was learnt too high must not keep amounts this
                // small.
                self.per_unit[part].add(seconds / amount);
            }
        }
        self.constant.add(total.max(0.0));
    }

    /// Takes over what `other` has learnt of the costs that this model has not yet seen.
    pub(super) fn borrow_from(&mut self, other: &CostModel) {
        let unseen = self.per_unit.iter_mut().zip(other.per_unit).filter(|(own, _)| own.samples() == 0);
        unseen.for_each(|(own, other)| *own = other);
    }

    /// A first guess at these costs once there are remembered sets to fill.
    pub(super) fn with_recording(&self) -> CostModel {
        let mut per_unit = self.per_unit.map(|cost| Series::guessing(cost.predict()));
        per_unit[0] = Series::guessing(per_unit[0].predict() * RECORDING);
        CostModel { per_unit, constant: self.constant }
    }

    /// The seconds that `work` adds to a pause.
    pub(super) fn of(&self, work: &Work) -> f64 {
        work.parts().into_iter().zip(&self.per_unit).map(|(amount, cost)| amount * cost.predict()).sum()
    }

    /// The seconds of scanning a remembered set, whose cards are scattered however cheap the last ones were.
    pub(super) fn of_remembered(&self, scan: ScanWork) -> f64 {
        self.of_scan(scan).max(scan.in_cards() * CACHE_MISS)
    }

    pub(super) fn of_scan(&self, scan: ScanWork) -> f64 {
        self.of(&Work { cards: scan.in_cards(), ..Work::default() })
    }

    /// The seconds of a pause that has nothing to do.
    pub(super) fn constant(&self) -> f64 {
        self.constant.predict()
    }
}
