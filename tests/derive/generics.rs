//! Type and const parameters, with the bounds that people put on them.

use std::any::Any;
use std::cell::Cell;
use std::collections::HashMap;
use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::{Add, Deref};
use std::sync::{Arc, Mutex};

use g1gc::{Gc, GcCell, Leaf, Rebrand, Root, Scope, Trace};

use crate::harness::{Number, number, survives};

/// Has no `Trace` impl.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Foreign(u64);

#[derive(Trace)]
struct Tree<T> {
    value: T,
    children: Vec<Tree<T>>,
}

#[test]
fn a_parameter_carries_pointers_without_a_brand() {
    survives!(
        |cx| Tree { value: number(cx, 1), children: vec![Tree { value: number(cx, 2), children: vec![] }] },
        |tree| (*tree.value, *tree.children[0].value),
        (1, 2),
    );
}

#[test]
fn bounds_defaults_and_const_parameters() {
    #[derive(Trace)]
    struct Bounded<'gc, const N: usize, T: Copy + Trace<'gc> + 'gc, U = u8, const FLAG: bool = true>
    where
        U: Debug + Add<Output = U>,
        Self: Sized,
        for<'a> &'a U: Copy,
    {
        items: Gc<'gc, [T; N]>,
        extra: U,
    }
    survives!(
        |cx| Bounded::<2, _> { items: cx.alloc([number(cx, 1), number(cx, 2)]), extra: 3 },
        |v| (*v.items[0], *v.items[1], v.extra),
        (1, 2, 3),
    );
}

#[test]
fn a_bound_may_relate_two_parameters() {
    #[derive(Trace)]
    struct Related<P: Deref<Target = T>, T>(P, T);
    survives!(|cx| Related(cx.alloc(number(cx, 1)), number(cx, 2)), |v| (**v.0, *v.1), (1, 2));
}

#[test]
fn associated_types() {
    trait Language<'gc> {
        type Value;
    }
    struct Numbers;
    impl<'gc> Language<'gc> for Numbers {
        type Value = Number<'gc>;
    }
    #[derive(Trace)]
    struct Frame<'gc, L: Language<'gc> + 'static>(L::Value, Vec<<L as Language<'gc>>::Value>)
    where
        L::Value: Copy;
    survives!(|cx| Frame::<Numbers>(number(cx, 1), vec![number(cx, 2)]), |v| (*v.0, *v.1[0]), (1, 2));
}

