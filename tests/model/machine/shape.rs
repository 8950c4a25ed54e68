//! Makes an object of each kind, together with its shadow.

use g1gc::{
    Gc, GcCell, GcCopyCell, GcLock, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec, Identity, Scope, WeakMap,
};

use super::collections::*;
use super::objects::*;
use super::payload::*;
use super::shadow::{Access, Id, Node};

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Plain,
    Mortal,
    Text,
    Bound,
    Large,
    LineAligned,
    CardAligned,
    Frozen,
    Locked,
    Nested,
    Watcher,
    Sealed,
    Fields,
    Knotted,
    Annotations,
    // The rest take up too much room to be made by the hundred.
    Bulky,
    Largest,
    Humongous,
    HumongousSealed,
    BeyondRegionAligned,
    Table(usize),
    LockTable(usize),
    Listed(usize),
    Mapped(usize),
    Ordered(usize),
}

impl Shape {
    pub fn small(pick: usize) -> Shape {
        use Shape::*;
        let usual = [
            Plain,
            Plain,
            Mortal,
            Mortal,
            Mortal,
            Text,
            LineAligned,
            Frozen,
            Locked,
            Nested,
            Watcher,
            Sealed,
        ];
        match pick % 64 {
            46..49 => Bound,
            49..52 => Knotted,
            52..58 => Fields,
            58..62 => Annotations,
            62 => Large,
            63 => CardAligned,
            pick => usual[pick % usual.len()],
        }
    }

    pub fn any(pick: usize) -> Shape {
        use Shape::*;
        // A slice of 1022 cells is the longest that is not humongous.
        let len = [0, 1, 7, 60, 300, 600, 1022, 1023, 2500][pick / 16 % 9];
        match pick % 16 {
            0 => Largest,
            1 => Humongous,
            2 => HumongousSealed,
            3 => BeyondRegionAligned,
            4..=7 => Table(len),
            8 => LockTable(len / 4),
            9 => Listed(len / 2),
            10 => Mapped(len / 4),
            11 => Bulky,
            12 => Ordered(len / 4),
            _ => Shape::small(pick / 16),
        }
    }

    /// The shadow of a new object, with its slots empty.
    pub fn node(self) -> Node {
        let (slots, access) = match self {
            Shape::Sealed | Shape::HumongousSealed | Shape::Annotations => (0, Access::ReadOnly),
            Shape::Frozen => (2, Access::ReadOnly),
            Shape::Table(len)
            | Shape::LockTable(len)
            | Shape::Listed(len)
            | Shape::Mapped(len)
            | Shape::Ordered(len) => (len, Access::Writable),
            _ => (2, Access::Writable),
        };
        Node {
            slots: vec![None; slots],
            entries: Default::default(),
            access,
            is_weak: matches!(self, Shape::Watcher),
            hash: None,
        }
    }

    /// The object, whose first two slots hold `targets`.
    pub fn alloc<'gc>(self, cx: Scope<'gc>, id: Id, drops: &Drops, targets: [Target<'gc>; 2]) -> Ref<'gc> {
        macro_rules! new {
            ($value:expr) => {
                Gc::unsize(cx.alloc($value))
            };
        }
        let (token, links) = (|| Token::new(id, drops), || targets.map(Link::new));
        let target = |slot: usize| targets.get(slot).copied().flatten();
        let edge = |slot: usize| Edge::new(target(slot), id + slot);
        match self {
            Shape::Plain => new!(Celled(id, links())),
            Shape::Mortal => new!(Celled(token(), links())),
            Shape::Text => new!(Celled(<String as Payload>::new(id, drops), links())),
            Shape::Bound if IS_GUEST.get() => new!(Celled(token(), links())),
            Shape::Bound => new!(Celled(Bound::new(id, drops), links())),
            Shape::Large => new!(Celled(Large::new(id, drops), links())),
            Shape::LineAligned => new!(Celled(LineAligned::new(id, drops), links())),
            Shape::CardAligned => new!(Celled(CardAligned::new(id, drops), links())),
            Shape::Frozen => new!(Frozen(id, [0, 1].map(edge))),
            Shape::Locked => new!(Locked(token(), GcLock::new(vec![edge(0), edge(1)]))),
            Shape::Nested => new!(Nested(token(), GcLock::new(links().map(GcLock::new)))),
            Shape::Watcher => new!(Watcher(id, GcLock::new(targets.map(|to| to.map(|to| cx.weak(to)))))),
            Shape::Sealed => new!(Sealed(token())),
            Shape::Fields => {
                let once = target(1).map_or_else(GcOnceCell::new, |to| GcOnceCell::from(Link::new(to)));
                new!(Fields(token(), GcCopyCell::new(target(0)), once))
            }
            Shape::Annotations => new!(Annotations(token(), WeakMap::new())),
            Shape::Listed(len) => new!(Listed(token(), GcVec::from_iter(cx, (0..len).map(target)))),
            Shape::Mapped(len) => {
                let map = Mapped(token(), GcMap::new());
                (0..len.min(2)).for_each(|slot| map.set(cx, slot, target(slot), 0));
                new!(map)
            }
            Shape::Ordered(len) => {
                let entries = (0..len.min(2)).filter_map(|slot| Some((slot, target(slot)?)));
                new!(Ordered(token(), GcOrderedMap::from_iter(cx, entries)))
            }
            Shape::Knotted => {
                let elements = (0..2).filter_map(|slot| Some((slot, Identity(target(slot)?))));
                let (token, slots) = (token(), GcSet::from_iter(cx, elements));
                Gc::unsize(cx.alloc_cyclic(|this| Knotted { token, this, slots }))
            }
            Shape::Bulky => new!(Bulky::new(id, targets)),
            Shape::Largest => celled::<Largest>(cx, id, drops, links()),
            Shape::Humongous => celled::<Humongous>(cx, id, drops, links()),
            Shape::HumongousSealed => sealed::<Humongous>(cx, id, drops),
            Shape::BeyondRegionAligned => celled::<BeyondRegionAligned>(cx, id, drops, links()),
            Shape::Table(len) => {
                new!(Table(token(), GcCell::new(cx.alloc_slice(len, |slot| Link::new(target(slot))))))
            }
            Shape::LockTable(len) => new!(LockTable(id, cx.alloc_slice(len, |slot| GcLock::new(edge(slot))))),
        }
    }
}

// These two keep the large values out of the frame that every allocation sets up.
#[inline(never)]
fn celled<'gc, P: Payload>(cx: Scope<'gc>, id: Id, drops: &Drops, links: [Link<'gc>; 2]) -> Ref<'gc> {
    Gc::unsize(cx.alloc(Celled(P::new(id, drops), links)))
}

#[inline(never)]
fn sealed<'gc, P: Payload>(cx: Scope<'gc>, id: Id, drops: &Drops) -> Ref<'gc> {
    Gc::unsize(cx.alloc(Sealed(P::new(id, drops))))
}
