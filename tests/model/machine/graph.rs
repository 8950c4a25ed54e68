//! The program's view in one scope: finds objects, and changes the heap and the shadow together.

use g1gc::__testing::ManualHeap;
use g1gc::{Gc, GcFn, GcProc, Guardian, Held, Pinned, Root, Scope, WeakRoot};

use super::objects::{Object, Ref, Sealed, Target};
use super::payload::{Drops, Token};
use super::shadow::{Access, Id, Node, Shadow};
use super::shape::Shape;

pub const ROOTS: usize = 6;

pub type Kept<'gc> = (Target<'gc>, GcFn<'gc, (), Ref<'gc>>, GcProc<'gc, ManualHeap, Id>);

/// All that the program keeps between scopes.
#[derive(Default)]
pub struct Program {
    pub shadow: Shadow,
    pub drops: Drops,
    pub roots: [Option<(Id, Root<dyn Object<'static>>)>; ROOTS],
    pub weak_roots: [Option<(Id, WeakRoot<dyn Object<'static>>)>; ROOTS],
    pub pins: Vec<(Id, Pinned<Sealed<Token>>)>,
    /// Three objects in one value, the last two as the captures of a closure and of a procedure.
    pub held: Option<([Id; 3], Held<Kept<'static>>)>,
    pub guardian: Option<Root<Guardian<'static, dyn Object<'static>>>>,
    /// The objects that it has yet to hand back, each with whether it has ever been unreachable since.
    pub wards: Vec<(Id, bool)>,
}

impl Program {
    /// What must not be collected.
    pub fn reachable(&self) -> Vec<bool> {
        self.shadow.reachable(self.root_ids().chain(self.wards.iter().map(|ward| ward.0)))
    }

    pub fn root_ids(&self) -> impl Iterator<Item = Id> {
        let roots = self.roots.iter().flatten().map(|root| root.0);
        roots.chain(self.pins.iter().map(|pin| pin.0)).chain(self.held.iter().flat_map(|held| held.0))
    }
}

pub struct Graph<'a, 'gc> {
    pub cx: Scope<'gc>,
    pub program: &'a mut Program,
    random: u64,
}

impl<'a, 'gc> Graph<'a, 'gc> {
    pub fn new(cx: Scope<'gc>, program: &'a mut Program, seed: u16) -> Self {
        Graph { cx, program, random: seed.into() }
    }

    /// A number below `bound`, from a linear congruential generator.
    pub fn below(&mut self, bound: usize) -> usize {
        self.random = self.random.wrapping_add(1).wrapping_mul(0xD134_2543_DE82_EF95);
        (self.random >> 33) as usize % bound
    }

    pub fn node(&mut self, object: Ref<'gc>) -> &mut Node {
        &mut self.program.shadow.nodes[object.id()]
    }

    /// A strong slot's target, which must be the shadow's.
    pub fn get(&mut self, object: Ref<'gc>, slot: usize) -> Target<'gc> {
        let target = object.get(self.cx, slot);
        let expected = self.node(object).slots[slot];
        assert_eq!(target.map(|target| target.id()), expected, "slot {slot} of object {}", object.id());
        target
    }

    /// Says whether the object lets itself be written to.
    pub fn set(&mut self, object: Ref<'gc>, slot: usize, target: Target<'gc>) -> bool {
        let is_writable = self.node(object).access == Access::Writable;
        if is_writable {
            object.set(self.cx, slot, target, self.below(3));
            self.node(object).slots[slot] = target.map(|target| target.id());
        }
        is_writable
    }

    /// Any slot, but one that is full or empty as wished if there is such a one.
    pub fn slot(&mut self, object: Ref<'gc>, full: bool) -> Option<usize> {
        let start = self.below(1 << 16);
        let slots = &self.node(object).slots;
        let start = start.checked_rem(slots.len())?;
        Some(
            (start..slots.len()).chain(0..start).find(|&slot| slots[slot].is_some() == full).unwrap_or(start),
        )
    }

    /// Follows one of an object's strong pointers.
    pub fn follow(&mut self, object: Ref<'gc>) -> Option<(usize, Ref<'gc>)> {
        let node = self.node(object);
        if node.is_weak || node.access == Access::Hidden {
            return None;
        }
        let slot = self.slot(object, true)?;
        Some((slot, self.get(object, slot)?))
    }

    /// The end of a random walk from a root. It reads no weak pointer, so the collector learns nothing from it.
    pub fn pick(&mut self) -> Target<'gc> {
        let first = self.below(ROOTS);
        let (_, root) = (0..ROOTS).find_map(|root| self.program.roots[(first + root) % ROOTS].as_ref())?;
        let mut object = root.get(self.cx);
        for _ in 0..self.below(8) {
            object = self.follow(object).map_or(object, |(_, next)| next);
        }
        Some(object)
    }

    /// The first of a few picks that `accept` takes.
    pub fn find<T>(&mut self, mut accept: impl FnMut(&mut Self, Ref<'gc>) -> Option<T>) -> Option<T> {
        (0..24).find_map(|_| self.pick().and_then(|object| accept(self, object)))
    }

    /// Stores `target` in a root or in some reachable object, mostly where nothing was.
    pub fn attach(&mut self, target: Ref<'gc>) {
        let (root, overwrites) = (self.below(ROOTS), self.below(16) == 0);
        let is_stored = self.program.roots[root].is_some()
            && self.below(64) != 0
            && self
                .find(|graph, object| {
                    let slot = graph.slot(object, false)?;
                    let has_room = overwrites || graph.node(object).slots[slot].is_none();
                    (has_room && graph.set(object, slot, Some(target))).then_some(())
                })
                .is_some();
        if !is_stored {
            self.program.roots[root] = Some((target.id(), self.cx.root(target)));
        }
    }

    /// Adds an object to the shadow alone, where it is garbage until something points to it.
    pub fn register(&mut self, shape: Shape) -> Id {
        self.program.shadow.nodes.push(shape.node());
        self.program.shadow.nodes.len() - 1
    }

    pub fn alloc(&mut self, shape: Shape, targets: [Target<'gc>; 2]) -> Ref<'gc> {
        let id = self.register(shape);
        let object = shape.alloc(self.cx, id, &self.program.drops, targets);
        for (slot, target) in self.node(object).slots.iter_mut().zip(targets) {
            *slot = target.map(|target| target.id());
        }
        if self.below(8) == 0 {
            self.hash(object);
        }
        object
    }

    pub fn hash(&mut self, object: Ref<'gc>) {
        let hash = Gc::identity_hash(object);
        assert_eq!(*self.node(object).hash.get_or_insert(hash), hash, "the hash of object {}", object.id());
    }
}
