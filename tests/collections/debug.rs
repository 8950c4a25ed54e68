//! `Debug` shows contents, ends on any graph, and asks nothing of the contents' type.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt::{self, Debug};

use g1gc::{Gc, GcCell, GcCopyCell, GcLink, GcLock, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec};
use g1gc::{Identity, Leaf, Trace};

use crate::common::{TINY, heap, panic_message};

#[derive(Debug, Trace)]
struct Node<'gc>(u32, GcCell<'gc, Node<'gc>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Trace)]
enum Value<'gc> {
    Number(i32),
    Text(Gc<'gc, str>),
}

#[track_caller]
fn shows(value: impl Debug, expected: &str) {
    assert_eq!(format!("{value:?}"), expected);
}

#[test]
fn cells_of_common_types_need_no_heap() {
    shows(GcLock::new(5u32), "GcLock(5)");
    shows(GcLock::new(vec![String::from("a")]), r#"GcLock(["a"])"#);
    shows(GcCopyCell::new(Some(1.5)), "GcCopyCell(Some(1.5))");
    shows([GcOnceCell::from('a'), GcOnceCell::new()], "[GcOnceCell('a'), GcOnceCell(<empty>)]");
    assert_eq!(format!("{:#04x?}", GcLock::new(10u8)), "GcLock(\n    0x0a,\n)");
}

#[test]
fn pointers_and_collections_show_their_contents() {
    heap(TINY).scope(|cx| {
        let (one, text) = (Value::Number(1), Value::Text(cx.alloc_str("a")));
        shows(GcVec::from_iter(cx, [one, text]), r#"[Number(1), Text("a")]"#);
        shows(GcMap::from_iter(cx, [(text, (one, 'c'))]), r#"{Text("a"): (Number(1), 'c')}"#);
        shows(GcOrderedMap::from_iter(cx, [(2, "b"), (1, "a")]), r#"{2: "b", 1: "a"}"#);
        shows(GcSet::from_iter(cx, [Identity(cx.alloc(one))]), "{Identity(Number(1))}");
        shows((GcVec::<Value<'_>>::new(), GcMap::<u8, u8>::new()), "([], {})");
        shows(GcCell::new(cx.alloc_str("a")), r#"GcCell(Some("a"))"#);
        shows(GcLink::new(cx.alloc_slice_copy(&[Some(one), None])), "GcLink([Some(Number(1)), None])");
        shows(GcCell::<dyn fmt::Display>::new(Gc::unsize(cx.alloc(7u8))), "GcCell(Some(7))");
        shows(
            GcLink::new(cx.alloc((Cell::new(1u8), RefCell::new(2u8), Leaf(3u8)))),
            "GcLink((Cell { value: 1 }, RefCell(2), Leaf(3)))",
        );
    });
}

#[test]
fn a_cell_in_the_heap_shows_by_itself() {
    #[derive(Clone, Copy, Debug, Trace)]
    struct Only<const HERE: u8>;

    #[derive(Trace)]
    struct Holder<'gc> {
        lock: GcLock<BTreeMap<String, Vec<Gc<'gc, Only<0>>>>>,
        nested: Option<[GcLock<GcCopyCell<Only<1>>>; 1]>,
    }
    heap(TINY).scope(|cx| {
        let lock = GcLock::new(BTreeMap::from([("key".into(), vec![cx.alloc(Only)])]));
        let holder = cx.alloc(Holder { lock, nested: Some([GcLock::new(GcCopyCell::new(Only))]) });
        shows(&holder.lock, r#"GcLock({"key": [Only]})"#);
        shows(&holder.nested, "Some([GcLock(GcCopyCell(Only))])");
        shows(&cx.alloc_slice(1, |_| GcOnceCell::from(Box::new(Only::<2>)))[0], "GcOnceCell(Only)");
        let _writing = holder.lock.write(cx);
        shows(&holder.lock, "GcLock(<locked>)");
    });
}

/// All of this compiled before contents were shown.
#[test]
fn contents_need_not_be_debug() {
    #[derive(Clone, Copy, Trace)]
    struct Silent;

    #[derive(Trace)]
    struct OnlyStatic<'gc>(Option<Gc<'gc, u8>>);
    impl Debug for OnlyStatic<'static> {
        fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
            unreachable!("no value in a scope is `'static`");
        }
    }

    fn of_any<T>(lock: &GcLock<T>, vec: &GcVec<'_, T>, cell: &GcCell<'_, T>) -> String {
        format!("{lock:?} {vec:?} {cell:?}")
    }
    heap(TINY).scope(|cx| {
        let all =
            cx.alloc((GcLock::new(Silent), GcVec::from_iter(cx, [Silent]), GcCell::new(cx.alloc(Silent))));
        assert_eq!(of_any(&all.0, &all.1, &all.2), "GcLock(..) [..] GcCell(Some(..))");
        shows(cx.alloc(GcLock::new(OnlyStatic(None))), "GcLock(..)");
        shows(GcLock::new(std::rc::Rc::new(&all)), "GcLock(..)");
    });
}

#[test]
fn an_impl_that_hides_its_fields_is_respected() {
    #[derive(Trace)]
    struct Password(String);
    #[derive(Trace)]
    struct Secret<T>(T);
    impl Debug for Password {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("***")
        }
    }
    heap(TINY)
        .scope(|cx| shows(cx.alloc(GcLock::new((Password("a".into()), Secret(1u8)))), "GcLock((***, ..))"));
}

#[test]
fn a_cycle_through_any_cell_ends() {
    #[derive(Debug, Trace)]
    enum Loop<'gc> {
        Lock(GcLock<Vec<Gc<'gc, Loop<'gc>>>>),
        Vec(GcVec<'gc, Gc<'gc, Loop<'gc>>>),
        Map(GcMap<'gc, Identity<'gc, Loop<'gc>>, Gc<'gc, Loop<'gc>>>),
        Copy(GcCopyCell<Option<Gc<'gc, Loop<'gc>>>>),
        Once(GcOnceCell<Gc<'gc, Loop<'gc>>>),
        Link(GcLink<'gc, Loop<'gc>>),
    }
    heap(TINY).scope(|cx| {
        let node = cx.alloc(Node(1, GcCell::empty()));
        node.1.set(cx, cx.alloc(Node(2, GcCell::new(node))));
        shows(node, "Node(1, GcCell(Some(Node(2, GcCell(Some(<cycle>))))))");
        shows(&node.1, "GcCell(Some(Node(2, GcCell(Some(Node(1, GcCell(Some(<cycle>))))))))");
        for (open, expected) in [
            (Loop::Lock(GcLock::default()), "Lock(GcLock([<cycle>]))"),
            (Loop::Vec(GcVec::new()), "Vec([<cycle>])"),
            (Loop::Map(GcMap::new()), "Map({Identity(<cycle>): <cycle>})"),
            (Loop::Copy(GcCopyCell::new(None)), "Copy(GcCopyCell(Some(<cycle>)))"),
            (Loop::Once(GcOnceCell::new()), "Once(GcOnceCell(<cycle>))"),
            (Loop::Link(GcLink::new(cx.alloc_cyclic(Loop::Link))), "Link(GcLink(<cycle>))"),
        ] {
            let this = cx.alloc(open);
            match &*this {
                Loop::Lock(lock) => lock.write(cx).push(this),
                Loop::Vec(vec) => vec.push(cx, this),
                Loop::Map(map) => _ = map.insert(cx, Identity(this), this),
                Loop::Copy(cell) => cell.set(cx, Some(this)),
                Loop::Once(cell) => _ = cell.set(cx, this),
                Loop::Link(link) => link.set(cx, this),
            }
            shows(this, expected);
        }
    });
}

#[test]
fn a_generic_list_shows_from_its_pointer() {
    #[derive(Debug, Trace)]
    struct List<'gc, T>(T, GcCell<'gc, List<'gc, T>>);

    heap(TINY).scope(|cx| {
        let list = cx.alloc(List('a', GcCell::new(cx.alloc(List('b', GcCell::empty())))));
        shows(list, "List('a', GcCell(Some(List('b', GcCell(None)))))");
    });
}

#[test]
fn what_is_shared_is_repeated_unless_it_leads_on_through_cells() {
    heap(TINY).scope(|cx| {
        let last = cx.alloc(Node(2, GcCell::empty()));
        let (first, pair) = (cx.alloc(Node(1, GcCell::new(last))), cx.alloc((cx.alloc((cx.alloc(1),)),)));
        shows(GcVec::from_iter(cx, [last, last]), "[Node(2, GcCell(None)), Node(2, GcCell(None))]");
        shows(cx.alloc([pair, pair]), "[((1,),), ((1,),)]");
        shows(cx.alloc([first, first]), "[Node(1, GcCell(Some(Node(2, GcCell(None))))), <shown above>]");
    });
}

/// It has more paths than could ever be listed.
#[test]
fn a_complete_graph_shows_each_node_once() {
    #[derive(Debug, Default, Trace)]
    struct Vertex<'gc>(GcVec<'gc, Gc<'gc, Vertex<'gc>>>);

    heap(TINY).scope(|cx| {
        let all = Vec::from_iter((0..100).map(|_| cx.alloc(Vertex::default())));
        all.iter().for_each(|vertex| vertex.0.extend_from_slice(cx, &all));
        assert_eq!(format!("{:?}", all[0]).matches("Vertex").count(), 100);
    });
}

#[test]
fn a_long_chain_fits_a_small_stack() {
    #[derive(Debug, Trace)]
    struct Fixed<'gc>(Option<Gc<'gc, Fixed<'gc>>>);

    let show = || {
        heap("-Xmx64m").scope(|cx| {
            let list = (0..100_000).fold(None, |next, n| Some(cx.alloc(Node(n, GcCell::new(next)))));
            assert_eq!(format!("{list:?}").matches("Node").count(), 100_000);
            assert_eq!(format!("{list:#?}").matches("Node").count(), 64);
            let list = (0..100_000).fold(None, |next, _| Some(cx.alloc(Fixed(next))));
            assert_eq!(format!("{list:?}").matches("Fixed").count(), 100_000);
        })
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(show).unwrap().join().unwrap();
}

#[test]
fn an_impl_may_panic_or_write_to_what_is_being_shown() {
    #[derive(Trace)]
    struct Nosy<'gc>(GcCell<'gc, u8>, Leaf<Box<dyn Fn() + Send + Sync>>);
    impl Debug for Nosy<'_> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            (self.1)();
            f.write_str("nosy")
        }
    }
    let vec = g1gc::scope(|cx| cx.root(cx.alloc(GcVec::<Gc<'_, Nosy<'_>>>::new())));
    g1gc::scope(|cx| {
        let (root, vec) = (vec.clone(), vec.get(cx));
        let clear = move || g1gc::scope(|cx| root.get(cx).clear(cx));
        vec.resize(cx, 2, cx.alloc(Nosy(GcCell::empty(), Leaf(Box::new(clear)))));
        shows(vec, "[nosy, nosy]");
        vec.push(cx, cx.alloc(Nosy(GcCell::empty(), Leaf(Box::new(|| panic!("no"))))));
        assert_eq!(panic_message(|| format!("{vec:?}")), "no");
        vec.clear(cx);
        shows(vec, "[]");
    });
}
