//! What the program does.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use g1gc::__testing::ManualHeap;
use g1gc::Gc;

use super::check::Garbage;
use super::graph::{Graph, ROOTS};
use super::objects::{Edge, Locked, Ref, Sealed, Target};
use super::payload::{Payload, Token};
use super::shadow::Access;
use super::shape::Shape;
use super::step::Mutation;

/// What an initialiser panics with.
struct Abandoned;

impl<'gc> Graph<'_, 'gc> {
    /// It may run out of memory at any allocation, and then leaves the shadow true to the heap.
    pub fn mutate(&mut self, heap: &ManualHeap, mutation: Mutation) -> Option<()> {
        let concurrent_work = || (0..4).for_each(|_| _ = heap.concurrent_step(64));
        match mutation {
            Mutation::Alloc(shape) => {
                let targets = [self.pick(), None];
                let object = self.alloc(shape, targets);
                self.attach(object);
            }
            Mutation::Burst(count) => self.burst(count),
            Mutation::Forest(len) => self.forest(len),
            Mutation::Link => {
                let target = self.pick()?;
                self.attach(target);
            }
            Mutation::Unlink => _ = self.take(),
            Mutation::Thin => (0..4).for_each(|_| _ = self.thin()),
            Mutation::Move(count) => (0..count).for_each(|_| _ = self.take().map(|taken| self.attach(taken))),
            Mutation::Unroot => self.program.roots[self.below(ROOTS)] = None,
            Mutation::WeakRoot => {
                let target = if self.below(2) == 0 { self.take() } else { self.pick() }?;
                self.program.weak_roots[self.below(ROOTS)] = Some((target.id(), self.cx.weak_root(target)));
            }
            Mutation::Upgrade => self.upgrade()?,
            Mutation::Annotate(links) => self.annotate(links)?,
            Mutation::ReadAnnotation => self.read_annotation()?,
            Mutation::Hold => self.hold()?,
            Mutation::Release => {
                let objects = self.held()?;
                self.program.held = None;
                objects.into_iter().for_each(|object| self.attach(object));
            }
            Mutation::Guard => self.guard()?,
            Mutation::TakeWards => _ = self.take_wards(Garbage::MayRemain),
            Mutation::Hash => (0..8).for_each(|_| _ = self.pick().map(|object| self.hash(object))),
            Mutation::Pin => {
                let sealed = self.find(|_, object| Gc::downcast::<Sealed<Token>>(object))?;
                self.program.pins.push((sealed.0.id(), self.cx.pin(sealed)));
            }
            Mutation::Unpin => drop(self.program.pins.pop()),
            Mutation::Renew => {
                let table =
                    self.find(|graph, object| (graph.node(object).slots.len() > 2).then_some(object))?;
                table.renew(self.cx, &concurrent_work);
            }
            Mutation::HoldLock => {
                let (object, locked) = self.find_lock()?;
                let (slot, taken) = self.follow(object)?;
                let mut guard = locked.1.write(self.cx);
                concurrent_work();
                guard[slot] = Edge::Empty;
                self.node(object).slots[slot] = None;
                drop(guard);
                self.attach(taken);
            }
            Mutation::ForgetGuard { write } => {
                let (object, locked) = self.find_lock()?;
                if write {
                    mem::forget(locked.1.write(self.cx))
                } else {
                    mem::forget(locked.1.read())
                }
                self.node(object).access = if write { Access::Hidden } else { Access::ReadOnly };
            }
            Mutation::PanicInInitialiser(len) => self.panic_in_initialiser(len, concurrent_work),
        }
        Some(())
    }

    pub fn small(&mut self, targets: [Target<'gc>; 2]) -> Ref<'gc> {
        let shape = Shape::small(self.below(64));
        self.alloc(shape, targets)
    }

    fn burst(&mut self, count: usize) {
        let mut last = None;
        for _ in 0..count {
            let other = if self.below(8) == 0 { self.pick() } else { None };
            let object = self.small([last, other]);
            last = match self.below(8) {
                0..2 => {
                    self.attach(object);
                    None
                }
                2 => None,
                _ => Some(object),
            };
        }
    }

    fn forest(&mut self, len: usize) {
        let table = self.alloc(Shape::Table(len), [None; 2]);
        self.program.roots[self.below(ROOTS)] = Some((table.id(), self.cx.root(table)));
        let mut shared = None;
        for slot in 0..len {
            // Neighbours share their tails, so that workers meet.
            let tail = self.alloc(Shape::Plain, [None; 2]);
            let middle = self.alloc(Shape::Plain, [Some(tail), shared.replace(tail)]);
            let head = self.small([Some(middle), Some(tail)]);
            self.set(table, slot, Some(head));
        }
    }

    /// Empties a slot, and returns what was there.
    pub fn take(&mut self) -> Target<'gc> {
        self.find(|graph, object| {
            let (slot, target) = graph.follow(object)?;
            graph.set(object, slot, None).then_some(target)
        })
    }

    fn thin(&mut self) -> Option<()> {
        let (object, every) = (self.pick()?, 2 + self.below(3));
        for slot in (0..self.node(object).slots.len()).filter(|slot| slot % every != 0) {
            self.set(object, slot, None);
        }
        Some(())
    }

    fn find_lock(&mut self) -> Option<(Ref<'gc>, Gc<'gc, Locked<'gc>>)> {
        self.find(|graph, object| {
            Some(object).zip(Gc::downcast(object)).filter(|_| graph.node(object).access == Access::Writable)
        })
    }

    fn panic_in_initialiser(&mut self, len: usize, midway: impl Fn()) {
        let (cx, last) = (self.cx, self.below(len));
        let initialise = |index| {
            if index == last {
                midway();
                resume_unwind(Box::new(Abandoned));
            }
            let token = Token::new(self.register(Shape::Sealed), &self.program.drops);
            (token, self.alloc(Shape::Mortal, [None; 2]))
        };
        let payload = catch_unwind(AssertUnwindSafe(|| _ = cx.alloc_slice(len, initialise))).unwrap_err();
        if !payload.is::<Abandoned>() {
            resume_unwind(payload);
        }
    }
}
