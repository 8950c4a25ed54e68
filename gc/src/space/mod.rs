//! The heap's memory and its side tables.
//!
//! - `access`: the tokens that show the right to change things here.
//! - Objects: `header` and `type_info` describe one. `reference` points to it, `object` measures and moves it, and
//!   `unit` finds its pointers. `ephemeron` is the weak one. `walk` goes from one to the next. A
//!   `long_visit` reads a unit while pauses come and go.
//! - Regions: `geometry` and `region`. The `allocator` hands them out of the `pool`, as a `lab` for each `lane`, or
//!   whole to a `humongous` object.
//! - Their memory: `commit` makes it usable, `paging` makes it resident, and `release` gives it back.
//! - `pins`: the objects that must not move. `holes` reuses the room around them.
//! - Side tables: `cards`, `offsets`, `bitmap` and `remset`.

mod access;
mod address;
mod allocator;
mod bitmap;
mod cards;
mod commit;
mod ephemeron;
mod geometry;
mod header;
mod holes;
mod humongous;
mod lab;
mod lane;
mod long_visit;
mod object;
mod offsets;
mod paging;
mod pins;
mod pool;
mod reference;
mod region;
mod release;
mod remset;
mod type_info;
mod unit;
mod walk;

use std::io;
use std::ops::Index;

pub(crate) use access::{Stopped, Turn};
pub(crate) use address::{Address, Slot, WORD};
pub(crate) use bitmap::MarkTable;
pub(crate) use cards::{CardTable, Dirt, Stripe};
pub(crate) use ephemeron::Ephemeron;
pub(crate) use geometry::{CARD_SIZE, Card, Geometry, RegionIndex};
pub(crate) use header::{Header, fill};
pub(crate) use lab::Lab;
pub(crate) use lane::{Lane, PerLane};
pub(crate) use long_visit::{LongVisit, Visiting};
pub(crate) use object::Object;
pub(crate) use reference::{Forwarding, ObjectRef};
pub(crate) use region::{Kind, Region, Role, Roles};
pub(crate) use remset::{RemSetMemory, RemSetSize, RememberedSet};
pub(crate) use type_info::{Destructor, Scan, TypeInfo};
pub(crate) use unit::{BULKY, Hindrance, Slots, Unit};
pub(crate) use walk::{CardRun, objects};

use self::bitmap::MarkBitmap;
use self::commit::Granules;
use self::offsets::BlockOffsetTable;
use self::pins::Pins;
use self::pool::Pool;
use self::region::RoleCell;
pub(crate) use crate::config::SMALLEST_REGION;
use crate::config::Settings;
use crate::observe::Occupancy;
use crate::policy::Usage;
use crate::sys::reservation::{Reservation, Uncommitted};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::Mutex;
use crate::sys::table::Table;
use crate::sys::vm;

/// What freed regions are overwritten with when the verifier is on. As a word, it is no valid address.
const POISON: u8 = 0xdb;

/// The regions of one heap.
pub(crate) struct Space {
    pub geometry: Geometry,
    /// Mutators dirty one while refinement sweeps the other.
    pub cards: [CardTable; 2],
    pub offsets: BlockOffsetTable,
    pub bitmap: MarkBitmap,
    pub max_bytes: usize,
    min_bytes: usize,
    regions: Table<Region>,
    roles: Table<RoleCell>,
    pool: Mutex<Pool>,
    pins: Pins,
    memory: Reservation,
    page_size: usize,
    poisons: bool,
}

impl Space {
    /// The address space that a heap takes. It is more than `-Xmx`, so that a humongous object finds a run of free
    /// regions however the others are scattered.
    pub(crate) fn address_space(settings: &Settings) -> usize {
        4 * settings.max_heap
    }

    pub(crate) fn new(settings: &Settings) -> io::Result<Space> {
        let bytes = Space::address_space(settings);
        let memory = Reservation::new(bytes, settings.region_size.max(vm::HUGE_PAGE), Uncommitted::Fault)?;
        let geometry = Geometry::new(Address::of(memory.start().as_ptr()), bytes, settings.region_size);
        let cards = bytes / CARD_SIZE;
        let space = Space {
            geometry,
            cards: [CardTable::new(cards)?, CardTable::new(cards)?],
            offsets: BlockOffsetTable::new(geometry, cards)?,
            bitmap: MarkBitmap::new(geometry, cards)?,
            max_bytes: settings.max_heap,
            min_bytes: settings.min_heap,
            regions: Table::new(geometry.region_count())?,
            roles: Table::new(geometry.region_count())?,
            pool: Mutex::new(Pool::new(Granules::new(
                settings.max_heap,
                settings.region_size,
                vm::page_size(),
            ))),
            pins: Pins::default(),
            memory,
            page_size: vm::page_size(),
            poisons: settings.verify,
        };
        if settings.pre_touch {
            space.pre_touch()?;
        }
        Ok(space)
    }

    #[inline(always)]
    pub(crate) fn role(&self, region: RegionIndex) -> Role {
        self.roles[region.get()].get()
    }

