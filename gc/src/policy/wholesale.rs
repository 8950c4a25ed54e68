//! When the young generation is promoted *wholesale*: all of it turns old where it is, and nothing is traced.
//!
//! That pays while nearly all of eden survives anyway. Half is enough while old regions die whole, as those of a queue
//! do: the dead that are promoted with the rest then cost only room.
//!
//! It also learns nothing, so it runs on credit. Each traced eden that bears it out earns some more, and one that does
//! not cancels them. The credit is a small part at most of the old generation, or of all that has been promoted in a
//! row. That bounds the garbage that is promoted after the program has changed its ways.
//!
//! Unless it is a mixed one, such a pause scans no card either. Eden may then be larger than a pause could trace,
//! and the policy *counts on* promoting it wholesale.

use super::series::Series;
use super::survival::{DENSE, MOSTLY_LIVE};

/// The share of a traced eden that must survive, and the edens of its size that it then earns.
const NEARLY_ALL: f64 = 0.95;
const EARNED: usize = 15;

/// However small that eden, it earns one part in so many of all that has been promoted in a row.
const STREAK_SHARE: usize = 4;

/// The most credit, as one part in so many.
const SHARE: usize = 8;

/// The seconds for each byte of a pause that scans no card. What was learnt fades to this while there are none, or one
/// slow pause could rule them out for good.
const LIKELY_COST: f64 = 0.25e-9;

/// With each late one in a row, it takes so many times as long to fade.
const PATIENCE: u32 = 8;

/// In a smaller eden, even short-lived objects would seem to survive.
const LEAST_SAMPLE: usize = 4 << 20;

/// The bytes of eden that may still go untraced.
pub(super) struct Wholesale {
    credit: usize,
    /// The bytes of all edens since the last that did not bear it out.
    streak: usize,
    do_regions_die_whole: bool,
    /// The seconds for each byte, of the pauses that scanned no card.
    cost: Series,
    /// The traced edens since the last of those, and how many it takes for what was learnt to fade.
    traced_since: u32,
    patience: u32,
}

impl Default for Wholesale {
    fn default() -> Wholesale {
        Wholesale {
            credit: 0,
            streak: 0,
            do_regions_die_whole: false,
            cost: Series::guessing(LIKELY_COST),
            traced_since: 0,
            patience: 1,
        }
    }
}

impl Wholesale {
    /// Learns from a traced eden of `used` bytes, which has left the old generation with `old` bytes.
    pub(super) fn record_traced(&mut self, used: usize, survived: usize, old: usize) {
        let enough = if self.do_regions_die_whole { MOSTLY_LIVE } else { NEARLY_ALL };
        if (survived as f64) < enough * used as f64 {
            return self.cancel();
        }
        self.traced_since = self.traced_since.saturating_add(1);
        if self.traced_since > self.patience {
            self.cost.add(LIKELY_COST);
        }
        self.streak = self.streak.saturating_add(used);
        let by_streak = (self.streak / STREAK_SHARE).min(old / SHARE);
        self.credit = used.saturating_mul(EARNED).min(self.most_credit(old)).max(by_streak);
    }

    pub(super) fn cancel(&mut self) {
        (self.credit, self.streak) = (0, 0);
    }

    /// Learns from a cycle that found so many bytes `live`, and dead in `whole` regions or `scattered` over candidates.
    pub(super) fn record_deaths(&mut self, whole: usize, scattered: usize, live: usize) {
        self.do_regions_die_whole = whole > (live / 4).max(scattered.saturating_mul(8));
    }

    pub(super) fn record_untraced(&mut self, used: usize) {
        (self.credit, self.streak) = (self.credit.saturating_sub(used), self.streak.saturating_add(used));
    }

    /// Learns from a pause that promoted `used` bytes in so many `seconds`, and scanned no card.
    pub(super) fn record_cost(&mut self, used: usize, seconds: f64) {
        self.cost.add(seconds / used as f64);
        self.traced_since = 0;
    }

    /// Learns whether such a pause, for an eden that was sized by that cost, `was_late`.
    pub(super) fn record_attempt(&mut self, was_late: bool) {
        self.patience = if was_late { self.patience.saturating_mul(PATIENCE) } else { 1 };
    }

    /// The largest eden that there is credit for, and that such a pause promotes in so many `seconds`.
    pub(super) fn largest(&self, seconds: f64) -> usize {
        self.covered().min((seconds / self.cost.above_average(2.0)) as usize)
    }

    /// The largest eden that is worth having, beside an old generation of `old` bytes. While regions die whole, a larger
    /// one would only be traced for want of credit. So it is what the credit covers, or else what earns the most.
    pub(super) fn useful_eden(&self, old: usize) -> usize {
        match self.do_regions_die_whole && self.streak != 0 {
            true => self.covered().max(self.most_credit(old) / EARNED).max(LEAST_SAMPLE),
            false => usize::MAX,
        }
    }

    /// Eden overshoots its plan a little.
    fn covered(&self) -> usize {
        self.credit / 8 * 7
    }

    fn most_credit(&self, old: usize) -> usize {
        old.max(self.streak) / SHARE
    }

    /// Whether it suits young regions that have `used` so many of their `bytes`. The rest would be wasted.
    pub(super) fn suits(&self, used: usize, bytes: usize) -> bool {
        (1..=self.credit).contains(&used) && used as f64 >= DENSE * bytes as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many edens of 100 bytes go untraced after a traced one.
    fn untraced(survived: usize, old: usize) -> usize {
        let mut wholesale = Wholesale::default();
        wholesale.record_traced(100, 100, usize::MAX);
        wholesale.record_traced(100, survived, old);
        std::iter::from_fn(|| wholesale.suits(100, 100).then(|| wholesale.record_untraced(100))).count()
    }

    #[test]
    fn it_needs_a_recent_eden_that_survived_and_a_far_larger_old_generation() {
        assert_eq!(
            [untraced(96, 1 << 20), untraced(94, 1 << 20), untraced(100, 1600), untraced(100, 799)],
            [15, 0, 2, 0]
        );
    }

    #[test]
    fn a_long_streak_earns_as_much_however_small_the_old_generation_stays() {
        let mut wholesale = Wholesale::default();
        let credit_after = |survived| {
            (0..40).for_each(|_| wholesale.record_traced(100, 100, 0));
            wholesale.record_traced(100, survived, 0);
            wholesale.credit
        };
        assert_eq!([100, 100, 0, 100].map(credit_after), [512, 1025, 0, 512]);
    }

    #[test]
    fn half_of_eden_is_enough_only_while_much_has_died_and_nearly_all_of_it_in_whole_regions() {
        let earns = |(whole, scattered, survived)| {
            let mut wholesale = Wholesale::default();
            wholesale.record_deaths(whole, scattered, 1000);
            wholesale.record_traced(100, survived, 1000);
            wholesale.suits(100, 100)
        };
        assert_eq!(
            [(900, 100, 60), (900, 200, 60), (200, 0, 60), (900, 0, 40)].map(earns),
            [true, false, false, false]
        );
    }

    #[test]
    fn regions_that_are_far_from_full_are_traced() {
        let wholesale = Wholesale { credit: 1000, ..Wholesale::default() };
        assert!(wholesale.suits(90, 100) && !wholesale.suits(80, 100) && !wholesale.suits(0, 0));
    }
}
