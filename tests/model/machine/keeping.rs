//! The ways to keep an object other than a root: holding it, capturing it, and having a guardian hand it back.

use g1gc::__testing::ManualHeap;
use g1gc::{GcFn, GcProc, Guardian};

use super::check::Garbage;
use super::graph::{Graph, Program};
use super::objects::{Object, Ref};

impl Program {
    /// Comes after each step that may have dropped a pointer.
    pub fn note_unreachable_wards(&mut self) {
        if self.wards.iter().any(|ward| !ward.1) {
            let reachable = self.shadow.reachable(self.root_ids());
            self.wards.iter_mut().for_each(|(id, was_unreachable)| *was_unreachable |= !reachable[*id]);
        }
    }
}

impl<'gc> Graph<'_, 'gc> {
    pub fn hold(&mut self) -> Option<()> {
        let (cx, first, second, third) = (self.cx, self.take()?, self.pick()?, self.pick()?);
        let procedure = GcProc::new(cx, third, |m, third, heap: &ManualHeap| {
            m.outside(|| heap.young());
            third.get(m.scope()).id()
        });
        let held = cx.hold((Some(first), GcFn::new(cx, second, |_, second, &()| *second), procedure));
        self.program.held = Some(([first.id(), second.id(), third.id()], held.clone()));
        Some(())
    }

    /// The two that can be got at within a scope.
    pub fn held(&self) -> Option<[Ref<'gc>; 2]> {
        let (ids, held) = self.program.held.as_ref()?;
        let (first, second, _) = held.get(self.cx);
        let objects = [first.unwrap(), second.call(self.cx, &())];
        assert_eq!(objects.map(|object| object.id()), ids[..2], "a held value");
        Some(objects)
    }

    pub fn guard(&mut self) -> Option<()> {
        let (cx, object) = (self.cx, if self.below(2) == 0 { self.take() } else { self.pick() }?);
        if self.program.guardian.is_none() {
            self.program.guardian = Some(cx.root(cx.alloc(Guardian::<dyn Object<'gc>>::new())));
        }
        self.program.guardian.as_ref()?.get(cx).register(cx, object);
        self.program.wards.push((object.id(), false));
        Some(())
    }

    /// Takes all that the guardian has, and stores it. If the garbage is gone, that is every unreachable ward, unless
    /// one that was ready before has kept it alive.
    pub fn take_wards(&mut self, garbage: Garbage) -> Option<usize> {
        let guardian = self.program.guardian.as_ref()?.get(self.cx);
        let taken = Vec::from_iter(std::iter::from_fn(|| guardian.take(self.cx)));
        for object in &taken {
            let index = self.program.wards.iter().position(|&ward| ward == (object.id(), true));
            self.program
                .wards
                .swap_remove(index.expect("a reachable or unregistered object was handed back"));
        }
        let ids = taken.iter().map(|object| object.id());
        let reachable = self.program.shadow.reachable(self.program.root_ids().chain(ids));
        let is_exact = self.program.wards.iter().all(|ward| reachable[ward.0]);
        assert!(is_exact || garbage == Garbage::MayRemain, "an unreachable object was not handed back");
        taken.iter().for_each(|&object| self.attach(object));
        Some(taken.len())
    }
}
