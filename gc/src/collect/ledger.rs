//! What the collector keeps about regions between phases. It is plain data under the collector's lock.

use std::mem;

use super::destructors::Destructibles;
use crate::space::{Address, Card, Geometry, ObjectRef, RegionIndex, RememberedSet, Role, Space};

/// A humongous object with more cards than this pointing to it is not worth checking in every pause.
const POPULAR: usize = 128;

/// The remembered sets, and the objects with destructors.
#[derive(Default)]
pub(crate) struct Ledger {
    remsets: PerRegion<RememberedSet>,
    pub destructibles: Destructibles,
}

impl Ledger {
    pub(crate) fn remset(&self, region: RegionIndex) -> Option<&RememberedSet> {
        self.remsets.get(region)
    }

    pub(crate) fn remembered_cards(&self, region: RegionIndex) -> usize {
        self.remset(region).map_or(0, RememberedSet::len)
    }

    pub(super) fn take_remset(&mut self, region: RegionIndex) -> RememberedSet {
        self.remsets.take(region)
    }

    pub(super) fn clear_remsets(&mut self) {
        self.remsets = PerRegion::default();
    }

    /// Adds what a worker found to the remembered sets.
    pub(super) fn remember(&mut self, space: &Space, found: Remembered) {
        for (region, card) in found.0 {
            if space.role(region) == Role::Tracked {
                let remset = self.remsets.entry(region);
                remset.insert(&space.geometry, card);
                if remset.len() > POPULAR && space[region].kind() == crate::space::Kind::HumongousStart {
                    // From now on only marking can free it.
                    space.set_role(region, Role::Untracked);
                    self.remsets.take(region);
                }
            }
        }
    }
}

/// A worker's new entries for the remembered sets.
#[derive(Default)]
pub(super) struct Remembered(Vec<(RegionIndex, Card)>);

impl Remembered {
    /// Notes a pointer at `location`, in an old object, to a `target` in a tracked region.
    #[inline]
    pub(super) fn add(&mut self, geometry: &Geometry, location: Address, target: ObjectRef) {
        let entry = (geometry.region_of(target), geometry.card_at(location));
        if entry.0 != geometry.region_at(location) && self.0.last() != Some(&entry) {
            self.0.push(entry);
        }
    }
}

/// A value for each region, which is the default until it is first used.
#[derive(Default)]
pub(super) struct PerRegion<T>(Vec<T>);

impl<T: Default> PerRegion<T> {
    pub(super) fn get(&self, region: RegionIndex) -> Option<&T> {
        self.0.get(region.get())
    }

    #[inline]
    pub(super) fn entry(&mut self, region: RegionIndex) -> &mut T {
        if region.get() >= self.0.len() {
            self.grow(region);
        }
        &mut self.0[region.get()]
    }

    #[cold]
    fn grow(&mut self, region: RegionIndex) {
        self.0.resize_with(region.get() + 1, T::default);
    }

    pub(super) fn take(&mut self, region: RegionIndex) -> T {
        self.0.get_mut(region.get()).map(mem::take).unwrap_or_default()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (RegionIndex, &T)> {
        (0..).map(RegionIndex).zip(&self.0)
    }
}
