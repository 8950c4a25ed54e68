//! The ids that snapshots have given to objects. They follow the objects as those move, and keep none alive.
//!
//! Each region has a list, in no order, with an entry for each of its objects that has an id. Whoever may reuse an
//! object's place deals with the entry first, or the next object there would get the id:
//!
//! | Who | Does |
//! | --- | --- |
//! | An evacuation | Follows the objects of the collection set, and forgets the dead ones |
//! | The rebuild, before it scrubs | Forgets the dead ones, so that a mixed pause has about as many entries as it copies |
//! | Remark, Cleanup, eager reclaim | Forget a region that they free |
//! | A full collection | Follows all the marked objects |
//!
//! Until the first snapshot there are no entries, and all of that takes no time.

use std::mem;

use super::Workers;
use super::parallel::Claims;
use super::per_region::PerRegion;
use crate::space::{Geometry, ObjectRef, RegionIndex, Stopped};

/// The entries at which helpers are called.
const WORTH_SHARING: usize = 16 << 10;

#[derive(Clone, Copy)]
struct Entry {
    /// Of the object's value, from the bottom of its region.
    offset: u32,
    #[cfg_attr(not(feature = "snapshot"), allow(dead_code, reason = "only a snapshot reads it"))]
    id: u32,
}

type Lists = PerRegion<Vec<Entry>>;

/// Memory to be freed outside a pause, since the system may take long over it.
pub(crate) struct Spent(#[expect(dead_code, reason = "it is only dropped")] Vec<Vec<Entry>>);

pub(crate) struct Ids {
    geometry: Geometry,
    lists: Lists,
    spent: Vec<Vec<Entry>>,
    #[cfg(feature = "snapshot")]
    next: u64,
}

impl Ids {
    pub(super) fn new(geometry: Geometry) -> Ids {
        Ids {
            geometry,
            lists: Lists::default(),
            spent: Vec::new(),
            #[cfg(feature = "snapshot")]
            next: 0,
        }
    }

    pub(super) fn has_any_in(&self, region: RegionIndex) -> bool {
        self.lists.get(region).is_some_and(|list| !list.is_empty())
    }

    /// Forgets all the objects of `region`.
    pub(super) fn clear(&mut self, region: RegionIndex) {
        let list = self.lists.take(region);
        self.spent.extend((list.capacity() != 0).then_some(list));
    }

    /// Forgets the objects of `region` for which `is_dead` holds.
    pub(super) fn forget_dead_in(&mut self, region: RegionIndex, is_dead: impl Fn(ObjectRef) -> bool) {
        let list = self.lists.entry(region);
        list.retain(|entry| !is_dead(entry.object(&self.geometry, region)));
        list.shrink_to_fit();
    }

    /// Follows the objects of `regions` to their `destination`, which the dead have none of. Says whether there were any.
    pub(super) fn follow(
        &mut self,
        _: Stopped<'_>,
        workers: Workers<'_>,
        regions: impl Iterator<Item = RegionIndex>,
        destination: impl Fn(ObjectRef) -> Option<ObjectRef> + Sync,
    ) -> bool {
        let taken = regions.map(|region| (region, self.lists.take(region)));
        let sources = Vec::from_iter(taken.filter(|(_, list)| !list.is_empty()));
        if sources.is_empty() {
            return false;
        }
        let count: usize = sources.iter().map(|(_, list)| list.len()).sum();
        let (geometry, claims) = (&self.geometry, Claims::new(sources.iter().collect()));
        let arrivals = workers.run(|worker| {
            if count >= WORTH_SHARING {
                worker.call_helpers();
            }
            let mut arrived = Lists::default();
            while let Some(&(region, list)) = claims.claim() {
                for entry in list {
                    if let Some(object) = destination(entry.object(geometry, *region)) {
                        let (region, offset) = place(geometry, object);
                        arrived.entry(region).push(Entry { offset, ..*entry });
                    }
                }
            }
            arrived
        });
        self.spent.extend(sources.into_iter().map(|(_, list)| list));
        arrivals.into_iter().for_each(|arrived| self.absorb(arrived));
        true
    }

    fn absorb(&mut self, mut arrived: Lists) {
        let filled = arrived.iter().filter(|(_, list)| !list.is_empty());
        for region in Vec::from_iter(filled.map(|(region, _)| region)) {
            let (list, mut more) = (self.lists.entry(region), arrived.take(region));
            if more.len() > list.len() {
                mem::swap(list, &mut more);
            }
            list.append(&mut more);
            self.spent.push(more);
        }
    }

    pub(crate) fn take_spent(&mut self) -> Spent {
        Spent(mem::take(&mut self.spent))
    }

    /// Makes a function that gives an object its id, a new one if it has none. It must get them in address order.
    #[cfg(feature = "snapshot")]
    pub(super) fn in_order(&mut self, _: Stopped<'_>) -> impl FnMut(ObjectRef) -> u64 {
        // The region at hand, and those of its earlier entries that have not been passed yet.
        let (mut current, mut ahead) = (None, 0..0);
        move |object| {
            let (region, offset) = place(&self.geometry, object);
            let list = self.lists.entry(region);
            if current.replace(region) != Some(region) {
                list.sort_unstable_by_key(|entry| entry.offset);
                ahead = 0..list.len();
            }
            // Those that are passed stay: a weak pointer may yet bring an unreachable object back.
            ahead.start += list[ahead.clone()].iter().take_while(|entry| entry.offset < offset).count();
            if let Some(known) = list[ahead.clone()].first().filter(|entry| entry.offset == offset) {
                return known.id.into();
            }
            let id = self.next;
            self.next += 1;
            // Ids that are too large for any reader are still never used twice, but they do not last.
            list.extend(u32::try_from(id).map(|id| Entry { offset, id }));
            id
        }
    }
}

impl Entry {
    #[inline]
    fn object(self, geometry: &Geometry, region: RegionIndex) -> ObjectRef {
        // SAFETY: an object was there, and by the table at the top of this file its place has not been reused.
        unsafe { ObjectRef::at(geometry.bottom(region) + self.offset as usize) }
    }
}

/// The region and the offset that stand for `object`. It is not followed.
#[inline]
fn place(geometry: &Geometry, object: ObjectRef) -> (RegionIndex, u32) {
    let region = geometry.region_of(object);
    (region, (object.value() - geometry.bottom(region)) as u32)
}
