//! Objects that point to themselves, and links that get out before their object is built.

use g1gc::{Gc, GcLink, GcVec, Trace};

use crate::common::*;
use crate::support::*;

const NOT_BUILT: &str = "has not been built";

#[derive(Debug, Trace)]
struct Parent<'gc> {
    child: Gc<'gc, Child<'gc>>,
    this: GcLink<'gc, Parent<'gc>>,
}

#[derive(Debug, Trace)]
struct Child<'gc> {
    parent: GcLink<'gc, Parent<'gc>>,
}

#[test]
fn a_child_that_is_made_first_points_to_its_parent() {
    for kind in Kind::ALL {
        let heap = manual("");
        let child = heap.scope(|cx| {
            let parent =
                cx.alloc_cyclic(|this| Parent { child: cx.alloc(Child { parent: this.clone() }), this });
            cx.root(parent.child)
        });
        kind.prepare(&heap);
        kind.collect(&heap);
        heap.scope(|cx| {
            let parent = child.get(cx).parent.get();
            assert!(Gc::ptr_eq(parent.child, child.get(cx)) && Gc::ptr_eq(parent.this.get(), parent));
        });
    }
    assert!(size_of::<Child<'_>>() == size_of::<usize>());
}

#[test]
fn a_link_cannot_be_followed_early() {
    heap(TINY).scope(|cx| {
        let mut leaked = None;
        let number = cx.alloc_cyclic(|this| {
            assert!(panic_message(|| this.get()).contains(NOT_BUILT));
            assert_eq!(format!("{this:?}"), "GcLink(<not built>)");
            leaked = Some(this);
            7u64
        });
        assert!(Gc::ptr_eq(leaked.unwrap().get(), number));
    });
}

#[test]
fn a_link_that_outlives_a_panic_leads_nowhere_until_it_is_set() {
    let heap = manual("");
    let leaked = heap.scope(|cx| {
        let leaked = cx.alloc(GcVec::<Gc<'_, GcLink<'_, String>>>::new());
        let build = |this| {
            leaked.push(cx, cx.alloc(this));
            panic!("no value")
        };
        assert_eq!(panic_message(|| cx.alloc_cyclic(build)), "no value");
        cx.root(leaked.first().unwrap())
    });
    Kind::ALL.iter().for_each(|kind| kind.collect(&heap));
    heap.scope(|cx| {
        let link = leaked.get(cx);
        assert!(panic_message(|| link.get()).contains(NOT_BUILT));
        link.set(cx, cx.alloc("set".into()));
        assert_eq!(*link.get(), "set");
    });
}

/// A knot is a cell too, and must not be mistaken for the user's.
#[test]
fn a_link_may_point_to_a_cell_or_to_anything_else() {
    #[derive(Trace)]
    #[repr(align(256))]
    struct Aligned<'gc>(GcLink<'gc, Aligned<'gc>>);

    heap(TINY).scope(|cx| {
        let cell = cx.alloc(g1gc::GcCell::new(cx.alloc(())));
        assert!(Gc::ptr_eq(GcLink::new(cell).get(), cell));
        let aligned = cx.alloc_cyclic(Aligned);
        assert!(Gc::ptr_eq(aligned.0.get(), aligned));
        assert_eq!(GcLink::<dyn std::fmt::Display>::new(Gc::unsize(cx.alloc(1))).get().to_string(), "1");
    });
}

#[test]
fn a_ring_dies() {
    let (heap, drops) = (heap(TINY), Drops::default());
    #[derive(Trace)]
    struct Ring<'gc>(Token, GcLink<'gc, Ring<'gc>>);
    heap.scope(|cx| _ = cx.alloc_cyclic(|this| Ring(drops.token(), this)));
    heap.collect();
    assert_eq!(drops.count(), 1);
}
