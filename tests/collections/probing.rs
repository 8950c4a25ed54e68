//! Searches that go past full groups of buckets, and tables of one group.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use g1gc::{GcMap, Trace};

use crate::common::*;

/// A key that shares its hash with all that have the same second number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Trace)]
struct Key(usize, usize);

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.1.hash(state);
    }
}

#[test]
fn keys_that_overflow_their_groups_are_found_after_any_removals() {
    let (heap, mut rng) = (heap(TINY), Rng::new(1));
    for (keys, hashes) in [(4, 1), (8, 1), (9, 2), (24, 1), (60, 3), (300, 25), (300, 300)] {
        let (map, mut model) =
            (heap.scope(|cx| cx.root(cx.alloc(GcMap::<Key, usize>::new()))), BTreeMap::new());
        let key = |number| Key(number, number % hashes);
        for step in 0..2000 {
            heap.scope(|cx| {
                let (map, changed, read) = (map.get(cx), key(rng.below(keys)), key(rng.below(keys + 1)));
                // It fills up and drains by turns.
                if rng.below(8) < [7, 2][step / 500 % 2] {
                    assert_eq!(map.insert(cx, changed, step), model.insert(changed, step));
                } else {
                    assert_eq!(map.remove(cx, &changed), model.remove(&changed));
                }
                assert_eq!((map.get(&read), map.len()), (model.get(&read).copied(), model.len()));
            });
        }
        assert_eq!(heap.scope(|cx| BTreeMap::from_iter(map.get(cx).iter())), model);
    }
}

#[test]
fn a_table_of_one_group_is_used_to_the_last_bucket_again_and_again() {
    heap(TINY).scope(|cx| {
        for len in [4, 8] {
            let map = GcMap::from_iter(cx, (0..len).map(|key| (key, ())));
            for key in 0..100 {
                assert_eq!((map.capacity(), map.get(&(key + len))), (len, None));
                assert_eq!((map.remove(cx, &key), map.insert(cx, key + len, ())), (Some(()), None));
            }
        }
    });
}
