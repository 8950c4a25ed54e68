//! The kinds of object. Each is a number and a row of slots, whatever it keeps them in.

use g1gc::{Gc, GcCell, GcLock, Scope, Trace, Weak};

use super::payload::{Payload, Token};
use super::shadow::Id;

pub type Ref<'gc> = Gc<'gc, dyn Object<'gc>>;
pub type Link<'gc> = GcCell<'gc, dyn Object<'gc>>;
pub type Target<'gc> = Option<Ref<'gc>>;

#[g1gc::traceable]
pub trait Object<'gc> {
    /// Panics if the payload is damaged.
    fn id(&self) -> Id;

    fn get(&self, cx: Scope<'gc>, slot: usize) -> Target<'gc>;

    /// Stores in one of several ways, as `way` picks.
    fn set(&self, _cx: Scope<'gc>, _slot: usize, _target: Target<'gc>, _way: usize) {
        unreachable!("the shadow has it as read-only");
    }

    /// Moves the slots to new storage, if they are in an object of their own. `midway` runs while that is half built.
    fn renew(&self, _cx: Scope<'gc>, _midway: &dyn Fn()) {}
}

fn store<'gc>(cx: Scope<'gc>, cell: &Link<'gc>, target: Target<'gc>, way: usize) {
    match way % 3 {
        0 => cell.set(cx, target),
        1 => _ = cell.swap(cx, target),
        _ => assert!(cell.compare_exchange(cx, cell.get(), target).is_ok()),
    }
}

/// No slots, so it can be pinned.
#[derive(Trace)]
pub struct Sealed<P>(pub P);

impl<'gc, P: Payload> Object<'gc> for Sealed<P> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, _: usize) -> Target<'gc> {
        unreachable!("it has no slots");
    }
}

#[derive(Trace)]
#[repr(C)]
pub struct Celled<'gc, P>(pub P, pub [Link<'gc>; 2]);

impl<'gc, P: Payload> Object<'gc> for Celled<'gc, P> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1[slot].get()
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, way: usize) {
        store(cx, &self.1[slot], target, way);
    }
}

/// A pointer in each of the places that only a visit can find.
#[derive(Trace)]
pub enum Edge<'gc> {
    Empty,
    Inline(u8, Ref<'gc>),
    Boxed(Box<Ref<'gc>>),
    Listed(Vec<Ref<'gc>>),
}

impl<'gc> Edge<'gc> {
    pub fn new(target: Target<'gc>, way: usize) -> Edge<'gc> {
        target.map_or(Edge::Empty, |target| match way % 3 {
            0 => Edge::Inline(7, target),
            1 => Edge::Boxed(Box::new(target)),
            _ => Edge::Listed(vec![target; 2]),
        })
    }

    fn get(&self) -> Target<'gc> {
        match self {
            Edge::Empty => None,
            Edge::Inline(_, target) => Some(*target),
            Edge::Boxed(target) => Some(**target),
            Edge::Listed(targets) => Some(targets[0]).filter(|&first| Gc::ptr_eq(first, targets[1])),
        }
    }
}

/// Its pointers are given when it is made, so no barrier ever sees them.
#[derive(Trace)]
pub struct Frozen<'gc>(pub Id, pub [Edge<'gc>; 2]);

impl<'gc> Object<'gc> for Frozen<'gc> {
    fn id(&self) -> Id {
        self.0
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1[slot].get()
    }
}

#[derive(Trace)]
pub struct Locked<'gc>(pub Token, pub GcLock<Vec<Edge<'gc>>>);

impl<'gc> Object<'gc> for Locked<'gc> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.try_read().expect("no writer is left")[slot].get()
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, way: usize) {
        self.1.try_write(cx).expect("no guard is left")[slot] = Edge::new(target, way);
    }
}

/// More elements than one step visits, and then its slots.
#[derive(Trace)]
pub struct Bulky<'gc>(pub Id, pub GcLock<Vec<Target<'gc>>>);

impl<'gc> Bulky<'gc> {
    const PADDING: usize = 8200;

    pub fn new(id: Id, targets: [Target<'gc>; 2]) -> Bulky<'gc> {
        Bulky(id, GcLock::new([&[None; Bulky::PADDING][..], &targets].concat()))
    }
}

impl<'gc> Object<'gc> for Bulky<'gc> {
    fn id(&self) -> Id {
        self.0
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.read()[Bulky::PADDING + slot]
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, _: usize) {
        self.1.write(cx)[Bulky::PADDING + slot] = target;
    }
}

/// A cell within a lock within a lock, which is written under any mix of their guards.
#[derive(Trace)]
pub struct Nested<'gc>(pub Token, pub GcLock<[GcLock<Link<'gc>>; 2]>);

impl<'gc> Object<'gc> for Nested<'gc> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.read()[slot].read().get()
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, way: usize) {
        match way % 3 {
            0 => self.1.read()[slot].read().set(cx, target),
            1 => *self.1.read()[slot].write(cx) = Link::new(target),
            _ => self.1.write(cx)[slot] = GcLock::new(Link::new(target)),
        }
    }
}

/// A slice of cells, which is scanned by card and in chunks. A long one is humongous.
#[derive(Trace)]
pub struct Table<'gc>(pub Token, pub GcCell<'gc, [Link<'gc>]>);

impl<'gc> Object<'gc> for Table<'gc> {
    fn id(&self) -> Id {
        self.0.id()
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.get().unwrap()[slot].get()
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, way: usize) {
        store(cx, &self.1.get().unwrap()[slot], target, way);
    }

    fn renew(&self, cx: Scope<'gc>, midway: &dyn Fn()) {
        let old = self.1.get().unwrap();
        let copy = |slot: usize| {
            if slot == old.len() / 2 {
                midway();
            }
            Link::new(old[slot].get())
        };
        self.1.set(cx, cx.alloc_slice(old.len(), copy));
    }
}

/// A slice of locks, whose elements straddle cards and have destructors.
#[derive(Trace)]
pub struct LockTable<'gc>(pub Id, pub Gc<'gc, [GcLock<Edge<'gc>>]>);

impl<'gc> Object<'gc> for LockTable<'gc> {
    fn id(&self) -> Id {
        self.0
    }

    fn get(&self, _: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1[slot].read().get()
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, way: usize) {
        *self.1[slot].write(cx) = Edge::new(target, way);
    }
}

/// Its slots are weak.
#[derive(Trace)]
pub struct Watcher<'gc>(pub Id, pub GcLock<[Option<Weak<'gc, dyn Object<'gc>>>; 2]>);

impl<'gc> Object<'gc> for Watcher<'gc> {
    fn id(&self) -> Id {
        self.0
    }

    fn get(&self, cx: Scope<'gc>, slot: usize) -> Target<'gc> {
        self.1.read()[slot]?.upgrade(cx)
    }

    fn set(&self, cx: Scope<'gc>, slot: usize, target: Target<'gc>, _: usize) {
        let weak = target.map(|target| cx.weak(target));
        self.1.write(cx)[slot] = weak;
    }
}
