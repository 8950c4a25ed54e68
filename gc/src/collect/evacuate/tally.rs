//! What the workers of an evacuation count as they go.

use crate::collect::ledger::{PerRegion, Remembered};
use crate::policy::AgeTable;
use crate::space::RegionIndex;

/// The bytes that survived in one region.
#[derive(Clone, Copy, Default)]
pub(super) struct Survived {
    pub copied: usize,
    pub kept: usize,
}

impl Survived {
    pub(super) fn total(self) -> usize {
        self.copied + self.kept
    }
}

/// What workers did.
#[derive(Default)]
pub(super) struct Tally {
    by_region: PerRegion<Survived>,
    /// The sum of those.
    pub traced_bytes: usize,
    pub ages: AgeTable,
    pub roots: usize,
    /// Spent on roots, on cards and on objects.
    pub seconds: [f64; 3],
    pub remembered: Vec<Remembered>,
    pub failed: bool,
}

impl Tally {
    pub(super) fn survived(&self, region: RegionIndex) -> Survived {
        self.by_region.get(region).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn add_survived(&mut self, region: RegionIndex, bytes: Survived) {
        let sum = self.by_region.entry(region);
        sum.copied += bytes.copied;
        sum.kept += bytes.kept;
        self.traced_bytes += bytes.total();
    }

    pub(super) fn add(&mut self, mut other: Tally) {
        other.by_region.iter().for_each(|(region, &bytes)| self.add_survived(region, bytes));
        self.ages.iter_mut().zip(other.ages).for_each(|(own, other)| *own += other);
        self.seconds.iter_mut().zip(other.seconds).for_each(|(own, other)| *own += other);
        self.roots += other.roots;
        self.remembered.append(&mut other.remembered);
        self.failed |= other.failed;
    }
}
