//! Where each object goes in a full collection.
//!
//! A header has no room for both a type and an address. So while an object waits to move, its header holds three
//! small numbers instead: its type and its destination region, as positions in two short lists that belong to its
//! own region, and its offset in the destination. An object that stays in place keeps its header.

use std::collections::HashMap;
use std::ptr;

use crate::collect::per_region::PerRegion;
use crate::space::{Address, Object, ObjectRef, RegionIndex, Space, Stopped, TypeInfo, WORD};

/// Words of the largest region, 32 MiB.
const OFFSET_BITS: u32 = 22;
/// A region's objects can fill only a few others, as each takes at most half of one.
const TARGET_BITS: u32 = 4;
const TYPE_BITS: u32 = 45 - OFFSET_BITS - TARGET_BITS;

/// The two lists of one region.
#[derive(Default)]
pub(super) struct RegionPlan {
    types: Vec<&'static TypeInfo>,
    /// The bottoms of the destination regions.
    targets: Vec<Address>,
}

/// Numbers the types of one region. Neighbours tend to have few, so a short search comes before the table.
#[derive(Default)]
struct TypeNumbers(HashMap<*const TypeInfo, usize>);

impl TypeNumbers {
    const SEARCHED: usize = 8;

    #[inline]
    fn of(&mut self, info: &'static TypeInfo, types: &mut Vec<&'static TypeInfo>) -> usize {
        let searched = types.iter().take(Self::SEARCHED).position(|&known| ptr::eq(known, info));
        searched.unwrap_or_else(|| {
            *self.0.entry(info).or_insert_with(|| {
                types.push(info);
                assert!(types.len() <= 1 << TYPE_BITS, "a region holds objects of over half a million types");
                types.len() - 1
            })
        })
    }
}

/// Plans to pack the marked objects of `regions` together, in order, into those same regions. Objects that are
/// `pinned`, given in address order, stay, and those after them are packed behind them: the chain must then be of one.
///
/// # Safety
/// The regions must be the caller's alone, and their objects must go on to move as planned.
pub(super) unsafe fn plan_chain(
    stopped: Stopped<'_>,
    space: &Space,
    regions: impl Iterator<Item = RegionIndex>,
    pinned: &[ObjectRef],
) -> Vec<(RegionIndex, RegionPlan)> {
    let geometry = &space.geometry;
    let mut chain: Vec<(RegionIndex, RegionPlan)> = Vec::new();
    // The position in the chain of the region being filled, and how far it is.
    let (mut filling, mut cursor) = (0, Address::NULL);
    for region in regions {
        if chain.is_empty() {
            cursor = geometry.bottom(region);
        }
        chain.push((region, RegionPlan::default()));
        let (mut plan, mut numbers) = (RegionPlan::default(), TypeNumbers::default());
        // SAFETY: phase 1 has completed the marking.
        for object in unsafe { space.marked_objects(region) }.map(ObjectRef::read) {
            let (info, size) = (object.info(), object.size_when_moved());
            // Its own region always has room for it: it grows only if it moves, and it only moves down.
            while chain[filling].0 != region && info.place(cursor) + size > geometry.end(chain[filling].0) {
                filling += 1;
                cursor = geometry.bottom(chain[filling].0);
            }
            let (start, bottom) = (info.place(cursor), geometry.bottom(chain[filling].0));
            if start == object.start()
                || pinned.binary_search_by_key(&object.value(), |pin| pin.value()).is_ok()
            {
                cursor = object.end();
                continue;
            }
            cursor = start + size;
            if plan.targets.last() != Some(&bottom) {
                plan.targets.push(bottom);
                assert!(plan.targets.len() <= 1 << TARGET_BITS);
            }
            let numbers = numbers.of(info, &mut plan.types) << TARGET_BITS | (plan.targets.len() - 1);
            let offset = (start + info.prefix() - bottom) / WORD;
            // SAFETY: the caller's promise. Until the object moves, its header is read only through `Plans`.
            unsafe {
                object.reference().set_header(
                    stopped,
                    object.header().with_plan((numbers as u64) << OFFSET_BITS | offset as u64),
                )
            };
        }
        chain.last_mut().expect("the region was just added").1 = plan;
    }
    chain
}

/// The plans of all regions.
pub(super) struct Plans<'a> {
    space: &'a Space,
    regions: PerRegion<RegionPlan>,
}

impl<'a> Plans<'a> {
    pub(super) fn new(space: &'a Space, plans: impl Iterator<Item = (RegionIndex, RegionPlan)>) -> Self {
        let mut regions = PerRegion::default();
        plans.for_each(|(region, plan)| *regions.entry(region) = plan);
        Plans { space, regions }
    }

    pub(super) fn moves_nothing(&self) -> bool {
        self.regions.iter().all(|(_, plan)| plan.targets.is_empty())
    }

    /// The lists of the object's region, unless nothing there moves, and the numbers in its header.
    #[inline(always)]
    fn lookup(&self, object: ObjectRef) -> Option<(&RegionPlan, u64)> {
        let plan = self
            .regions
            .get(self.space.geometry.region_of(object))
            .filter(|plan| !plan.targets.is_empty())?;
        Some((plan, object.header().plan()?))
    }

    /// A live object, with the header that it had before it was planned.
    #[inline(always)]
    pub(super) fn read(&self, object: ObjectRef) -> Object {
        let Some((plan, bits)) = self.lookup(object) else { return object.read() };
        // SAFETY: the plan took the place of this type.
        unsafe {
            Object::new(
                object,
                object.header().with_info(plan.types[(bits >> (OFFSET_BITS + TARGET_BITS)) as usize]),
            )
        }
    }

    /// Where a live object will be. The result must not be followed until it is there.
    #[inline(always)]
    pub(super) fn destination(&self, object: ObjectRef) -> ObjectRef {
        let Some((plan, bits)) = self.lookup(object) else { return object };
        let bottom = plan.targets[(bits >> OFFSET_BITS) as usize % (1 << TARGET_BITS)];
        // SAFETY: the object is about to be there.
        unsafe { ObjectRef::at(bottom + bits as usize % (1 << OFFSET_BITS) * WORD) }
    }
}
