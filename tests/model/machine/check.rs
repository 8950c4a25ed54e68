//! Compares the heap with the shadow.

use std::collections::BTreeMap;

use g1gc::Gc;

use super::collections::Annotations;
use super::graph::{Graph, Program};
use super::objects::{Ref, Target};
use super::payload::Payload;
use super::shadow::{Access, Id};

/// How much garbage the collector must have found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Garbage {
    MayRemain,
    IsGone,
}

impl<'gc> Graph<'_, 'gc> {
    /// All that is reachable is intact, and exists once. Weak pointers are read only if the garbage is gone, since
    /// reading one tells the marker of its target.
    pub fn check_objects(&mut self, garbage: Garbage) {
        let (cx, reachable) = (self.cx, self.program.reachable());
        let check_weak = |id: Option<Id>, found: Target<'gc>| {
            assert_eq!(found.map(|found| found.id()), id.filter(|&id| reachable[id]), "a weak pointer");
        };
        let mut stack: Vec<Ref<'gc>> = Vec::new();
        for (id, root) in self.program.roots.iter().flatten() {
            assert_eq!(root.get(cx).id(), *id, "a root's target");
            stack.push(root.get(cx));
        }
        stack.extend(self.held().into_iter().flatten());
        if garbage == Garbage::IsGone {
            let weak_roots = self.program.weak_roots.iter().flatten();
            weak_roots.for_each(|(id, weak)| check_weak(Some(*id), weak.upgrade(cx)));
        }

        let mut seen: Vec<Target<'gc>> = vec![None; reachable.len()];
        while let Some(object) = stack.pop() {
            let id = object.id();
            if let Some(twin) = seen[id].replace(object) {
                assert!(Gc::ptr_eq(twin, object), "object {id} exists twice");
                continue;
            }
            let node = &self.program.shadow.nodes[id];
            assert!(
                node.hash.is_none_or(|hash| hash == Gc::identity_hash(object)),
                "the hash of object {id}"
            );
            if let Some(map) = Gc::downcast::<Annotations<'gc>>(object).filter(|_| garbage == Garbage::IsGone)
            {
                let found = BTreeMap::from_iter(map.1.iter(cx).map(|(key, value)| (key.id(), value.id())));
                assert!(
                    found.iter().eq(node.entries.iter().filter(|(key, _)| reachable[**key])),
                    "weak map {id}"
                );
                stack.extend(map.1.iter(cx).map(|(_, value)| value));
            }
            if node.access == Access::Hidden || node.is_weak && garbage == Garbage::MayRemain {
                continue;
            }
            for (slot, &expected) in node.slots.iter().enumerate() {
                let found = object.get(cx, slot);
                if node.is_weak {
                    check_weak(expected, found);
                } else {
                    assert_eq!(found.map(|found| found.id()), expected, "slot {slot} of object {id}");
                    stack.extend(found);
                }
            }
        }
        for (id, pinned) in &self.program.pins {
            assert_eq!(pinned.0.id(), *id, "a pinned object");
            let stayed = |object| std::ptr::addr_eq(Gc::as_ptr(object), &raw const **pinned);
            assert!(seen[*id].is_none_or(stayed), "pinned object {id} moved");
        }
    }
}

impl Program {
    /// Nothing reachable was dropped, and nothing twice. The queued destructors must have run.
    pub fn check_drops(&self, garbage: Garbage) {
        for (id, (drops, is_reachable)) in self.drops.counts().into_iter().zip(self.reachable()).enumerate() {
            let allowed = match garbage {
                _ if is_reachable => 0..=0,
                Garbage::MayRemain => 0..=1,
                Garbage::IsGone => 1..=1,
            };
            assert!(
                drops.is_none_or(|drops| allowed.contains(&drops)),
                "object {id} was dropped {drops:?} times, and not {allowed:?}"
            );
        }
    }
}
