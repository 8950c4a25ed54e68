//! Scanning cards while mutators run, to record the pointers that pauses will need. Refinement and the rebuild both do.

use super::remsets::Recorder;
use super::{RemSets, Step};
use crate::space::{
    Address, BULKY, CardRun, CardTable, Dirt, Hindrance, Kind, ObjectRef, Role, Roles, Space, Unit,
};

/// A unit with this many elements is in its own region's remembered set, for the policy to see what moving it costs.
const COSTLY_TO_MOVE: usize = 64;

/// One worker's scanning.
pub(super) struct CardScan<'a> {
    step: Step<'a>,
    space: &'a Space,
    active: &'a CardTable,
    recorder: Recorder<'a>,
    /// The units that were too bulky to read.
    bulky: Vec<Unit>,
    /// The cards that it has left to the next pause.
    to_young: usize,
}

impl<'a> CardScan<'a> {
    pub(super) fn new(step: Step<'a>, remsets: &'a RemSets) -> Self {
        let (space, recorder) = (&step.world.space, Recorder::new(&step.world.space, remsets));
        let active = &space.cards[step.world.safepoint.card_table()];
        CardScan { step, space, active, recorder, bulky: Vec::new(), to_young: 0 }
    }

    /// Leaves the card of `location` to the next pause, or if it is `Written` perhaps to the next sweep.
    #[inline]
    pub(super) fn dirty(&mut self, location: Address, dirt: Dirt) {
        let card = self.space.geometry.card_at(location);
        if dirt == Dirt::ToYoung {
            self.to_young += usize::from(self.active.dirty(card, dirt));
        } else if self.active.is_clean(card) {
            // It is not counted, or a lock that stays locked would keep refinement going.
            self.active.dirty(card, dirt);
        }
    }

    /// Scans `runs`, which are in order. If their units' containers use up the step's budget, it returns the start of
    /// the first card that it left out. That is never the first of all.
    ///
    /// # Safety
    /// As for [`Space::for_each_unit`].
    pub(super) unsafe fn scan(&mut self, runs: &[CardRun], marks_are_final: bool) -> Option<Address> {
        let (space, turn, first) = (self.space, self.step.turn, runs.first()?.range.start);
        let (roles, mut elements, mut last, mut left_out) = (space.roles(), 0, first, None);
        let each = |unit: Unit, _| {
            if elements >= BULKY {
                let card = space.geometry.card_start(space.geometry.card_at(unit.start));
                if left_out.is_some() || card > last.max(first) && self.step.budget.is_spent() {
                    left_out.get_or_insert(card);
                    return;
                }
                elements = if card > last { 0 } else { elements };
            }
            // SAFETY: the unit is in an object that is not known to be dead, and there is no pause.
            elements += unsafe { self.scan_unit(roles, unit) };
            last = unit.start;
        };
        // SAFETY: the caller's promise.
        unsafe { space.for_each_unit(turn, runs, marks_are_final, each) };
        left_out
    }

    /// Returns the elements that it looked at.
    ///
    /// # Safety
    /// As for [`Unit::read`].
    #[inline(always)]
    unsafe fn scan_unit(&mut self, roles: Roles<'_>, unit: Unit) -> usize {
        // SAFETY: the caller's promise.
        let Some(slots) = (unsafe { unit.slots() }) else { return unsafe { self.visit(unit) } };
        for slot in slots {
            if let Some(target) = slot.load() {
                self.record(roles, slot.address(), target);
            }
        }
        0
    }

    /// # Safety
    /// As for [`Unit::read`].
    #[inline(never)]
    unsafe fn visit(&mut self, unit: Unit) -> usize {
        let roles = self.space.roles();
        self.recorder.begin_opaque(unit.start);
        // SAFETY: the caller's promise.
        let outcome =
            unsafe { unit.read(None, BULKY, |location, target| self.record(roles, location, target)) };
        self.end_opaque(unit, outcome)
    }

    /// Records the `targets` that were found in a bulky unit, by a visit with this `outcome`.
    pub(super) fn record_visit(
        &mut self,
        unit: Unit,
        targets: impl Iterator<Item = ObjectRef>,
        outcome: Result<usize, Hindrance>,
    ) {
        self.recorder.begin_opaque(unit.start);
        targets.for_each(|target| self.record(self.space.roles(), unit.start, target));
        self.end_opaque(unit, outcome);
    }

    /// The reference may be stale: that only leads to a needless record.
    #[inline(always)]
    fn record(&mut self, roles: Roles<'_>, location: Address, target: ObjectRef) {
        if !roles.geometry.same_region(location, target.value()) {
            match roles.of(target) {
                Role::Young => self.dirty(location, Dirt::ToYoung),
                // SAFETY: `visit` and `record_visit` begin each opaque unit, and any other location is a slot. They
                // are given only units of old objects that are not known to be dead.
                Role::Tracked => unsafe { self.recorder.add(location, target) },
                _ => {}
            }
        }
    }

    fn end_opaque(&mut self, unit: Unit, outcome: Result<usize, Hindrance>) -> usize {
        let elements = outcome.unwrap_or_else(|hindrance| match hindrance {
            Hindrance::Locked => {
                self.dirty(unit.start, Dirt::Written);
                0
            }
            Hindrance::Bulky => {
                self.bulky.push(unit);
                BULKY
            }
        });
        if elements >= COSTLY_TO_MOVE {
            let own = self.space.geometry.region_at(unit.start);
            if self.space.role(own) == Role::Tracked && self.space[own].kind() == Kind::Old {
                self.recorder.add_opaque_target(own);
            }
        }
        self.recorder.end_opaque(elements);
        elements
    }

    /// Returns the bulky units, whose pointers are not all recorded.
    pub(super) fn take_bulky(&mut self) -> Vec<Unit> {
        std::mem::take(&mut self.bulky)
    }
}

impl Drop for CardScan<'_> {
    fn drop(&mut self) {
        self.step.world.pressure.dirt.add(Dirt::ToYoung, self.to_young);
    }
}
