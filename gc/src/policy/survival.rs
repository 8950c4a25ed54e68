//! How much of eden survives, by a region's *age*: the number of eden regions that were filled after it. A region that
//! is expected to be nearly all live is *dense*, and is promoted in place.

use super::series::Series;

/// Ages are grouped by powers of two: the newest region, the two before it, the four before those, and so on.
const GROUPS: usize = 32;

/// A region expected to be this live is promoted in place. Copying it would gain next to no room.
pub(super) const DENSE: f64 = 0.85;

/// Regions are promoted in place only if this share of the last eden survived, since the newest always looks live.
pub(super) const MOSTLY_LIVE: f64 = 0.5;

/// One eden region after a pause.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RegionSurvival {
    pub used: usize,
    pub survived: usize,
}

/// Bytes expected to survive.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Survivors {
    pub copied: f64,
    pub kept: f64,
}

/// The survival rates of eden.
pub(super) struct Survival {
    region_size: usize,
    rates: [Series; GROUPS],
    last_overall: f64,
}

fn group(age: usize) -> usize {
    (age + 1).ilog2() as usize
}

impl Survival {
    pub(super) fn new(region_size: usize) -> Survival {
        Survival { region_size, rates: [Series::guessing(1.0); GROUPS], last_overall: 0.0 }
    }

    /// Learns from an eden, given in the order of allocation.
    pub(super) fn record(&mut self, eden: &[RegionSurvival]) {
        let mut sums = [(0, 0); GROUPS];
        for (age, region) in eden.iter().rev().enumerate() {
            sums[group(age)].0 += region.used;
            sums[group(age)].1 += region.survived;
        }
        let (used, survived) = sums.iter().fold((0, 0), |all, sum| (all.0 + sum.0, all.1 + sum.1));
        if used == 0 {
            return;
        }
        self.last_overall = survived as f64 / used as f64;
        for (group, (used, survived)) in sums.into_iter().enumerate() {
            if used != 0 {
                self.rates[group].add(survived as f64 / used as f64);
            } else if group != 0 {
                self.rates[group] = self.rates[group - 1];
            }
        }
    }

    /// Whether the eden region with `age` newer ones and `used` bytes should be promoted in place.
    pub(super) fn is_dense(&self, age: usize, used: usize) -> bool {
        let is_dense = |rate| rate * used as f64 >= DENSE * self.region_size as f64;
        self.last_overall >= MOSTLY_LIVE && self.rates[group(age)].last().is_some_and(is_dense)
    }

    /// What will survive of an eden of `bytes`.
    pub(super) fn predict(&self, mut bytes: usize) -> Survivors {
        let mut survivors = Survivors::default();
        for (group, series) in self.rates.iter().enumerate() {
            if bytes == 0 {
                break;
            }
            let part = bytes.min(self.region_size << group);
            bytes -= part;
            // A rise is believed at once, since it is a rise that breaks the pause target.
            let rate = series.predict().max(series.last().unwrap_or(0.0)).min(1.0);
            let total = if self.is_dense((1 << group) - 1, part.min(self.region_size)) {
                &mut survivors.kept
            } else {
                &mut survivors.copied
            };
            *total += rate * part as f64;
        }
        survivors
    }
}
