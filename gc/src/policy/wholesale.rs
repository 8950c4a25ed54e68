//! When the young generation is promoted *wholesale*: all of it turns old where it is, and nothing is traced.
//!
//! That pays while nearly all of eden survives anyway. It also learns nothing, so it runs on credit. Each traced eden
//! that bears it out earns a few more, and one that does not cancels them. The credit is a small part of the old
//! generation at most, which bounds the garbage that is promoted after the program has changed its ways.

use super::survival::DENSE;

/// The share of a traced eden that must survive, and the edens of its size that it then earns.
const NEARLY_ALL: f64 = 0.95;
const EARNED: usize = 7;

/// The most credit, as one part in so many of the old generation.
const OLD_SHARE: usize = 8;

/// The bytes of eden that may still go untraced.
#[derive(Default)]
pub(super) struct Wholesale {
    credit: usize,
}

impl Wholesale {
    /// Learns from a traced eden of `used` bytes, which has left the old generation with `old` bytes.
    pub(super) fn record_traced(&mut self, used: usize, survived: usize, old: usize) {
        let is_borne_out = survived as f64 >= NEARLY_ALL * used as f64;
        self.credit = if is_borne_out { used.saturating_mul(EARNED).min(old / OLD_SHARE) } else { 0 };
    }

    pub(super) fn record_untraced(&mut self, used: usize) {
        self.credit = self.credit.saturating_sub(used);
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
            [7, 0, 2, 0]
        );
    }

    #[test]
    fn regions_that_are_far_from_full_are_traced() {
        let wholesale = Wholesale { credit: 1000 };
        assert!(wholesale.suits(90, 100) && !wholesale.suits(80, 100) && !wholesale.suits(0, 0));
    }
}
