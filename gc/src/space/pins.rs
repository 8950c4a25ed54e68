//! The objects that must stay where they are, because the program is reading them outside any scope.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use super::holes::SMALLEST_HOLE;
use super::{Address, ObjectRef, RegionIndex, Space};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::plain::Mutex;

/// The pinned objects, by the addresses of their headers. None of them has pointers. Its lock also guards changes to
/// each region's `has_pins`.
#[derive(Default)]
pub(super) struct Pins(Mutex<BTreeMap<Address, Pin>>);

struct Pin {
    object: ObjectRef,
    bytes: usize,
    count: usize,
}

impl Space {
    /// Keeps `object` in place. The caller must be in a scope, and keep it alive until it has unpinned it.
    pub(crate) fn pin(&self, object: ObjectRef) {
        let pin = Pin { object, bytes: object.read().size(), count: 0 };
        let mut pins = self.pins.0.lock();
        pins.entry(object.header_address()).or_insert(pin).count += 1;
        // Relaxed: the end of the scope publishes it.
        self[self.geometry.region_of(object)].has_pins.store(true, Relaxed);
    }

    /// It may be called during a pause, which then still treats the object as pinned or not throughout.
    pub(crate) fn unpin(&self, object: ObjectRef) {
        let (mut pins, region) = (self.pins.0.lock(), self.geometry.region_of(object));
        if let Entry::Occupied(mut entry) = pins.entry(object.header_address()) {
            entry.get_mut().count -= 1;
            if entry.get().count == 0 {
                entry.remove();
                // Release pairs with the Acquire in `pinned_in`: the program's reads come before the memory's reuse.
                self[region].has_pins.store(pins.range(self.extent_of(region)).next().is_some(), Release);
            }
        }
    }

    fn extent_of(&self, region: RegionIndex) -> Range<Address> {
        self.geometry.bottom(region)..self.geometry.end(region)
    }

    /// The pinned objects of `region`, in address order.
    pub(crate) fn pinned_in(&self, region: RegionIndex) -> Vec<ObjectRef> {
        if !self[region].has_pins.load(Acquire) {
            return Vec::new();
        }
        self.pins.0.lock().range(self.extent_of(region)).map(|(_, pin)| pin.object).collect()
    }

    /// How many objects are pinned, and their bytes, each with a gap that is too small to reuse.
    pub(crate) fn pinned_size(&self) -> (usize, usize) {
        let pins = self.pins.0.lock();
        (pins.len(), pins.values().map(|pin| pin.bytes + SMALLEST_HOLE).sum())
    }

    pub(crate) fn pinned(&self) -> Vec<ObjectRef> {
        self.pins.0.lock().values().map(|pin| pin.object).collect()
    }
}
