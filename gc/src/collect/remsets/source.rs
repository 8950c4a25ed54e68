//! Where a pointer into a tracked region may be, and the number that stands for that in its remembered set.
//!
//! A lone pointer is remembered by its slot. That takes a pause one cache miss, where a card takes a walk over the
//! objects there. But a stale card does no harm, while a slot whose object has gone may be anything by now. Two rules
//! keep those out:
//!
//! 1. Only the sets of candidates have slots, and none that lie in a humongous object or in one that marking found dead.
//!    Those sets are gone before the next cycle or full collection. Until then, any other old object goes away only if
//!    its region is evacuated, which happens once.
//! 2. A region's *parity* changes when it is evacuated. An entry has the parity that its slot's region had then, and is
//!    void if that has changed.

use crate::collect::per_region::PerRegion;
use crate::space::{Address, Card, Geometry, Kind, RegionIndex, SLOT, Slot, Space};

/// The two top bits of an entry, which leave it room to be packed. The rest counts cards or slots from the heap's start.
const IS_SLOT: u64 = 1 << 49;
const PARITY: u64 = 1 << 48;

/// One place that a pause has to look at.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Card(Card),
    Slot(Slot),
}

/// Turns those into entries and back.
pub(super) struct Sources {
    geometry: Geometry,
    is_odd: PerRegion<bool>,
}

impl Sources {
    pub(super) fn new(geometry: Geometry) -> Sources {
        Sources { geometry, is_odd: PerRegion::default() }
    }

    #[inline(always)]
    fn parity(&self, slot: Address) -> u64 {
        if self.is_odd.get(self.geometry.region_at(slot)) == Some(&true) { PARITY } else { 0 }
    }

    pub(super) fn turn_over(&mut self, region: RegionIndex) {
        *self.is_odd.entry(region) ^= true;
    }

    #[inline(always)]
    pub(super) fn of_card(card: Card) -> u64 {
        card.0 as u64
    }

    /// The entry for a `slot` that points into `region`: the slot's own if the first rule allows, and else its card's.
    #[inline(always)]
    pub(super) fn of_slot(&self, space: &Space, slot: Slot, region: RegionIndex) -> u64 {
        let (geometry, at) = (&self.geometry, slot.address());
        let is_humongous = matches!(
            space[geometry.region_at(at)].kind(),
            Kind::HumongousStart | Kind::HumongousContinuation
        );
        if is_humongous || space[region].kind() != Kind::Old {
            return Sources::of_card(geometry.card_at(at));
        }
        IS_SLOT | self.parity(at) | (geometry.offset(at) / SLOT) as u64
    }

    #[inline(always)]
    pub(super) fn decode(&self, entry: u64) -> Option<Source> {
        let index = (entry % PARITY) as usize;
        if entry & IS_SLOT == 0 {
            return Some(Source::Card(Card(index)));
        }
        let at = self.geometry.card_start(Card(0)) + index * SLOT;
        // SAFETY: it was a slot when the entry was made, and by the two rules its object is still there. Which words of an
        // object are slots never changes.
        (entry & PARITY == self.parity(at)).then(|| Source::Slot(unsafe { Slot::at(at) }))
    }
}
