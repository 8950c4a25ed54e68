//! The heap's memory and its side tables.
//!
//! - `access`: the tokens that show the right to change things here.
//! - Objects: `header` and `type_info` describe one. `reference` points to it, `object` measures and moves it, and
//!   `unit` finds its pointers. `ephemeron` is the weak one, and a `ward` a kind of that. `walk` goes from one to the
//!   next. A `long_visit` reads a unit while pauses come and go. `named` finds its pointers with their names.
//! - Regions: `geometry` and `region`. The `allocator` hands them out of the `pool`, as a `lab` for each `lane`, cut
//!   from one that is `open`, or whole to a `humongous` object. `free` has the others, in a `region_set` or two, and
//!   `accounts` counts them all.
//! - Their memory: `commit` makes it usable, `paging` makes it resident, and `release` gives it back. Where no
//!   address space can be reserved, it comes in `claims`.
//! - `pins`: the objects that must not move. `holes` reuses the room around them.
//! - Side tables: `cards`, `offsets`, `bitmap` and `remset`. The offsets of an `unwalked` region come later.

mod access;
mod accounts;
mod address;
mod allocator;
mod bitmap;
mod cards;
mod claims;
mod commit;
mod ephemeron;
mod free;
mod geometry;
mod header;
mod holes;
mod humongous;
mod lab;
mod lane;
mod long_visit;
#[cfg(feature = "snapshot")]
mod named;
mod object;
mod offsets;
mod open;
mod paging;
mod pins;
mod pool;
mod reference;
mod region;
mod region_set;
mod release;
mod remset;
#[cfg(all(test, not(loom)))]
mod tests;
mod type_info;
mod unit;
mod unwalked;
mod walk;
mod ward;

use std::io;
use std::ops::Index;

use crossbeam_utils::CachePadded;

pub(crate) use access::{Stopped, Turn};
pub(crate) use address::{Address, SLOT, Slot, WORD};
pub(crate) use bitmap::MarkTable;
pub(crate) use cards::{CardTable, Dirt, Stripe};
pub(crate) use ephemeron::Ephemeron;
pub(crate) use geometry::{CARD_SIZE, Card, Geometry, RegionIndex};
pub(crate) use header::{Header, fill};
pub(crate) use lab::Lab;
pub(crate) use lane::{Lane, PerLane};
pub(crate) use long_visit::{LongVisit, Visiting};
#[cfg(feature = "snapshot")]
pub(crate) use named::Path;
pub(crate) use object::Object;
pub(crate) use reference::{Forwarding, ObjectRef};
pub(crate) use region::{Kind, Region, Role, Roles};
pub(crate) use remset::{RemSetMemory, RemSetSize, RememberedSet};
pub(crate) use type_info::{Destructor, Scan, TypeInfo};
pub(crate) use unit::{BULKY, Hindrance, Slots, Unit};
pub(crate) use walk::{CardRun, objects};
pub(crate) use ward::{Ward, WardFields};

use self::bitmap::MarkBitmap;
use self::commit::Granules;
use self::offsets::BlockOffsetTable;
use self::open::OpenRegions;
use self::pins::Pins;
use self::pool::Pool;
use self::region::RoleCell;
pub(crate) use crate::config::SMALLEST_REGION;
use crate::config::Settings;
use crate::sys::reservation::{Commits, Reservation};
use crate::sys::sync::plain::{AtomicBool, AtomicUsize, Mutex};
use crate::sys::table::{SparseTable, Table};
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
    regions: SparseTable<Region>,
    roles: Table<RoleCell>,
    pool: CachePadded<Mutex<Pool>>,
    open: OpenRegions,
    /// Whether eden is filling a recycled region, which takes the pool's lock. Relaxed: a stale answer only changes
    /// where one buffer lies.
    is_filling_holes: AtomicBool,
    /// How many regions are so.
    unwalked: AtomicUsize,
    pins: Pins,
    memory: Reservation,
    page_size: usize,
    poisons: bool,
}

impl Space {
    /// The address space that a heap takes. It is more than `-Xmx`, so that a humongous object finds a run of free
    /// regions however the others are scattered.
    pub(crate) fn address_space(settings: &Settings) -> usize {
        let most_spare = if usize::BITS < 64 { 512 << 20 } else { usize::MAX };
        settings.max_heap + (3 * settings.max_heap).min(most_spare)
    }

    /// A 32-bit process that has run for a while may have no gap that long, so there it makes do with less to spare.
    pub(crate) fn new(settings: &Settings) -> io::Result<Space> {
        let mut spare = Space::address_space(settings) - settings.max_heap;
        loop {
            match Space::within(settings.max_heap + spare, settings) {
                Err(_) if usize::BITS < 64 && spare >= 2 * settings.region_size => spare /= 2,
                result => return result,
            }
        }
    }

    fn within(addresses: usize, settings: &Settings) -> io::Result<Space> {
        let align = if vm::CAN_MAP { settings.region_size.max(vm::HUGE_PAGE) } else { settings.region_size };
        let memory = Reservation::new(addresses, align, Commits::Anywhere)?;
        let bytes = memory.len() - memory.len() % settings.region_size;
        let geometry = Geometry::new(Address::of(memory.start().as_ptr()), bytes, settings.region_size);
        let cards = bytes / CARD_SIZE;
        let granules = Granules::new(settings.max_heap, settings.region_size, vm::page_size());
        let space = Space {
            geometry,
            cards: [CardTable::new(cards)?, CardTable::new(cards)?],
            offsets: BlockOffsetTable::new(geometry, cards)?,
            bitmap: MarkBitmap::new(geometry, cards)?,
            max_bytes: settings.max_heap,
            min_bytes: settings.min_heap,
            regions: SparseTable::new(geometry.region_count())?,
            roles: Table::new(geometry.region_count())?,
            pool: CachePadded::new(Mutex::new(Pool::new(granules))),
            open: OpenRegions::default(),
            is_filling_holes: AtomicBool::new(false),
            unwalked: AtomicUsize::new(0),
            pins: Pins::default(),
            memory,
            page_size: vm::page_size(),
            poisons: settings.verify,
        };
        if !vm::CAN_MAP {
            space.pool.lock().free.take(0..geometry.region_count() as u32);
            // The barrier cannot tell a cell on the stack, which is in the window too, from one in the heap.
            space.cards.iter().try_for_each(|table| table.commit(cards..cards))?;
        }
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

    /// Whether `card` lies in an old or humongous region. Nobody scans the others.
    pub(crate) fn is_old_card(&self, card: Card) -> bool {
        self[self.geometry.region_at(self.geometry.card_start(card))].kind().is_old_or_humongous()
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
