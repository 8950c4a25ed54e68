//! What the roots keep alive: exactly what a full collection would leave.

use std::collections::{HashMap, HashSet};
use std::panic::{self, AssertUnwindSafe};

use super::set::ObjectSet;
use crate::mutator::StoppedWorld;
use crate::space::{Destructor, Ephemeron, ObjectRef, Ward};

/// The reachable objects of a world that stays stopped.
pub(super) struct Reachable<'a> {
    /// Nothing moves while this is borrowed.
    stopped: StoppedWorld<'a>,
    /// Each is intact. A heap dump adds some that are not reachable.
    pub objects: ObjectSet,
    /// The objects that a `Pinned` may be lending out right now.
    maybe_pinned: HashSet<ObjectRef>,
}

impl<'a> Reachable<'a> {
    pub(super) fn find(stopped: StoppedWorld<'a>) -> Reachable<'a> {
        stopped.world.long_visit.wait(stopped.turn());
        let (space, mut stack) = (stopped.space(), Vec::new());
        let (mut objects, maybe_pinned) =
            (ObjectSet::new(space.geometry), space.pinned().into_iter().collect());
        stopped
            .world
            .roots
            .for_each(stopped.token, |root| stack.extend(objects.insert(root).then_some(root)));
        let mut found = Reachable { stopped, objects, maybe_pinned };

        // The values of ephemerons, by the keys that have not been reached yet.
        let mut waiting: HashMap<ObjectRef, Vec<ObjectRef>> = HashMap::new();
        let mut targets = Vec::new();
        while let Some(object) = stack.pop() {
            if !waiting.is_empty() {
                targets.extend(waiting.remove(&object).into_iter().flatten());
            }
            match weak_pointers(object) {
                None => found.for_each_pointer(object, |target| targets.push(target)),
                Some((Some(key), Some(value))) if found.objects.contains(key) => targets.push(value),
                Some((Some(key), Some(value))) => waiting.entry(key).or_default().push(value),
                Some(_) => {}
            }
            stack.extend(targets.drain(..).filter(|&target| found.objects.insert(target)));
        }
        found
    }

    /// Passes the target of each pointer in a reachable `object` to `each`.
    pub(super) fn for_each_pointer(&self, object: ObjectRef, mut each: impl FnMut(ObjectRef)) {
        assert!(self.objects.contains(object));
        for unit in object.read().traced_units() {
            let visit = |_, target| {
                each(target);
                target
            };
            // The exclusive visit also sees behind a lock whose guard was forgotten.
            // SAFETY: the object is intact, a survey has no helpers, and the pointers stay as they are.
            unsafe { unit.update(self.stopped.token, visit) };
        }
    }

    /// What a reachable object owns outside the heap. One that may be pinned counts as owning nothing, since asking
    /// takes exclusive access.
    pub(super) fn owned_bytes(&self, object: ObjectRef) -> usize {
        let info = object.info();
        if info.destructor == Destructor::None || self.maybe_pinned.contains(&object) {
            return 0;
        }
        debug_assert!(self.objects.contains(object));
        // SAFETY: the object is intact, and with no scope and no pin nothing else is using it.
        let owned = |index| unsafe { (info.owned_bytes)(object.read().unit(index).start) };
        // `Trace` does not oblige a hand-written `owned_bytes` not to panic.
        panic::catch_unwind(AssertUnwindSafe(|| {
            (0..object.read().len()).map(owned).fold(0, usize::saturating_add)
        }))
        .unwrap_or(0)
    }
}

/// The key and the value of `object`, if it is an ephemeron. A ward keeps its key in any case.
pub(super) fn weak_pointers(object: ObjectRef) -> Option<(Option<ObjectRef>, Option<ObjectRef>)> {
    let ephemeron = Ephemeron::of(object.read()).filter(|&ephemeron| Ward::of(ephemeron).is_none())?;
    Some((ephemeron.key().load(), ephemeron.value().load()))
}