#[test]
fn a_pointer_reached_only_through_an_associated_type_of_a_marker() {
    trait Marks {
        type Marked;
    }
    impl<T> Marks for PhantomData<T> {
        type Marked = T;
    }
    #[derive(Trace)]
    struct Hidden<M: Marks>(M::Marked);
    survives!(|cx| Hidden::<PhantomData<Number<'_>>>(number(cx, 1)), |v| *v.0, 1);
}

#[test]
fn a_parameter_used_as_a_leaf_needs_no_impl() {
    #[derive(Trace)]
    struct Table<K: Hash + Eq, V, S, L> {
        map: HashMap<K, V>,
        shared: Arc<Mutex<S>>,
        #[trace(skip)]
        label: L,
    }
    survives!(
        |cx| Table {
            map: HashMap::from([(Foreign(1), number(cx, 1))]),
            shared: Arc::new(Mutex::new(Foreign(2))),
            label: Foreign(3),
        },
        |v| (*v.map[&Foreign(1)], v.shared.lock().unwrap().0, v.label.0),
        (1, 2, 3),
    );
}

#[test]
fn static_parameters_stay_as_they_are() {
    #[derive(Trace)]
    struct Link<'gc, T: 'static, U: Any, M>
    where
        M: 'static,
    {
        traced: T,
        wrapped: (Leaf<U>, Cell<U>),
        marker: PhantomData<M>,
        next: GcCell<'gc, Link<'gc, T, U, M>>,
    }
    survives!(
        |cx| {
            let link = |traced: u8, next| Link {
                traced,
                wrapped: (Leaf(Foreign(1)), Cell::new(Foreign(2))),
                marker: PhantomData::<Foreign>,
                next,
            };
            link(3, GcCell::new(cx.alloc(link(4, GcCell::empty()))))
        },
        |v| (v.wrapped.0.0.0, v.wrapped.1.get().0, v.traced, v.next.get().unwrap().traced),
        (1, 2, 3, 4),
    );
}

#[test]
fn a_skipped_closure_over_a_rebranded_parameter() {
    #[derive(Trace)]
    struct Mapped<T, F: Fn(u64) -> u64>(T, #[trace(skip)] F);
    survives!(|cx| Mapped(number(cx, 20), u64::isqrt), |v| v.1(*v.0), 4);
}

#[test]
fn inferred_bounds_can_be_replaced() {
    #[derive(Trace)]
    struct Inner<T>(#[trace(skip)] T);
    #[derive(Trace)]
    #[trace(bound = "T: Send")]
    struct Outer<'gc, T: 'static>(Gc<'gc, Inner<T>>);
    survives!(|cx| Outer(cx.alloc(Inner(Foreign(1)))), |v| v.0.0, Foreign(1));
}

#[test]
fn unsized_parameters() {
    #[derive(Trace)]
    struct Handles<'gc, T: ?Sized, U>(Gc<'gc, T>, Box<U>)
    where
        U: ?Sized;
    survives!(
        |cx| Handles::<str, [Number<'_>]>(cx.alloc_str("one"), Box::new([number(cx, 2)])),
        |v| (&*v.0, *v.1[0]),
        ("one", 2),
    );
}

#[test]
fn users_types_may_share_a_name_with_a_wrapper() {
    #[derive(Trace)]
    struct Cell<T>(T);
    #[derive(Trace)]
    struct Leaf<T>(T);
    #[derive(Trace)]
    enum Node<T> {
        Leaf(Leaf<T>),
        Branch(Cell<Box<Node<T>>>),
    }
    fn read(node: &Node<Number<'_>>) -> u64 {
        match node {
            Node::Leaf(leaf) => *leaf.0,
            Node::Branch(cell) => read(&cell.0),
        }
    }
    survives!(|cx| Node::Branch(Cell(Box::new(Node::Leaf(Leaf(number(cx, 1)))))), |node| read(&node), 1);
}

#[test]
fn generic_code_can_root_a_derived_type() {
    #[derive(Trace)]
    struct Holder<'gc, T: 'gc>(Gc<'gc, Tree<T>>);

    fn keep<'gc, T>(cx: Scope<'gc>, value: T) -> Root<Holder<'static, T::At<'static>>>
    where
        T: Trace<'gc> + Rebrand,
        for<'a> T::At<'a>: Sized,
    {
        cx.root(cx.alloc(Holder(cx.alloc(Tree { value, children: Vec::new() }))))
    }

    fn round_trip<T>(value: T) -> T
    where
        T: for<'a> Trace<'a> + for<'a> Rebrand<At<'a> = T> + Copy,
    {
        let root = g1gc::scope(|cx| keep(cx, value));
        g1gc::scope(|cx| root.get(cx).0.value)
    }

    let root = g1gc::scope(|cx| keep(cx, number(cx, 1)));
    assert_eq!(g1gc::scope(|cx| *root.get(cx).0.value), 1);
    assert_eq!(round_trip(2), 2);
}

#[test]
fn a_parameter_may_be_both_traced_and_a_leaf() {
    #[derive(Trace)]
    struct Both<T: Clone>(Vec<T>, Mutex<T>, #[trace(skip)] T);
    #[derive(Trace)]
    struct InCell<T: Copy>(Cell<T>, T);
    survives!(
        |cx| (Both(vec![1_u64], Mutex::new(2), 3), InCell(Cell::new(4_u64), 5), number(cx, 6)),
        |v| [v.0.0[0], *v.0.1.lock().unwrap(), v.0.2, v.1.0.get(), v.1.1, *v.2],
        [1, 2, 3, 4, 5, 6],
    );
}

#[test]
fn the_traits_themselves_may_be_bounds() {
    #[derive(Trace)]
    struct AnyBrand<T: for<'a> Trace<'a>>(T);
    #[derive(Trace)]
    struct Static<'gc, T: 'static + for<'a> Trace<'a>, U: Trace<'gc> + 'static>(Gc<'gc, T>, U);
    #[derive(Trace)]
    struct Rootable<'gc, T: Trace<'gc> + Rebrand>(Gc<'gc, T>);
    survives!(
        |cx| (AnyBrand(1_u64), Static(number(cx, 2), 3_u64), Rootable(cx.alloc(number(cx, 4)))),
        |v| [v.0.0, *v.1.0, v.1.1, **v.2.0],
        [1, 2, 3, 4],
    );
}

#[test]
fn a_marker_may_name_a_rooted_type() {
    #[derive(Trace)]
    struct Id(u8, PhantomData<Number<'static>>);
    survives!(|cx| (Id(1, PhantomData), number(cx, 2)), |v| (v.0.0, *v.1), (1, 2));
}

#[test]
fn containers_of_unsuffixed_literals_can_be_rooted() {
    survives!(
        |cx| (vec![1], Some(2.0), Tree { value: 3, children: vec![] }),
        |v| (v.0[0], v.2.value),
        (1, 3)
    );
}
