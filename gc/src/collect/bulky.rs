//! Reading a bulky unit, such as a `Vec` of millions of pointers, without holding up pauses.
//!
//! A visit runs the unit's `Trace` impl, which cannot be left and resumed, and a step must end when a pause is due. So:
//!
//! 1. A step's visit gives up once the unit turns out to be bulky, and the step puts the unit off.
//! 2. The background thread later *opens* a visit of it, and lets go of the collector's lock.
//! 3. It reads the unit, and hands over what it finds in batches, which later steps take. Pauses come and go meanwhile.
//! 4. The phase does not end until the visit has, and all the batches have been taken.
//!
//! Only marking and the rebuild do this, and only with old objects, which during those phases no young pause moves or
//! frees. A young pause touches the unit only if it has been written to or points into the collection set. It then
//! waits for the visit, as does a pause that goes through the whole heap: either is as long as the visit anyway.

use std::mem;
use std::sync::Arc;

use crate::mutator::World;
use crate::space::{BULKY, Hindrance, ObjectRef, Space, Turn, Unit, Visiting};
use crate::sys::sync::plain::Mutex;

/// What a visit is for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// Finding the unmarked targets, in this cycle.
    Marking(u64),
    /// Finding one target in each region that the unit points into.
    Rebuild,
}

/// The units that one phase has put off.
#[derive(Default)]
pub(super) struct BulkyUnits {
    pub waiting: Vec<Unit>,
    open: Option<(Unit, Arc<Mutex<Findings>>)>,
}

#[derive(Default)]
struct Findings {
    /// The references may be stale by the time they are taken.
    batches: Vec<Vec<ObjectRef>>,
    outcome: Option<Result<usize, Hindrance>>,
}

/// A visit that has ended.
pub(super) struct Ended {
    pub unit: Unit,
    /// As [`Unit::read`] returns it.
    pub outcome: Result<usize, Hindrance>,
    /// The batches that were not taken.
    pub batches: Vec<Vec<ObjectRef>>,
}

impl BulkyUnits {
    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.open.is_none()
    }

    /// Opens a visit, if a unit is waiting and no other is open.
    ///
    /// # Safety
    /// The waiting units must be in old objects that stay intact and in place, unless [`World::long_visit`] is waited
    /// for.
    pub(super) unsafe fn open<'a>(
        &mut self,
        world: &'a World,
        turn: Turn<'_>,
        purpose: Purpose,
    ) -> Option<Visit<'a>> {
        let unit = self.waiting.pop_if(|_| self.open.is_none())?;
        let findings = self.open.insert((unit, Arc::default())).1.clone();
        Some(Visit {
            space: &world.space,
            unit,
            purpose,
            findings,
            _right: world.long_visit.begin(turn, unit),
        })
    }

    pub(super) fn take_batch(&self) -> Option<Vec<ObjectRef>> {
        self.open.as_ref()?.1.lock().batches.pop()
    }

    pub(super) fn take_ended(&mut self) -> Option<Ended> {
        let outcome = self.open.as_ref()?.1.lock().outcome?;
        let (unit, findings) = self.open.take()?;
        let batches = mem::take(&mut findings.lock().batches);
        Some(Ended { unit, outcome, batches })
    }
}

/// A visit that has been opened. Its phase cannot end until it has been run.
#[must_use]
pub(crate) struct Visit<'a> {
    space: &'a Space,
    unit: Unit,
    purpose: Purpose,
    findings: Arc<Mutex<Findings>>,
    _right: Visiting<'a>,
}

impl Visit<'_> {
    /// Reads the unit, and calls `after_batch` whenever it has handed one over. That must not wait for the collector's
    /// lock, since a pause may be waiting for this visit.
    pub(crate) fn run(self, mut after_batch: impl FnMut()) {
        let (space, mut batch, mut is_region_seen) = (self.space, Vec::new(), Vec::new());
        let mut is_wanted = |target| match self.purpose {
            Purpose::Marking(_) => space.is_unmarked(target),
            Purpose::Rebuild => {
                let region = space.geometry.region_of(target).get();
                is_region_seen.resize(is_region_seen.len().max(region + 1), false);
                !mem::replace(&mut is_region_seen[region], true)
            }
        };
        let found = |_, target| {
            batch.extend(is_wanted(target).then_some(target));
            if batch.len() == BULKY {
                self.findings.lock().batches.push(mem::replace(&mut batch, Vec::with_capacity(BULKY)));
                after_batch();
            }
        };
        let cycle = if let Purpose::Marking(cycle) = self.purpose { Some(cycle) } else { None };
        // SAFETY: by the promise that `open` was given, and since every exclusive visit waits for `_right`.
        let outcome = unsafe { self.unit.read(cycle, usize::MAX, found) };
        let mut findings = self.findings.lock();
        findings.batches.push(batch);
        findings.outcome = Some(outcome);
    }
}
