//! What is known of each region.
//!
//! Every field is atomic so that the table can be shared, and is `Relaxed` unless it says otherwise: it changes
//! only under the pool's lock, in a pause, or in a step of concurrent work that has the region to itself. The
//! exceptions are the top of an `open` region, and whether there are `pins`.

use super::open::Top;
use super::{Address, Geometry, ObjectRef, RegionIndex, Stopped, Turn};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::plain::{AtomicBool, AtomicPtr, AtomicU8, AtomicU32, AtomicUsize};
use crate::sys::table::Zeroed;

/// What a region holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    Free = 0,
    Eden,
    Survivor,
    Old,
    HumongousStart,
    HumongousContinuation,
}

impl Kind {
    pub(crate) fn is_young(self) -> bool {
        matches!(self, Kind::Eden | Kind::Survivor)
    }

    /// Whether young pauses leave the region's objects alone, so that its cards matter.
    pub(crate) fn is_old_or_humongous(self) -> bool {
        !self.is_young() && self != Kind::Free
    }
}

/// What a pointer into a region calls for (HotSpot's *region attribute*). Roles have a dense table of their own, as
/// every scanned pointer asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Role {
    /// Nothing.
    Untracked = 0,
    /// A pointer from an old object needs a dirty card.
    Young,
    /// A pointer from an old object goes in the region's remembered set.
    Tracked,
    /// As `Tracked`: nominated for eager reclaim, to which this pause has found no pointer yet.
    Unreached,
    /// In the collection set: the target is copied to a survivor region or promoted, as its age says.
    EvacuateYoung,
    /// In the collection set: the target is copied to another old region.
    EvacuateOld,
    /// In the collection set, but promoted in place: the target is kept, and the region turns old. A region in which
    /// evacuation has failed gets this role afterwards too.
    Keep,
}

impl Role {
    #[inline(always)]
    pub(crate) fn in_collection_set(self) -> bool {
        self >= Role::EvacuateYoung
    }

    /// Whether a live object at its final address in a region with this role may be young after the pause. In a region
    /// that is being evacuated, old or not, only kept objects still have their addresses. Those are pinned, and turn
    /// young with their recycled region, or else evacuation failed, for which a needless dirty card does no harm.
    #[inline(always)]
    pub(crate) fn is_young_afterwards(self) -> bool {
        matches!(self, Role::Young | Role::EvacuateYoung | Role::EvacuateOld)
    }
}

/// One entry of the table of roles.
#[repr(transparent)]
pub(super) struct RoleCell(AtomicU8);

// SAFETY: an atomic, whose zero is `Role::Untracked`.
unsafe impl Zeroed for RoleCell {}

impl RoleCell {
    #[inline(always)]
    pub(super) fn get(&self) -> Role {
        // SAFETY: the byte is zero or was stored by `set`.
        unsafe { std::mem::transmute::<u8, Role>(self.0.load(Relaxed)) }
    }

    #[inline(always)]
    pub(super) fn set(&self, role: Role) {
        self.0.store(role as u8, Relaxed);
    }
}

/// The table of roles, as a value that a hot loop can keep in registers.
#[derive(Clone, Copy)]
pub(crate) struct Roles<'a> {
    pub geometry: Geometry,
    pub(super) table: &'a [RoleCell],
}

impl Roles<'_> {
    #[inline(always)]
    pub(crate) fn at(self, address: Address) -> Role {
        self.table[self.geometry.region_at(address).get()].get()
    }

    #[inline(always)]
    pub(crate) fn of(self, object: ObjectRef) -> Role {
        self.at(object.header_address())
    }
}

/// An address that threads share.
#[repr(transparent)]
struct AddressCell(AtomicPtr<u8>);

impl AddressCell {
    #[inline(always)]
    fn get(&self) -> Address {
        Address::of(self.0.load(Relaxed))
    }

    #[inline(always)]
    fn set(&self, address: Address) {
        self.0.store(address.as_ptr(), Relaxed);
    }
}

/// One entry of the region table.
#[repr(align(64))]
pub(crate) struct Region {
    kind: AtomicU8,
    /// For the regions of a humongous object, the first of them.
    pub(super) first: AtomicU32,
    pub(super) top: Top,
    tams: AddressCell,
    tars: AddressCell,
    marked_bytes: AtomicUsize,
    pub(super) filler_bytes: AtomicUsize,
    /// Bytes at the end that went back to the system and no longer count against `-Xmx`.
    pub(super) trimmed_bytes: AtomicUsize,
    /// Of a recycled region that eden has not taken: the bytes of its holes, which do not count either, and whether
    /// those went back to the system.
    pub(super) hole_bytes: AtomicUsize,
    pub(super) are_holes_cold: AtomicBool,
    pub(super) has_pins: AtomicBool,
    pub(super) is_unwalked: AtomicBool,
}

// SAFETY: all fields are atomics, and zero is `Kind::Free`.
unsafe impl Zeroed for Region {}

impl Region {
    #[inline(always)]
    pub(crate) fn kind(&self) -> Kind {
        // SAFETY: the byte is zero or was stored by `set_kind`. Acquire pairs with the Release there: refinement may
        // meet a humongous region that a mutator has just set up.
        unsafe { std::mem::transmute::<u8, Kind>(self.kind.load(Acquire)) }
    }

    pub(super) fn set_kind(&self, kind: Kind) {
        self.kind.store(kind as u8, Release);
    }

    /// The first region of the humongous object here.
    pub(crate) fn humongous_start(&self) -> RegionIndex {
        RegionIndex(self.first.load(Relaxed))
    }

    /// The end of what has been handed out. The regions of a humongous object all have the object's end.
    #[inline(always)]
    pub(crate) fn top(&self) -> Address {
        self.top.get()
    }

    /// Top at mark start: an object below it is live only if marked. Null unless a marking cycle covers the region.
    #[inline(always)]
    pub(crate) fn tams(&self) -> Address {
        self.tams.get()
    }

    /// Top at rebuild start: where the rebuild of remembered sets stops. Null unless that is still to come here.
    pub(crate) fn tars(&self) -> Address {
        self.tars.get()
    }

    pub(crate) fn set_tams(&self, _: Stopped<'_>) {
        self.tams.set(self.top());
    }

    pub(crate) fn set_tars(&self, _: Stopped<'_>) {
        self.tars.set(self.top());
    }

    /// Bytes of the marked objects.
    pub(crate) fn marked_bytes(&self) -> usize {
        self.marked_bytes.load(Relaxed)
    }

    pub(crate) fn add_marked_bytes(&self, _: Turn<'_>, bytes: usize) {
        self.marked_bytes.fetch_add(bytes, Relaxed);
    }

    /// Bytes of fillers below `top`, as far as known. If the rest is marked, there is nothing to scrub.
    pub(crate) fn filler_bytes(&self) -> usize {
        self.filler_bytes.load(Relaxed)
    }

    /// Comes before all the region's gaps are filled afresh.
    pub(crate) fn forget_fillers(&self, _: Turn<'_>) {
        self.filler_bytes.store(0, Relaxed);
    }

    pub(super) fn forget_marking(&self) {
        self.tams.set(Address::NULL);
        self.tars.set(Address::NULL);
        self.marked_bytes.store(0, Relaxed);
    }
}
