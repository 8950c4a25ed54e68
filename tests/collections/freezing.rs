//! The closures of sorts and filters: they may read, panic or lie, and must not write.

use std::cmp::Ordering;
use std::sync::Barrier;

use g1gc::{GcMap, GcOrderedMap, GcSet, GcVec};

use crate::common::*;

const REFUSAL: &str = "wrote to the collection that is being sorted or filtered";

#[test]
fn a_closure_finds_its_collection_as_it_was() {
    heap(TINY).scope(|cx| {
        let (vec, map) = (GcVec::from_iter(cx, [3, 1, 2]), GcMap::from_iter(cx, (0..9).map(|n| (n, n))));
        vec.sort_by_key(cx, |&n| (assert_eq!(format!("{vec:?}"), "[3, 1, 2]"), n));
        vec.retain(cx, |&n| n > vec.first().unwrap());
        map.retain(cx, |&key, _| map.contains_key(&(key + 1)) && map.iter().count() == 9);
        assert_eq!((vec.to_vec(), map.len(), map.get(&8)), (vec![2, 3], 8, None));
    });
}

#[test]
fn a_closure_that_panics_changes_nothing() {
    heap(TINY).scope(|cx| {
        let (vec, map) =
            (GcVec::from_iter(cx, (0..50).rev()), GcOrderedMap::from_iter(cx, (0..50).map(|n| (n, ()))));
        let check = |&n: &i32| if n == 25 { panic!("no") } else { n };
        assert_eq!(panic_message(|| vec.sort_by_key(cx, check)), "no");
        assert_eq!(panic_message(|| vec.retain(cx, |n| check(n) < 0)), "no");
        assert_eq!(panic_message(|| map.retain(cx, |n, ()| check(n) < 0)), "no");
        vec.push(cx, -1);
        map.insert(cx, 50, ());
        assert!(vec.iter().eq((-1..50).rev()) && map.keys().eq(0..=50));
    });
}

#[test]
fn a_closure_that_writes_panics() {
    heap(TINY).scope(|cx| {
        let (vec, set) = (GcVec::from_iter(cx, [2, 1]), GcSet::from_iter(cx, [1]));
        let writes: [&dyn Fn(); 4] =
            [&|| vec.push(cx, 0), &|| _ = vec.pop(cx), &|| vec.clear(cx), &|| vec.sort(cx)];
        for write in writes {
            assert!(panic_message(|| vec.retain(cx, |_| (write(), false).1)).contains(REFUSAL));
            assert!(panic_message(|| vec.sort_by_key(cx, |_| (write(), 0).1)).contains(REFUSAL));
        }
        let writes: [&dyn Fn(); 4] =
            [&|| _ = set.insert(cx, 2), &|| _ = set.remove(cx, &1), &|| set.clear(cx), &|| {
                set.retain(cx, |_| true)
            }];
        for write in writes {
            assert!(panic_message(|| set.retain(cx, |_| (write(), false).1)).contains(REFUSAL));
        }
        assert_eq!((vec.to_vec(), Vec::from_iter(&set)), (vec![2, 1], vec![1]));
    });
}

#[test]
fn a_closure_may_change_another_collection() {
    heap(TINY).scope(|cx| {
        let (vec, other) = (GcVec::from_iter(cx, [2, 1, 2]), GcVec::new());
        vec.retain(cx, |&n| {
            other.push(cx, n);
            other.sort(cx);
            other.dedup(cx);
            n == 1
        });
        assert_eq!((vec.to_vec(), other.to_vec()), (vec![1], vec![1, 2]));
    });
}

#[test]
fn an_order_that_lies_loses_no_element() {
    heap(TINY).scope(|cx| {
        let (vec, mut rng) = (GcVec::from_iter(cx, (0..500).map(|n| cx.alloc(n))), Rng::new(1));
        let lie = |_: &_, _: &_| [Ordering::Less, Ordering::Greater][rng.below(2)];
        // The standard sort may notice, and panic.
        _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| vec.sort_by(cx, lie)));
        vec.sort(cx);
        assert!(vec.iter().map(|n| *n).eq(0..500));
    });
}

#[test]
fn another_thread_reads_during_a_filter_and_writes_after_it() {
    let (heap, meet) = (heap(TINY), Barrier::new(2));
    let vec = heap.scope(|cx| cx.root(cx.alloc(GcVec::from_iter(cx, [1u8]))));
    std::thread::scope(|threads| {
        threads.spawn(|| {
            heap.scope(|cx| {
                meet.wait();
                let seen = vec.get(cx).to_vec();
                meet.wait();
                vec.get(cx).push(cx, seen[0] + 1);
            })
        });
        heap.scope(|cx| vec.get(cx).retain(cx, |_| (meet.wait(), meet.wait(), false).2));
    });
    assert_eq!(heap.scope(|cx| vec.get(cx).to_vec()), [2]);
}
