//! The `serde` feature.

use g1gc::{Gc, GcCell, GcCopyCell, GcLink, GcLock, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec};
use g1gc::{Identity, Leaf, Trace, TracedKeys};
use serde::Serialize;
use serde_json::to_string;

use crate::common::{TINY, heap};

#[derive(Serialize, Trace)]
struct Node<'gc>(u32, GcCell<'gc, Node<'gc>>);

#[test]
fn each_type_is_written_as_its_counterpart() {
    heap(TINY).scope(|cx| {
        let (one, text) = (cx.alloc(1), cx.alloc_str("a"));
        let cells = (GcLink::new(one), GcLock::new([one]), GcCopyCell::new(text), GcOnceCell::from(2));
        let empty = (GcCell::<u8>::empty(), GcOnceCell::<u8>::new(), GcVec::<u8>::new());
        let wrappers = (Identity(one), Leaf(3), cx.pin(text), TracedKeys(vec![one]));
        assert_eq!(
            to_string(&(cells, empty, wrappers)).unwrap(),
            r#"[[1,[1],"a",2],[null,null,[]],[1,3,"a",[1]]]"#
        );
        let maps = (GcMap::from_iter(cx, [(text, one)]), GcOrderedMap::from_iter(cx, [(2, 'b'), (1, 'a')]));
        let lists = (GcVec::from_iter(cx, [text, text]), GcSet::from_iter(cx, [one]));
        assert_eq!(to_string(&(maps, lists)).unwrap(), r#"[[{"a":1},{"2":"b","1":"a"}],[["a","a"],[1]]]"#);
    });
}

#[test]
fn a_cycle_is_an_error_and_sharing_is_not() {
    heap(TINY).scope(|cx| {
        let last = cx.alloc(Node(2, GcCell::empty()));
        let first = cx.alloc(Node(1, GcCell::new(last)));
        last.1.set(cx, first);
        for error in [to_string(&first), to_string(&*first)].map(|outcome| outcome.unwrap_err().to_string()) {
            assert!(
                error.starts_with("cannot serialize a cycle: a `collections::serialize::Node"),
                "{error}"
            );
        }
        last.1.set(cx, None);
        assert_eq!(to_string(&cx.alloc([first, last])).unwrap(), "[[1,[2,null]],[2,null]]");
    });
}

#[test]
fn a_cycle_through_a_lock_or_a_link_is_an_error() {
    #[derive(Serialize, Trace)]
    struct Locked<'gc>(GcLock<Vec<Gc<'gc, Locked<'gc>>>>);
    #[derive(Serialize, Trace)]
    struct Ring<'gc>(GcLink<'gc, Ring<'gc>>);

    heap(TINY).scope(|cx| {
        let locked = cx.alloc(Locked(GcLock::default()));
        locked.0.write(cx).push(locked);
        assert!(to_string(&locked).unwrap_err().to_string().contains("a cycle"));
        assert!(locked.0.try_write(cx).is_some());
        let ring = cx.alloc_cyclic(|this| {
            assert!(to_string(&this).unwrap_err().to_string().contains("has not been built"));
            Ring(this)
        });
        assert!(to_string(&ring).unwrap_err().to_string().contains("a cycle"));
    });
}

#[test]
fn a_long_list_fits_a_small_stack() {
    let write = || {
        heap("-Xmx64m").scope(|cx| {
            let list = (0..200_000).fold(None, |next, _| Some(cx.alloc(Node(0, GcCell::new(next)))));
            assert!(to_string(&list).unwrap() == "[0,".repeat(200_000) + "null" + &"]".repeat(200_000));
        })
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(write).unwrap().join().unwrap();
}
