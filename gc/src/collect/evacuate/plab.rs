//! Where live objects are copied to: each worker's promotion-local allocation buffers (*PLABs*, the paper's GCLABs),
//! and the room that they come from.

use std::ops::Range;

use crate::space::{Address, Header, Kind, Lab, Lane, PerLane, Role, Space, Stopped, TypeInfo, WORD};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::TryChange;
use crate::sys::sync::plain::AtomicUsize;

const PLAB_SIZE: usize = 32 << 10;

/// Where live objects may go.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The age from which objects are promoted.
    pub tenuring_threshold: u8,
    pub survivor_bytes: usize,
    pub old_bytes: usize,
}

/// The room that is left to copy into, which all workers share. Relaxed: these are only counts.
pub(super) struct ToSpace {
    tenuring_threshold: u8,
    survivor_bytes: AtomicUsize,
    old_bytes: AtomicUsize,
}

impl ToSpace {
    pub(super) fn new(limits: Limits) -> ToSpace {
        ToSpace {
            tenuring_threshold: limits.tenuring_threshold,
            survivor_bytes: AtomicUsize::new(limits.survivor_bytes),
            old_bytes: AtomicUsize::new(limits.old_bytes),
        }
    }
}

/// One worker's PLABs.
pub(super) struct Plabs<'a> {
    survivor: PerLane<Lab>,
    old: PerLane<Lab>,
    tenuring_threshold: u8,
    shared: &'a ToSpace,
}

impl Plabs<'_> {
    pub(super) fn new(shared: &ToSpace) -> Plabs<'_> {
        let tenuring_threshold = shared.tenuring_threshold;
        Plabs { survivor: PerLane::default(), old: PerLane::default(), tenuring_threshold, shared }
    }

    /// Whether an object with this header, in a region with this role, goes to a survivor region or an old one.
    #[inline(always)]
    pub(super) fn kind_for(&self, header: Header, role: Role) -> Kind {
        if role == Role::EvacuateYoung && header.age() < self.tenuring_threshold {
            Kind::Survivor
        } else {
            Kind::Old
        }
    }

    /// Promotes everything from now on, as the survivor regions are full.
    pub(super) fn promote_all(&mut self) {
        self.tenuring_threshold = 0;
    }

    #[inline(always)]
    pub(super) fn get(&self, kind: Kind, info: &TypeInfo) -> &Lab {
        &(if kind == Kind::Survivor { &self.survivor } else { &self.old })[info.lane]
    }

    /// As [`Lab::place`], with a new PLAB if it takes one.
    pub(super) fn place(
        &self,
        stopped: Stopped<'_>,
        space: &Space,
        kind: Kind,
        info: &TypeInfo,
        size: usize,
    ) -> Option<Range<Address>> {
        let plab = self.get(kind, info);
        plab.place(info, size).or_else(|| {
            let left =
                if kind == Kind::Survivor { &self.shared.survivor_bytes } else { &self.shared.old_bytes };
            let need = size + info.max_padding();
            let want = |left: usize| {
                PLAB_SIZE.min(space.geometry.region_size() / 4).min(left & !(WORD - 1)).max(need)
            };
            let had = left.try_change(Relaxed, Relaxed, |left| left.checked_sub(want(left))).ok()?;
            if !space.refill_plab(stopped, plab, kind, need, want(had)) {
                // The heap is full, and asking again for every object would be slow.
                left.store(0, Relaxed);
            }
            plab.place(info, size)
        })
    }

    pub(super) fn retire(&self, stopped: Stopped<'_>, space: &Space) {
        for lane in Lane::ALL {
            space.retire_lab(stopped, &self.survivor[lane], Kind::Survivor);
            space.retire_lab(stopped, &self.old[lane], Kind::Old);
        }
    }
}
