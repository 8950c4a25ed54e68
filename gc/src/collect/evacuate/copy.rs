//! Moving one object.
//!
//! A worker takes room in its own buffer, and then tries to swap the object's header for the new address. The winner
//! copies and scans the object; a loser gives its room back and uses the winner's address. An object with nowhere to
//! go is claimed in the same way, but *kept* where it is.

use std::ops::Range;

use super::Limits;
use super::tally::Survived;
use super::worker::Worker;
use crate::space::{
    Address, Buffer, HashState, Header, Kind, Lane, ObjectRef, PerLane, Role, Space, TypeInfo, WORD,
};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::RacePoint;
use crate::sys::sync::plain::AtomicUsize;

/// The size of a worker's buffers.
const BUFFER: usize = 32 << 10;

/// If an object this small finds no room, then there is none, beyond what is left of the other lane's buffer.
const SMALL: usize = 16 * WORD;

/// The room that is left to copy into, which all workers share. Relaxed: these are only counts.
pub(super) struct ToSpace {
    tenuring_threshold: u8,
    survivor_bytes: AtomicUsize,
    old_bytes: AtomicUsize,
    /// Comes before reading a header, and again before claiming it.
    claims: RacePoint,
}

impl ToSpace {
    pub(super) fn new(limits: Limits) -> ToSpace {
        ToSpace {
            tenuring_threshold: limits.tenuring_threshold,
            survivor_bytes: AtomicUsize::new(limits.survivor_bytes),
            old_bytes: AtomicUsize::new(limits.old_bytes),
            claims: RacePoint::default(),
        }
    }
}

/// One worker's buffers.
pub(super) struct Destinations<'a> {
    survivor: PerLane<Buffer>,
    old: PerLane<Buffer>,
    /// It drops to zero when the survivor regions are full.
    tenuring_threshold: u8,
    shared: &'a ToSpace,
}

impl Destinations<'_> {
    pub(super) fn new(shared: &ToSpace) -> Destinations<'_> {
        let tenuring_threshold = shared.tenuring_threshold;
        Destinations { survivor: PerLane::default(), old: PerLane::default(), tenuring_threshold, shared }
    }

    #[inline(always)]
    fn kind_for(&self, header: Header, role: Role) -> Kind {
        if role == Role::EvacuateYoung && header.age() < self.tenuring_threshold {
            Kind::Survivor
        } else {
            Kind::Old
        }
    }

    #[inline(always)]
    fn buffer(&self, kind: Kind, info: &TypeInfo) -> &Buffer {
        &(if kind == Kind::Survivor { &self.survivor } else { &self.old })[info.lane]
    }

    /// Takes room for an object. The range is the padding before it.
    fn allocate(
        &mut self,
        space: &Space,
        kind: Kind,
        info: &TypeInfo,
        size: usize,
    ) -> Option<Range<Address>> {
        self.buffer(kind, info).bump_aligned(info, size).or_else(|| {
            let left =
                if kind == Kind::Survivor { &self.shared.survivor_bytes } else { &self.shared.old_bytes };
            let need = size + info.max_padding();
            let want =
                |left: usize| BUFFER.min(space.geometry.region_size() / 4).min(left & !(WORD - 1)).max(need);
            let had = left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(want(left))).ok()?;
            if space.refill(self.buffer(kind, info), kind, need, want(had)).is_none() {
                // The heap is full, and asking again for every object would be slow.
                left.store(0, Relaxed);
            }
            self.buffer(kind, info).bump_aligned(info, size)
        })
    }

    pub(super) fn retire(&self, space: &Space) {
        for lane in Lane::ALL {
            space.retire(&self.survivor[lane], Kind::Survivor);
            space.retire(&self.old[lane], Kind::Old);
        }
    }
}

/// Where an object is now: `Ok` if this worker put it there and so has to scan it, and `Err` if another did.
type Claimed = Result<ObjectRef, ObjectRef>;