    #[inline(always)]
    pub(crate) fn role_of(&self, object: ObjectRef) -> Role {
        self.roles().of(object)
    }

    #[inline(always)]
    pub(crate) fn roles(&self) -> Roles<'_> {
        Roles { geometry: self.geometry, table: &self.roles }
    }

    #[inline(always)]
    pub(crate) fn set_role(&self, _: Turn<'_>, region: RegionIndex, role: Role) {
        self.roles[region.get()].set(role);
    }

    /// Whether an object of this size gets regions to itself.
    #[inline]
    pub(crate) fn is_humongous(&self, info: &TypeInfo, size: usize) -> bool {
        size + info.max_padding() > self.geometry.region_size() / 2
    }

    /// One past the highest region ever used.
    pub(crate) fn high_water(&self) -> RegionIndex {
        RegionIndex(self.pool.lock().untouched)
    }

    /// The regions in which objects start, in address order.
    pub(crate) fn regions_with_objects(&self) -> impl Iterator<Item = (RegionIndex, Kind)> {
        let regions =
            (0..self.high_water().0).map(|region| (RegionIndex(region), self[RegionIndex(region)].kind()));
        regions.filter(|(_, kind)| !matches!(kind, Kind::Free | Kind::HumongousContinuation))
    }

    /// The first region of each humongous object.
    pub(crate) fn humongous_regions(&self) -> Vec<RegionIndex> {
        self.pool.lock().humongous.iter().copied().collect()
    }

    pub(crate) fn survivor_regions(&self) -> Vec<RegionIndex> {
        self.pool.lock().survivors.clone()
    }

    /// How `-Xmx` is divided up.
    pub(crate) fn usage(&self) -> Usage {
        let pool = self.pool.lock();
        let bytes = |regions: &[RegionIndex]| regions.len() * self.geometry.region_size();
        Usage {
            old: pool.charged.saturating_sub(bytes(&pool.eden) + bytes(&pool.survivors)),
            survivors: pool.survivors.iter().map(|&region| self.used_bytes(region)).sum(),
            free: self.limit_in_force(&pool).saturating_sub(pool.charged),
        }
    }

    /// The bytes that count against `-Xmx`.
    pub(crate) fn charged_bytes(&self) -> usize {
        self.pool.lock().charged
    }

    /// The same, counted afresh from the regions, for the verifier.
    pub(crate) fn recount_charged_bytes(&self) -> usize {
        let pool = self.pool.lock();
        // Relaxed: guarded by the pool's lock.
        let discount = |region: &Region| region.trimmed_bytes.load(Relaxed) + region.hole_bytes.load(Relaxed);
        let in_use =
            self.regions[..pool.untouched as usize].iter().filter(|region| region.kind() != Kind::Free);
        in_use.map(|region| self.geometry.region_size() - discount(region)).sum()
    }

    /// The bytes of the regions that are in use or warm.
    pub(crate) fn committed_bytes(&self) -> usize {
        self.committed(&self.pool.lock())
    }

    /// Whether `card` lies in an old or humongous region. Nobody scans the others.
    pub(crate) fn is_old_card(&self, card: Card) -> bool {
        self[self.geometry.region_at(self.geometry.card_start(card))].kind().is_old_or_humongous()
    }

    pub(crate) fn used_bytes(&self, region: RegionIndex) -> usize {
        // Relaxed: a count for the policy and the statistics.
        self[region].top() - self.geometry.bottom(region) - self[region].hole_bytes.load(Relaxed)
    }

    /// Counts the regions and their bytes, for the log and the statistics.
    pub(crate) fn occupancy(&self) -> Occupancy {
        let pool = self.pool.lock();
        let committed_bytes = self.committed(&pool).clamp(self.min_bytes, self.max_bytes);
        let mut counts = [0; Kind::HumongousContinuation as usize + 1];
        let mut used_bytes = 0;
        for region in (0..pool.untouched).map(RegionIndex) {
            let kind = self[region].kind();
            counts[kind as usize] += 1;
            if !matches!(kind, Kind::Free | Kind::HumongousContinuation) {
                used_bytes += self.used_bytes(region);
            }
        }
        let [_, eden_regions, survivor_regions, old_regions, starts, continuations] = counts;
        Occupancy {
            used_bytes,
            committed_bytes,
            eden_regions,
            survivor_regions,
            old_regions,
            humongous_regions: starts + continuations,
            free_regions: committed_bytes.saturating_sub(pool.charged) / self.geometry.region_size(),
        }
    }
}

/// Whatever is mapped at these addresses next must not inherit the poison.
#[cfg(g1gc_asan)]
impl Drop for Space {
    fn drop(&mut self) {
        let used = self.geometry.offset(self.geometry.bottom(self.high_water()));
        crate::sys::asan::unpoison(self.memory.start().as_ptr(), used);
    }
}

impl Index<RegionIndex> for Space {
    type Output = Region;

    #[inline(always)]
    fn index(&self, region: RegionIndex) -> &Region {
        &self.regions[region.get()]
    }
}
