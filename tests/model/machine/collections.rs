//! The kinds of object that keep their slots in the in-heap collections.

use g1gc::{
    GcCopyCell, GcLink, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec, Identity, Scope, Trace, WeakMap,
};

use super::objects::{Link, Object, Ref, Target};
use super::payload::{Payload, Token};
use super::shadow::Id;

/// Its elements are enums, so the collector needs a visit to read one.
#[derive(Trace)]
pub struct Listed<'gc>(pub Token, pub GcVec<'gc, Target<'gc>>);

impl<'gc> Object<'gc> for Listed<'gc> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.get(slot).unwrap()
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, way: usize) {
        // Shifting carries pointers from the part that the marker has not seen to the part that it has.
        if way == 0 && self.1.len() - slot < 100 {
            self.1.remove(cx, slot);
            self.1.insert(cx, slot, target);
        } else if way == 1 {
            self.1.swap(cx, 0, slot);
            self.1.set(cx, 0, target);
            self.1.swap(cx, 0, slot);
        } else {
            self.1.set(cx, slot, target);
        }
    }

    fn renew(&self, cx: Scope<'gc>, midway: &dyn Fn()) {
        // Only the first time does this find too little room.
        self.1.reserve(cx, self.1.len());
        // Each element goes up by one, and comes back while the collector works.
        self.1.insert(cx, 0, None);
        let mut index = 0;
        self.1.retain(cx, |_| {
            index += 1;
            if index == 2 {
                midway();
            }
            index != 1
        });
        self.1.reverse(cx);
        midway();
        self.1.reverse(cx);
    }
}

/// Its buckets are in the pointer map. An empty slot has no entry.
#[derive(Trace)]
pub struct Mapped<'gc>(pub Token, pub GcMap<'gc, usize, Ref<'gc>>);

impl<'gc> Object<'gc> for Mapped<'gc> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.get(&slot)
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, _: usize) {
        match target {
            Some(target) => self.1.insert(cx, slot, target),
            None => self.1.remove(cx, &slot),
        };
    }
}

/// As `Mapped`, with a second buffer for the order.
#[derive(Trace)]
pub struct Ordered<'gc>(pub Token, pub GcOrderedMap<'gc, usize, Ref<'gc>>);

impl<'gc> Object<'gc> for Ordered<'gc> {
    fn id(&self) -> Id {
        assert_eq!(self.1.first().is_some(), !self.1.is_empty());
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.get(&slot)
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, way: usize) {
        match target {
            Some(target) => _ = self.1.insert(cx, slot, target),
            None if self.1.keys().next() == Some(slot) => _ = self.1.pop_first(cx),
            None if way == 0 => self.1.retain(cx, |&key, _| key != slot),
            None => _ = self.1.remove(cx, &slot),
        }
    }
}

/// It points to itself through a knot, until it is first written to. Its slots are the elements of a set.
#[derive(Trace)]
pub struct Knotted<'gc> {
    pub token: Token,
    pub this: GcLink<'gc, Knotted<'gc>>,
    pub slots: GcSet<'gc, (usize, Identity<'gc, dyn Object<'gc>>)>,
}

impl<'gc> Object<'gc> for Knotted<'gc> {
    fn id(&self) -> Id {
        assert!(std::ptr::eq(&*self.this.get(), self));
        self.token.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.slots.iter().find(|element| element.0 == slot).map(|element| element.1.0)
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, _: usize) {
        self.this.set(cx, self.this.get());
        // The step that can run out of memory comes first.
        self.slots.extend(cx, target.map(|target| (slot, Identity(target))));
        self.slots.retain(cx, |element| element.0 != slot || Some(element.1) == target.map(Identity));
    }
}

/// One slot in each of the two small cells.
#[derive(Trace)]
pub struct Fields<'gc>(pub Token, pub GcCopyCell<Target<'gc>>, pub GcOnceCell<Link<'gc>>);

impl<'gc> Object<'gc> for Fields<'gc> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        if slot == 0 { self.1.get() } else { self.2.get()?.get() }
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, _: usize) {
        if slot == 0 {
            self.1.set(cx, target);
        } else if self.2.set(cx, Link::new(target)).is_err() {
            self.2.get().unwrap().set(cx, target);
        }
    }
}

/// It has entries instead of slots.
#[derive(Trace)]
pub struct Annotations<'gc>(pub Token, pub WeakMap<'gc, dyn Object<'gc>, Ref<'gc>>);

impl<'gc> Object<'gc> for Annotations<'gc> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, _: usize) -> Target<'gc> {
        unreachable!("it has no slots");
    }
}
