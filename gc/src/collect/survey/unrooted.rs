//! The objects that no root leads to, for a heap dump.
//!
//! A dump is made after the scope that ran out of memory has ended. All that only its stack pointed to is unreachable
//! by then, and is often just what filled the heap.

use super::reachable::{Reachable, weak_pointers};
use super::set::ObjectSet;
use crate::collect::mark::Marks;
use crate::mutator::StoppedWorld;
use crate::space::{ObjectRef, objects};

/// Adds to `found` every other object that the collector has not found dead. Returns enough of them to lead to all.
pub(super) fn add_to(found: &mut Reachable<'_>, stopped: StoppedWorld<'_>, marks: Marks) -> Vec<ObjectRef> {
    let space = stopped.space();
    let [mut unrooted, mut pointed_to, mut seen] = [(); 3].map(|()| ObjectSet::new(space.geometry));
    for (region, _) in space.regions_with_objects() {
        // SAFETY: with the world stopped and the TLABs retired every region is walkable, and nothing is forwarded.
        for object in unsafe { objects(space.used_range(region)) }.map(|object| object.reference()) {
            // Any other object is intact: its value is moved out only once a collection has found it dead.
            let is_dead = marks == Marks::Final && space.is_unmarked(object);
            if !is_dead && found.objects.insert(object) {
                unrooted.insert(object);
            }
        }
    }
    let for_each_target = |object, each: &mut dyn FnMut(ObjectRef)| {
        if weak_pointers(object).is_none() {
            found.for_each_pointer(object, |target| {
                if unrooted.contains(target) {
                    each(target);
                }
            });
        }
    };
    unrooted.iter().for_each(|object| for_each_target(object, &mut |target| _ = pointed_to.insert(target)));

    // What nothing points to comes first. That leaves the cycles, each of which is entered at its lowest address.
    let heads = unrooted.iter().filter(|&object| !pointed_to.contains(object));
    let (mut starts, mut stack) = (Vec::new(), Vec::new());
    for start in heads.chain(unrooted.iter().filter(|object| !object.info().is_buffer)) {
        if seen.insert(start) {
            starts.push(start);
            stack.push(start);
        }
        while let Some(object) = stack.pop() {
            for_each_target(object, &mut |target| stack.extend(seen.insert(target).then_some(target)));
        }
    }
    starts
}
