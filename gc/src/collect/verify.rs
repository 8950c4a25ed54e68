//! The heap verifier (`-XX:+VerifyAfterGC`). It panics at the first thing that is wrong, which ends the process.

use std::collections::{BTreeSet, HashSet};

use super::Records;
use super::mark::Marks;
use super::per_region::PerRegion;
use super::remsets::Source;
use crate::mutator::StoppedWorld;
use crate::space::{
    Address, CARD_SIZE, Card, Destructor, Kind, ObjectRef, RegionIndex, Role, SLOT, Scan, Space, Unit, WORD,
};

/// Checks the heap at the end of a pause. `candidates_are_rebuilt` says that their remembered sets must be complete.
pub(crate) fn verify(
    stopped: StoppedWorld<'_>,
    records: &Records,
    marks: Marks,
    candidates_are_rebuilt: bool,
) {
    stopped.world.long_visit.wait(stopped.turn());
    let (space, mut remembered, mut slots) = (stopped.space(), HashSet::new(), BTreeSet::new());
    for (region, _) in space.regions_with_objects() {
        records.remsets.for_each(region, |source| match source {
            Source::Card(card) => _ = remembered.insert((region, card)),
            Source::Slot(slot) => _ = slots.insert((region, slot.address())),
        });
    }
    let starts = PerRegion::default();
    let mut verifier =
        Verifier { stopped, records, space, marks, candidates_are_rebuilt, starts, remembered, slots };
    let mut objects = Vec::new();
    space.regions_with_objects().for_each(|(region, kind)| verifier.check_layout(region, kind, &mut objects));
    stopped.world.roots.for_each(stopped.token, |root| verifier.check_target(root, format_args!("a root")));
    let unrecorded = stopped.world.roots.find_unrecorded(stopped.token, space, candidates_are_rebuilt);
    assert!(unrecorded.is_none(), "heap verification failed: no pause would find the root to {unrecorded:?}");
    objects.iter().for_each(|&object| verifier.check_pointers(object));
    verifier.check_remembered_slots(&objects);
    verifier.check_destructibles(&objects);
    verifier.check_pins_and_accounts();
}

struct Verifier<'a> {
    stopped: StoppedWorld<'a>,
    records: &'a Records,
    space: &'a Space,
    marks: Marks,
    candidates_are_rebuilt: bool,
    /// A bit for the header of each object that is not known to be dead.
    starts: PerRegion<Vec<u64>>,
    remembered: HashSet<(RegionIndex, Card)>,
    slots: BTreeSet<(RegionIndex, Address)>,
}

macro_rules! check {
    ($condition:expr, $($message:tt)+) => {
        assert!($condition, "heap verification failed: {}", format_args!($($message)+))
    };
}

