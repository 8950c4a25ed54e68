//! The kinds of object that keep their slots in the in-heap collections.

use g1gc::{GcCopyCell, GcMap, GcOnceCell, GcVec, Scope, Trace, WeakMap};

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
        } else {
            self.1.set(cx, slot, target);
        }
    }

    fn renew(&self, cx: Scope<'gc>, _: &dyn Fn()) {
        // Only the first time does this find too little room.
        self.1.reserve(cx, self.1.len());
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
