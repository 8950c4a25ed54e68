//! What the program does with weak pointers and weak maps.

use g1gc::Gc;

use super::collections::Annotations;
use super::graph::{Graph, ROOTS};
use super::objects::Target;
use super::shadow::Id;

impl<'gc> Graph<'_, 'gc> {
    pub fn upgrade(&mut self) -> Option<()> {
        let root = self.below(ROOTS);
        if let Some((id, weak)) = &self.program.weak_roots[root] {
            self.revive(*id, weak.upgrade(self.cx));
        }
        let watcher = self.find(|graph, object| graph.node(object).is_weak.then_some(object))?;
        let slot = self.slot(watcher, true)?;
        let id = self.node(watcher).slots[slot]?;
        self.revive(id, watcher.get(self.cx, slot));
        Some(())
    }

    /// A weak pointer to an unreachable object may or may not be cleared yet. If not, all behind it must be whole.
    fn revive(&mut self, id: Id, upgraded: Target<'gc>) {
        match upgraded {
            Some(object) => {
                assert_eq!(object.id(), id, "a weak pointer's target");
                self.attach(object);
            }
            None => assert!(!self.program.reachable()[id], "a weak pointer to live object {id} was cleared"),
        }
    }

    /// Adds a chain of entries to a weak map: each value points back to its key, and is the next one's key.
    pub fn annotate(&mut self, links: usize) -> Option<()> {
        let map = self.find(|_, object| Gc::downcast::<Annotations<'gc>>(object))?;
        let mut key = if self.below(4) == 0 { self.take() } else { self.pick() }?;
        for _ in 0..links {
            let taken = if self.below(4) == 0 { self.take() } else { None };
            let value = self.small([Some(key), taken]);
            let old = map.1.insert(self.cx, key, value);
            let expected = self.node(Gc::unsize(map)).entries.insert(key.id(), value.id());
            assert_eq!(old.map(|old| old.id()), expected, "the value that was replaced");
            key = value;
        }
        Some(())
    }

    /// Stores the key or the value of an entry, whose key may be unreachable by now, and perhaps removes it.
    pub fn read_annotation(&mut self) -> Option<()> {
        let map = self.find(|_, object| Gc::downcast::<Annotations<'gc>>(object))?;
        let (key, value) = map.1.iter(self.cx).next()?;
        assert_eq!(self.node(Gc::unsize(map)).entries.get(&key.id()), Some(&value.id()), "an entry");
        if self.below(2) == 0 {
            assert!(map.1.remove(self.cx, key).is_some_and(|removed| Gc::ptr_eq(removed, value)));
            self.node(Gc::unsize(map)).entries.remove(&key.id());
        }
        let stored = [key, value][self.below(2)];
        self.attach(stored);
        Some(())
    }
}
