//! Callers that panic, re-enter, hash badly or run out of room.

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use g1gc::{GcMap, GcOnceCell, GcVec, Interner, Trace};

use crate::common::*;

thread_local!(static ON_NEXT_EQ: Cell<Option<Box<dyn FnOnce()>>> = const { Cell::new(None) });

/// All of these have the same hash.
#[derive(Clone, Copy, Eq, Trace)]
struct Colliding(u32);

impl Hash for Colliding {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Colliding {
    fn eq(&self, other: &Self) -> bool {
        ON_NEXT_EQ.take().into_iter().for_each(|action| action());
        self.0 == other.0
    }
}

#[test]
fn a_comparison_may_panic_or_rebuild_the_map() {
    let heap = heap(TINY);
    let map = heap.scope(|cx| cx.root(cx.alloc(GcMap::<Colliding, u32>::new())));
    let insert = {
        let (heap, map) = (heap.clone(), map.clone());
        move |n| heap.scope(|cx| map.get(cx).insert(cx, Colliding(n), n))
    };
    insert(0);
    ON_NEXT_EQ.set(Some(Box::new(|| panic!("cannot compare"))));
    assert_eq!(panic_message(|| insert(1)), "cannot compare");

    let inner = insert.clone();
    ON_NEXT_EQ.set(Some(Box::new(move || (1..100).for_each(|n| assert_eq!(inner(n), None)))));
    assert_eq!(insert(50), Some(50));
    heap.scope(|cx| {
        let map = map.get(cx);
        (0..50).for_each(|n| assert_eq!(map.remove(cx, &Colliding(2 * n)), Some(2 * n)));
        assert!((0..100).all(|n| map.get(&Colliding(n)) == (n % 2 == 1).then_some(n)));
        assert_eq!(map.len(), 50);
    });
}

#[test]
fn a_closure_that_fills_the_place_first_wins() {
    heap(TINY).scope(|cx| {
        let (map, cell, interner) = (GcMap::new(), GcOnceCell::new(), Interner::new());
        assert_eq!(map.get_or_insert_with(cx, 0, || map.get_or_insert_with(cx, 0, || 1) + 1), 1);
        assert_eq!(*cell.get_or_init(cx, || cell.get_or_init(cx, || 1) + 1), 1);
        let first = cx.alloc(1);
        let second = || cx.alloc(*interner.intern_with(cx, &1, || first));
        assert!(g1gc::Gc::ptr_eq(interner.intern_with(cx, &1, second), first));
    });
}

#[test]
fn iteration_gives_each_entry_once_while_the_map_grows() {
    heap(TINY).scope(|cx| {
        let map = GcMap::new();
        (0..100).for_each(|key| _ = map.insert(cx, key, ()));
        for (key, ()) in map.iter().filter(|&(key, ())| key < 100) {
            (1..9).for_each(|n| assert_eq!(map.insert(cx, key + 100 * n, ()), None));
        }
        assert_eq!(map.len(), 900);
    });
}

#[test]
fn a_vector_is_usable_after_a_bad_index_or_a_full_heap() {
    heap(TINY).scope(|cx| {
        let vec = GcVec::from_iter(cx, [1, 2]);
        assert_eq!(panic_message(|| vec.set(cx, 2, 0)), "index 2 is out of bounds for a `GcVec` of length 2");
        assert!(panic_message(|| vec.insert(cx, 3, 0)).contains("out of bounds"));
        assert!(panic_message(|| vec.remove(cx, 2)).contains("out of bounds"));
        assert_eq!(
            panic_message(|| vec.swap(cx, 0, 5)),
            "index 5 is out of bounds for a `GcVec` of length 2"
        );
        assert!(panic_message(|| vec.swap_remove(cx, 2)).contains("out of bounds"));
        assert_eq!(
            panic_message(|| vec.drain(cx, 1..=2)),
            "the range 1..3 is not within a `GcVec` of length 2"
        );
        assert!(panic_message(|| vec.drain(cx, 3..)).contains("not within"));
        assert!(panic_message(|| vec.drain(cx, ..=usize::MAX)).contains("not within"));
        for too_many in [1 << 30, usize::MAX] {
            assert!(panic_message(|| vec.reserve(cx, too_many)).contains("out of memory"));
            assert!(panic_message(|| vec.resize(cx, too_many, 0)).contains("out of memory"));
        }
        vec.push(cx, 3);
        assert_eq!((vec.to_vec(), format!("{vec:?}")), (vec![1, 2, 3], "[1, 2, 3]".into()));
    });
}

#[test]
fn a_closure_that_always_writes_to_its_map_panics() {
    heap(TINY).scope(|cx| {
        let (map, other, calls) = (GcMap::new(), GcMap::new(), Cell::new(0));
        map.insert(cx, 0, 0);
        let add_writing_at_first = |times: u32| {
            calls.set(0);
            map.update(cx, 0, |value| {
                if calls.replace(calls.get() + 1) < times {
                    map.insert(cx, 1, 0);
                }
                other.insert(cx, 0, 0);
                value + 1
            })
        };
        assert_eq!(add_writing_at_first(1000), Some(0));
        assert!(panic_message(|| add_writing_at_first(u32::MAX)).contains("wrote to the map that called it"));
        assert_eq!(map.get(&0), Some(1));
    });
}

#[test]
fn a_comparison_that_always_writes_to_its_map_panics() {
    struct Meddler<'a>(&'a dyn Fn());
    impl Hash for Meddler<'_> {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }
    impl PartialEq for Meddler<'_> {
        fn eq(&self, other: &Self) -> bool {
            self.0();
            other.0();
            false
        }
    }
    impl Eq for Meddler<'_> {}
    impl<'a> std::borrow::Borrow<Meddler<'a>> for Colliding {
        fn borrow(&self) -> &Meddler<'a> {
            &Meddler(&|| ())
        }
    }
    heap(TINY).scope(|cx| {
        let map = GcMap::new();
        let write = || _ = map.insert(cx, Colliding(0), 0);
        write();
        assert!(panic_message(|| map.get(&Meddler(&write))).contains("wrote to the map that called it"));
        assert_eq!(map.get(&Colliding(0)), Some(0));
    });
}
