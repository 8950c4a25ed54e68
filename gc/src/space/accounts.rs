//! How the heap is taken up. The counts are kept as regions change, so that asking walks no regions.

use super::pool::Pool;
use super::{Kind, RegionIndex, Space};
use crate::observe::Occupancy;
use crate::policy::Usage;
use crate::sys::sync::Ordering::Relaxed;

/// The regions in use.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Census {
    /// By kind. The free ones are not counted.
    regions: [usize; Kind::HumongousContinuation as usize + 1],
    /// This leaves out the open regions, whose tops move without the pool's lock.
    closed_bytes: usize,
}

impl Space {
    /// Runs `change`, which may alter the kind, the top and the holes of `region`, and keeps the counts in step.
    pub(super) fn change_region<R>(
        &self,
        pool: &mut Pool,
        region: RegionIndex,
        change: impl FnOnce() -> R,
    ) -> R {
        self.count(&mut pool.census, region, |sum, part| sum - part);
        let result = change();
        self.count(&mut pool.census, region, |sum, part| sum + part);
        if self.can_trim(region) {
            pool.untrimmed.insert(region)
        } else {
            pool.untrimmed.remove(region)
        }
        result
    }

    fn count(&self, census: &mut Census, region: RegionIndex, apply: impl Fn(usize, usize) -> usize) {
        let kind = self[region].kind();
        if kind != Kind::Free {
            census.regions[kind as usize] = apply(census.regions[kind as usize], 1);
            if kind != Kind::HumongousContinuation && !self[region].top.is_open() {
                census.closed_bytes = apply(census.closed_bytes, self.used_bytes(region));
            }
        }
    }

    pub(crate) fn used_bytes(&self, region: RegionIndex) -> usize {
        // Relaxed: a count for the policy and the statistics.
        self[region].top() - self.geometry.bottom(region) - self[region].hole_bytes.load(Relaxed)
    }

    /// The bytes used in the open region of this kind.
    fn open_bytes(&self, _: &Pool, kind: Kind) -> usize {
        self.open.get(kind).map_or(0, |region| self.used_bytes(region))
    }

    /// How `-Xmx` is divided up.
    pub(crate) fn usage(&self) -> Usage {
        let pool = self.pool.lock();
        let young = (pool.eden.len() + pool.survivors.len()) * self.geometry.region_size();
        Usage {
            old: pool.charged.saturating_sub(young),
            survivors: pool.survivor_bytes + self.open_bytes(&pool, Kind::Survivor),
            free: self.limit_in_force(&pool).saturating_sub(pool.charged),
        }
    }

    /// The bytes that count against `-Xmx`.
    pub(crate) fn charged_bytes(&self) -> usize {
        self.pool.lock().charged
    }

    /// The bytes of the regions that are in use or warm.
    pub(crate) fn committed_bytes(&self) -> usize {
        self.committed(&self.pool.lock())
    }

    /// What is on its way in counts already, and what is on its way out no longer does.
    pub(super) fn committed(&self, pool: &Pool) -> usize {
        let free = (pool.free.count_warm() + pool.paging) * self.geometry.region_size();
        pool.charged + pool.holes.resident_bytes + free
    }

    /// The regions and their bytes, for the log and the statistics.
    pub(crate) fn occupancy(&self) -> Occupancy {
        let pool = self.pool.lock();
        let committed_bytes = self.committed(&pool).clamp(self.min_bytes, self.max_bytes);
        let open_bytes = [Kind::Eden, Kind::Survivor, Kind::Old].map(|kind| self.open_bytes(&pool, kind));
        let [_, eden_regions, survivor_regions, old_regions, starts, continuations] = pool.census.regions;
        Occupancy {
            used_bytes: pool.census.closed_bytes + open_bytes.iter().sum::<usize>(),
            committed_bytes,
            eden_regions,
            survivor_regions,
            old_regions,
            humongous_regions: starts + continuations,
            free_regions: committed_bytes.saturating_sub(pool.charged) / self.geometry.region_size(),
        }
    }

    /// Counts everything afresh from the regions, for the verifier, and says which running count disagrees.
    pub(crate) fn audit(&self) -> Result<(), String> {
        let pool = self.pool.lock();
        let all = (0..pool.untouched).map(RegionIndex);
        let (mut census, mut charged) = (Census::default(), 0);
        for region in all.clone().filter(|&region| self[region].kind() != Kind::Free) {
            let state = &self[region];
            self.count(&mut census, region, |sum, part| sum + part);
            // Relaxed: guarded by the pool's lock.
            let discount = state.trimmed_bytes.load(Relaxed) + state.hole_bytes.load(Relaxed);
            charged += self.geometry.region_size() - discount;
            agree("that a region in use is free", pool.free.are_free(region.0..region.0 + 1), false)?;
            agree("that a region is open", self.open.contains(region), state.top.is_open())?;
        }
        let survivors = pool.survivors.iter().filter(|&&region| !self[region].top.is_open());
        let unwalked = all.clone().filter(|&region| self.is_unwalked(region)).count();
        agree("the unwalked bytes", self.unwalked_bytes(), unwalked * self.geometry.region_size())?;
        let untrimmed = Vec::from_iter(all.filter(|&region| self.can_trim(region)));
        agree("the bytes that count against -Xmx", pool.charged, charged)?;
        agree("the regions in use", &pool.census, &census)?;
        agree("the survivors' bytes", pool.survivor_bytes, survivors.map(|&at| self.used_bytes(at)).sum())?;
        agree("the regions to trim", Vec::from_iter(pool.untrimmed.iter()), untrimmed)
    }
}

fn agree<T: PartialEq + std::fmt::Debug>(what: &str, kept: T, found: T) -> Result<(), String> {
    if kept == found {
        Ok(())
    } else {
        Err(format!("{what}: the pool has {kept:?}, and the regions {found:?}"))
    }
}