impl Verifier<'_> {
    fn is_dead(&self, object: ObjectRef) -> bool {
        self.marks == Marks::Final && self.space.is_unmarked(object)
    }

    fn position(&self, object: ObjectRef) -> (RegionIndex, usize) {
        let region = self.space.geometry.region_of(object);
        (region, (object.header_address() - self.space.geometry.bottom(region)) / WORD)
    }

    /// Walks a region, checks its headers, offsets and marks, and adds what is not dead to `objects`.
    fn check_layout(&mut self, region: RegionIndex, kind: Kind, objects: &mut Vec<ObjectRef>) {
        let (space, used) = (self.space, self.space.used_range(region));
        let role = space.role(region);
        let is_right = if kind.is_young() {
            role == Role::Young
        } else {
            matches!(role, Role::Untracked | Role::Tracked)
        };
        check!(is_right, "{kind:?} {region:?} is left with the role {role:?}");
        check!(self.marks != Marks::None || space[region].tams() == Address::NULL, "{region:?} has a TAMS");
        let (mut cursor, mut marked) = (used.start, 0);
        while cursor < used.end {
            // SAFETY: so far every step has landed on a start.
            let end = match unsafe { ObjectRef::parse(cursor) } {
                Err(end) => end,
                Ok(object) => {
                    let header = object.header();
                    check!(
                        header.is_at_rest(),
                        "{object:?} in {kind:?} {region:?} has the header {header:?}"
                    );
                    let info = header.info();
                    check!(object.read().start() == cursor, "{object:?} has a length word out of place");
                    check!(object.value().addr().is_multiple_of(info.align), "{object:?} is misaligned");
                    marked += usize::from(space.is_below_tams(object) && space.bitmap.is_marked(object));
                    if !self.is_dead(object) {
                        let (_, word) = self.position(object);
                        let starts = self.starts.entry(region);
                        starts.resize(word / 64 + 1, 0);
                        starts[word / 64] |= 1 << (word % 64);
                        objects.push(object);
                    }
                    object.read().end()
                }
            };
            check!(cursor < end && end <= used.end, "{cursor:?}..{end:?} does not fit {kind:?} {region:?}");
            if kind == Kind::Old && !space.is_unwalked(region) {
                for card in self.cards(cursor, end).filter(|&card| space.geometry.card_start(card) >= cursor)
                {
                    check!(
                        space.offsets.start_of(card) == cursor,
                        "the offset of {card:?} misses {cursor:?}"
                    );
                }
            }
            cursor = end;
        }
        let bits = space.bitmap.marked_or_gray(used.start..used.end.min(space.geometry.end(region))).count();
        check!(bits == marked, "{region:?} has {bits} marks for {marked} marked objects");
    }

    fn cards(&self, from: Address, to: Address) -> impl Iterator<Item = Card> + use<> {
        let first = self.space.geometry.card_at(from).0;
        (first..self.space.geometry.offset(to).div_ceil(CARD_SIZE)).map(Card)
    }

    /// After Remark this is also the check that marking is complete: an unmarked object is no valid target.
    fn check_target(&self, target: ObjectRef, holder: std::fmt::Arguments<'_>) {
        check!(
            self.space.geometry.contains(target.header_address()),
            "{holder} points outside the heap: {target:?}"
        );
        let (region, word) = self.position(target);
        let bits = self.starts.get(region).and_then(|starts| starts.get(word / 64)).unwrap_or(&0);
        let state = if self.is_dead(target) { "an unmarked object" } else { "no object" };
        let kind = self.space[region].kind();
        check!(bits >> (word % 64) & 1 != 0, "{holder} points to {state}: {target:?} in {kind:?} {region:?}");
    }

    fn check_pointers(&self, object: ObjectRef) {
        let info = object.info();
        let is_old = self.space[self.space.geometry.region_of(object)].kind().is_old_or_humongous();
        for unit in object.read().traced_units() {
            let check = |location, target| {
                self.check_target(target, format_args!("{object:?}, a {},", (info.name)()));
                if is_old {
                    self.check_recorded(unit, location, target);
                }
                target
            };
            // SAFETY: the object is intact, and the pointers stay as they are.
            unsafe { unit.update(self.stopped.token, check) };
        }
    }

    /// Checks that the next pause will find a pointer in an old object, if it has to.
    fn check_recorded(&self, unit: Unit, location: Address, target: ObjectRef) {
        let (space, geometry) = (self.space, &self.space.geometry);
        let region = geometry.region_of(target);
        let is_tracked = space.role(region) == Role::Tracked
            && (self.candidates_are_rebuilt || space[region].kind() == Kind::HumongousStart)
            && region != geometry.region_at(location)
            && !(space[region].kind() == Kind::HumongousStart
                && space.used_range(region).contains(&location));
        if space.role(region) != Role::Young && !is_tracked {
            return;
        }
        // Any card of an opaque unit leads to all of its pointers.
        let (start, bytes) =
            if unit.info.scan == Scan::Opaque { (unit.start, unit.info.unit_size) } else { (location, SLOT) };
        let is_dirty = |card| space.cards.iter().any(|table| !table.is_clean(card));
        let is_remembered = |card| is_tracked && self.remembered.contains(&(region, card));
        check!(
            self.cards(start, start + bytes).any(|card| is_dirty(card) || is_remembered(card))
                || is_tracked && self.slots.contains(&(region, location)),
            "the pointer at {location:?}, in a {}, into {:?} {region:?} is on no dirty or remembered card",
            (unit.info.name)(),
            space[region].kind(),
        );
    }

    /// A pause would write to each, so it has to be a slot still.
    fn check_remembered_slots(&self, objects: &[ObjectRef]) {
        let mut unseen = BTreeSet::from_iter(self.slots.iter().map(|&(_, address)| address));
        let objects = if unseen.is_empty() { &[] } else { objects };
        for unit in objects.iter().flat_map(|object| object.read().traced_units()) {
            // SAFETY: the object is intact.
            unsafe { unit.slots() }.into_iter().flatten().for_each(|slot| _ = unseen.remove(&slot.address()));
        }
        check!(unseen.is_empty(), "{:?} is remembered, and is no slot", unseen.first());
    }

    fn check_pins_and_accounts(&self) {
        let space = self.space;
        space.pinned().into_iter().for_each(|object| self.check_target(object, format_args!("a pin")));
        space.audit().unwrap_or_else(|error| panic!("heap verification failed: {error}"));
    }

    /// Every object with a destructor is listed once, and nothing else is.
    fn check_destructibles(&self, objects: &[ObjectRef]) {
        let mut listed = HashSet::new();
        for object in self.records.destructibles.objects().filter(|&object| !self.is_dead(object)) {
            self.check_target(object, format_args!("the list of destructors"));
            check!(listed.insert(object), "{object:?} is listed for two destructor calls");
        }
        for &object in objects.iter().filter(|object| object.info().destructor != Destructor::None) {
            check!(listed.contains(&object), "the destructor of {object:?} would never run");
        }
    }
}
