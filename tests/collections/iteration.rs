//! Iterators over collections that change under them.

use g1gc::{GcOrderedMap, GcVec};

use crate::common::*;

#[test]
fn the_two_ends_of_a_vector_meet() {
    heap(TINY).scope(|cx| {
        let vec = GcVec::from_iter(cx, 0..5);
        let mut iter = vec.iter();
        assert_eq!((iter.next(), iter.next_back(), iter.len()), (Some(0), Some(4), 3));
        vec.push(cx, 5);
        assert_eq!(
            (iter.nth(1), iter.next_back(), iter.next(), iter.next_back()),
            (Some(2), Some(3), None, None)
        );
    });
}

#[test]
fn a_loop_takes_in_pushes_and_passes_over_pops() {
    heap(TINY).scope(|cx| {
        let vec = GcVec::from_iter(cx, [3]);
        for number in &vec {
            vec.extend(cx, (number > 0).then_some(number - 1));
        }
        assert_eq!(vec.to_vec(), [3, 2, 1, 0]);
        let backward = vec.iter().rev().inspect(|_| vec.truncate(cx, 2));
        assert!(backward.eq([0, 2, 3]));
    });
}

#[test]
fn an_ordered_map_keeps_its_order_while_it_is_rebuilt() {
    heap(TINY).scope(|cx| {
        let map = GcOrderedMap::from_iter(cx, (0..100).map(|key| (key, ())));
        let mut seen = Vec::new();
        for (key, ()) in &map {
            seen.push(key);
            map.remove(cx, &key);
            map.extend(cx, (0..3).map(|n| (100 + 3 * key + n, ())));
        }
        assert!(seen.into_iter().eq(0..100) && map.keys().eq(100..400));
    });
}

/// With a search, a scan for the ends or a shift that grew with the map, this would take hours.
#[test]
fn a_large_ordered_map_serves_as_a_cache() {
    const LEN: u32 = 200_000;
    heap("-Xmx256m").scope(|cx| {
        let map = GcOrderedMap::from_iter(cx, (0..LEN).map(|key| (key, ())));
        for key in 1..LEN {
            map.remove(cx, &0);
            map.insert(cx, 0, ());
            assert_eq!(map.pop_first(cx), Some((key, ())));
            map.insert(cx, LEN + key, ());
        }
        assert_eq!((map.len() as u32, map.last()), (LEN, Some((2 * LEN - 1, ()))));
    });
}