impl Worker<'_> {
    #[inline(always)]
    pub(super) fn header_of(&self, object: ObjectRef) -> Header {
        if self.is_shared {
            self.to.shared.claims.pass();
        }
        object.header()
    }

    /// Copies or keeps an object that was unclaimed when `header` was read, and counts it as `survived`.
    #[inline(always)]
    pub(super) fn relocate(
        &mut self,
        object: ObjectRef,
        header: Header,
        role: Role,
        survived: &mut Survived,
    ) -> Claimed {
        let (info, size) = (header.info(), object.size(header));
        if role == Role::Keep {
            return self.keep(object, header).inspect(|_| survived.kept += size);
        }
        let kind = self.to.kind_for(header, role);
        if info.max_padding() == 0
            && header.hash_state() == HashState::Unused
            && let Some(start) = self.to.buffer(kind, info).bump(size)
        {
            // SAFETY: `start` has `size` bytes, and the claim made the original this worker's.
            let write = |header| unsafe { object.copy_unhashed(start, size, header) };
            return self
                .copy(object, header, kind, start..start, size, write)
                .inspect(|_| survived.copied += size);
        }
        self.relocate_any(object, header, kind)
    }

    /// The general case, for over-aligned and hashed objects and buffers that run out. It does its own counting.
    #[cold]
    #[inline(never)]
    fn relocate_any(&mut self, object: ObjectRef, header: Header, mut kind: Kind) -> Claimed {
        let (info, size) = (header.info(), object.size_when_moved(header));
        let mut padding = self.to.allocate(self.space, kind, info, size);
        if padding.is_none() && kind == Kind::Survivor {
            if size <= SMALL {
                self.to.tenuring_threshold = 0;
            }
            kind = Kind::Old;
            padding = self.to.allocate(self.space, kind, info, size);
        }
        let (survivor, survived) = if let Some(padding) = padding {
            let start = padding.end;
            // SAFETY: `start` has `size` bytes, and the claim made the original this worker's.
            let write = |header| unsafe { object.move_to(start, header) };
            (self.copy(object, header, kind, padding, size, write)?, Survived { copied: size, kept: 0 })
        } else {
            self.tally.failed = true;
            (self.keep(object, header)?, Survived { copied: 0, kept: object.size(header) })
        };
        self.tally.add_survived(self.space.geometry.region_of(object), survived);
        Ok(survivor)
    }

    /// Claims `object` for the `size` bytes after `padding`, and if that succeeds has `write` put it there.
    #[inline(always)]
    fn copy(
        &mut self,
        object: ObjectRef,
        header: Header,
        kind: Kind,
        padding: Range<Address>,
        size: usize,
        write: impl FnOnce(Header) -> ObjectRef,
    ) -> Claimed {
        let (info, start) = (header.info(), padding.end);
        self.claim(object, header, header.forwarded_to(start + info.prefix()))
            .inspect_err(|_| self.to.buffer(kind, info).rewind(padding.start))?;
        // SAFETY: the padding came from this worker's buffer.
        unsafe { self.space.fill_gap(padding, kind) };
        let header = if kind == Kind::Survivor {
            self.tally.ages[usize::from(header.older().age())] += size;
            header.older()
        } else {
            self.space.offsets.record(start, start + size);
            header
        };
        Ok(write(header))
    }

    #[inline(always)]
    fn keep(&mut self, object: ObjectRef, header: Header) -> Claimed {
        self.claim(object, header, header.kept()).map(|()| object)
    }

    /// Replaces the header, or returns where another worker has put the object.
    #[inline(always)]
    fn claim(&mut self, object: ObjectRef, old: Header, new: Header) -> Result<(), ObjectRef> {
        if self.is_shared {
            self.to.shared.claims.pass();
            // SAFETY: the callers go on to copy or keep the object.
            unsafe { object.claim(old, new) }.map_err(|theirs| object.survivor(theirs).unwrap_or(object))?;
        } else {
            // SAFETY: as above, and there is no other worker.
            unsafe { object.set_header(new) };
        }
        self.findings.note_live(object);
        Ok(())
    }
}
