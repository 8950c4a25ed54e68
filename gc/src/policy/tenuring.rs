//! When survivors are promoted: at the age by which they fill half of the survivor regions, or at once while ageing
//! them gains nothing.

/// The bytes copied to survivor regions, by the age that they reached there.
pub(crate) type AgeTable = [usize; 16];

/// The tenuring threshold.
pub(super) struct Tenuring {
    most: u8,
    threshold: u8,
    ageing: Ageing,
}

impl Tenuring {
    pub(super) fn new(most: u8) -> Tenuring {
        Tenuring { most, threshold: most, ageing: Ageing::default() }
    }

    pub(super) fn threshold(&self) -> u8 {
        self.threshold
    }

    /// Learns from a pause in which `from_eden` bytes survived for the first time, with room for `cap`. Of those that
    /// had survived before, the share `again` did so again.
    pub(super) fn record(&mut self, ages: &AgeTable, from_eden: usize, cap: usize, again: Option<f64>) {
        self.threshold =
            if self.ageing.is_futile(from_eden > cap, again) { 0 } else { threshold(ages, cap, self.most) };
    }
}

/// The age from which objects are promoted: the first at which the survivors pass half their `cap`.
fn threshold(ages: &AgeTable, cap: usize, most: u8) -> u8 {
    let mut total = 0;
    let passes = |&age: &u8| {
        total += ages[usize::from(age)];
        total > cap / 2
    };
    (1..most).find(passes).unwrap_or(most)
}

/// Survivors of which this much survives again gain too little from another copy.
const LONG_LIVED: f64 = 0.75;

/// While ageing is futile, it is still tried in one of so many pauses, to see whether that has changed.
const TRIAL_EVERY: u32 = 8;

/// Survivors that fit are promoted at once if this much has survived again in so many pauses in a row, which covers
/// every age. They are then tried again after some more.
const IMMORTAL: f64 = 0.97;
const WATCHED: u32 = 16;
const TRUSTED: u32 = 112;

/// Whether to skip the survivor regions altogether.
#[derive(Default)]
struct Ageing {
    skipped: u32,
    /// The pauses since the survivors were first seen not to die.
    streak: u32,
}

impl Ageing {
    /// Ageing is futile if the survivors do not fit anyway and most go on to survive, or if for long next to none has
    /// died. The last that were aged survived at `survival`.
    fn is_futile(&mut self, overflowed: bool, survival: Option<f64>) -> bool {
        let survives = |least| survival.is_some_and(|rate| rate >= least);
        self.skipped = if overflowed && survives(LONG_LIVED) { (self.skipped + 1) % TRIAL_EVERY } else { 0 };
        self.streak = if survives(IMMORTAL) { (self.streak + 1) % (WATCHED + TRUSTED) } else { 0 };
        self.skipped != 0 || !overflowed && self.streak >= WATCHED
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ageing_is_skipped_only_for_long_lived_overflow_and_is_tried_again() {
        let mut ageing = Ageing::default();
        assert!(
            !ageing.is_futile(false, Some(1.0))
                && !ageing.is_futile(true, Some(0.5))
                && !ageing.is_futile(true, None)
        );
        assert_eq!((0..16).filter(|_| !ageing.is_futile(true, Some(0.9))).count(), 2);
    }

    #[test]
    fn survivors_that_fit_are_aged_unless_none_has_died_at_any_age() {
        let aged = |survival: fn(u32) -> f64| {
            let mut ageing = Ageing::default();
            (0..256).filter(|&pause| !ageing.is_futile(false, Some(survival(pause)))).count()
        };
        assert_eq!(
            [aged(|_| 0.99), aged(|_| 0.9), aged(|pause| if pause < 10 { 1.0 } else { 0.9 })],
            [32, 256, 256]
        );
    }

    #[test]
    fn is_the_first_age_past_half_the_cap() {
        let mut ages = AgeTable::default();
        ages[1..5].copy_from_slice(&[30, 20, 10, 5]);
        assert_eq!([58, 60, 100, 120, 130].map(|cap| threshold(&ages, cap, 15)), [1, 2, 3, 4, 15]);
        assert_eq!([0, 2].map(|most| threshold(&ages, 1000, most)), [0, 2]);
    }
}
