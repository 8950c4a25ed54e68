//! What the workers of an evacuation count as they go.

use super::CollectionSet;
use crate::collect::per_region::Counts;
use crate::mutator::RootNotes;
use crate::policy::{AgeTable, Outcome, RegionSurvival, ScanWork};
use crate::space::{RegionIndex, Space, WORD};

/// The bytes that survived in one region.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Survived {
    pub copied: usize,
    pub kept: usize,
}

impl Survived {
    pub(super) fn total(self) -> usize {
        self.copied + self.kept
    }
}

/// The workers' own time.
#[derive(Clone, Copy, Default)]
pub(super) struct Seconds {
    pub roots: f64,
    pub cards: f64,
    pub objects: f64,
}

/// What a worker has just looked through for pointers.
#[derive(Clone, Copy)]
pub(super) enum Scanned {
    Roots,
    /// Cards or the like, of so many bytes.
    Cards(usize),
    Nothing,
}

/// The bytes that a worker has copied or kept so far, and those of the roots and other pointers that it has looked at.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    traced: usize,
    looked_at: usize,
}

/// What workers did.
#[derive(Default)]
pub(super) struct Tally {
    by_region: Counts<Survived>,
    /// The sum of those.
    pub traced_bytes: usize,
    pub ages: AgeTable,
    pub roots: usize,
    pub seconds: Seconds,
    pub root_notes: RootNotes,
    /// What they came across on cards and in remembered sets, and what they have left for the next pause.
    pub scanned: ScanWork,
    pub left_dirty: ScanWork,
    /// The cards that they have dirtied for refinement.
    pub to_refine: usize,
    pub failed: bool,
}

impl Tally {
    pub(super) fn survived(&self, region: RegionIndex) -> Survived {
        self.by_region.get(region)
    }

    #[inline(always)]
    pub(super) fn add_survived(&mut self, region: RegionIndex, bytes: Survived) {
        let sum = self.by_region.entry(region);
        sum.copied += bytes.copied;
        sum.kept += bytes.kept;
        self.traced_bytes += bytes.total();
    }

    pub(super) fn progress(&self) -> Progress {
        Progress { traced: self.traced_bytes, looked_at: (self.roots + self.scanned.pointers) * WORD }
    }

    /// Counts the `seconds` for which a worker has `scanned` since `before`. The targets of roots and of opaque units
    /// move at once, so the time is divided as the bytes are.
    pub(super) fn bill(&mut self, scanned: Scanned, before: Progress, seconds: f64) {
        let (now, Seconds { roots, cards, objects }) = (self.progress(), &mut self.seconds);
        let (own, bytes) = match scanned {
            Scanned::Roots => (roots, 0),
            Scanned::Cards(bytes) => (cards, bytes),
            Scanned::Nothing => return *objects += seconds,
        };
        let traced = now.traced - before.traced;
        let moving =
            seconds * traced as f64 / (traced + bytes + now.looked_at - before.looked_at).max(1) as f64;
        *own += seconds - moving;
        *objects += moving;
    }

    pub(super) fn add(&mut self, mut other: Tally) {
        other.by_region.iter().for_each(|(region, bytes)| self.add_survived(region, bytes));
        self.ages.iter_mut().zip(other.ages).for_each(|(own, other)| *own += other);
        self.seconds.roots += other.seconds.roots;
        self.seconds.cards += other.seconds.cards;
        self.seconds.objects += other.seconds.objects;
        self.roots += other.roots;
        self.root_notes.append(&mut other.root_notes);
        self.scanned += other.scanned;
        self.left_dirty += other.left_dirty;
        self.to_refine += other.to_refine;
        self.failed |= other.failed;
    }

    /// Adds what the workers did to `outcome`. They interleave the kinds of work, so the wall time of `seconds` is
    /// divided as their own time was.
    pub(super) fn account(&self, space: &Space, set: &CollectionSet, seconds: f64, outcome: &mut Outcome) {
        let survival = |region| RegionSurvival {
            used: space.used_bytes(region),
            survived: self.survived(region).total(),
        };
        outcome.eden.extend(set.eden.iter().copied().map(survival));
        let sum = |a: RegionSurvival, b: RegionSurvival| RegionSurvival {
            used: a.used + b.used,
            survived: a.survived + b.survived,
        };
        outcome.survivors = outcome.survivors.or(set
            .survivors
            .iter()
            .copied()
            .map(survival)
            .reduce(sum)
            .filter(|all| all.used != 0));
        let young: usize =
            set.eden.iter().chain(&set.survivors).map(|&region| self.survived(region).total()).sum();
        outcome.promoted += young.saturating_sub(self.ages.iter().sum());
        outcome.ages.iter_mut().zip(self.ages).for_each(|(total, bytes)| *total += bytes);
        outcome.failed |= self.failed;

        let copied = set.regions().map(|region| self.survived(region).copied).sum::<usize>() as f64;
        let kept = set.regions().map(|region| self.survived(region).kept).sum::<usize>() as f64;
        let Seconds { roots, cards, objects } = self.seconds;
        let scale = seconds / (roots + cards + objects).max(1e-9);
        // The time of the tasks is shared out: a kept byte is taken to cost half a copied one, and a pointer a word's.
        let weights = [copied, kept / 2.0, (self.scanned.pointers * WORD) as f64];
        let [copying, keeping, following] =
            weights.map(|weight| objects * scale * weight / weights.iter().sum::<f64>().max(1.0));
        outcome.left_dirty = self.left_dirty;
        outcome.amounts.roots += self.roots as f64;
        outcome.amounts.cards += self.scanned.in_cards();
        outcome.amounts.copied_bytes += copied;
        outcome.amounts.kept_bytes += kept;
        outcome.seconds.roots += roots * scale;
        outcome.seconds.cards += cards * scale + following;
        outcome.seconds.copied_bytes += copying;
        outcome.seconds.kept_bytes += keeping;
    }
}
