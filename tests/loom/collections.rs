//! The in-heap collections in a user's model.

use g1gc::{
    Gc, GcCopyCell, GcMap, GcOnceCell, GcOrderedMap, GcVec, Heap, Identity, Interner, Root, Scope, Trace,
    WeakMap,
};

use crate::support::{check, heap, spawn};

#[derive(Trace)]
struct Shared<'gc> {
    list: GcVec<'gc, Gc<'gc, u32>>,
    map: GcMap<'gc, Identity<'gc, u32>, u32>,
    ordered: GcOrderedMap<'gc, u32, u32>,
    weak: WeakMap<'gc, u32, u32>,
    names: Interner<'gc, str>,
    once: GcOnceCell<Gc<'gc, u32>>,
    count: GcCopyCell<u32>,
}

type Act = for<'gc> fn(Scope<'gc>, &Shared<'gc>, u32);
type Verify = for<'gc> fn(Scope<'gc>, &Shared<'gc>);

/// Has two threads run `act`, with 1 and with 2, and gives `verify` the outcome after a collection.
fn race(act: Act, verify: Verify) {
    loom::model(model(act, verify));
}

/// For a race in which a writer waits for a sort or a filter. It polls, so the preemptions need a bound.
fn race_with_a_wait(act: Act, verify: Verify) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = builder.preemption_bound.or(Some(4));
    builder.check(model(act, verify));
}

fn model(act: Act, verify: Verify) -> impl Fn() + Send + Sync {
    move || {
        let heap = heap();
        let shared = heap.scope(|cx| {
            let (list, map, ordered, weak, names, once) = Default::default();
            cx.root(cx.alloc(Shared { list, map, ordered, weak, names, once, count: GcCopyCell::new(0) }))
        });
        let run = move |heap: &Heap, shared: &Root<Shared<'static>>, number| {
            heap.scope(|cx| act(cx, &shared.get(cx), number))
        };
        let other = spawn(&heap, &shared, move |heap, shared| run(heap, shared, 2));
        run(&heap, &shared, 1);
        other.join().unwrap();
        heap.collect();
        heap.scope(|cx| verify(cx, &shared.get(cx)));
    }
}

#[test]
fn a_vector_keeps_both_pushes() {
    race(
        |cx, shared, number| shared.list.push(cx, cx.alloc(number)),
        |_, shared| assert_eq!(shared.list.iter().map(|number| *number).sum::<u32>(), 3),
    );
}

#[test]
#[should_panic = "both found it empty"]
fn looking_at_the_length_and_then_pushing_is_a_race() {
    race(
        |cx, shared, number| {
            if shared.list.is_empty() {
                shared.list.push(cx, cx.alloc(number));
            }
        },
        |_, shared| assert_eq!(shared.list.len(), 1, "both found it empty"),
    );
}

#[test]
fn a_sort_loses_no_push_and_may_read() {
    race_with_a_wait(
        |cx, shared, number| {
            shared.list.push(cx, cx.alloc(number));
            if number == 1 {
                shared.list.push(cx, cx.alloc(0));
                shared.list.sort_by_key(cx, |number| (**number, shared.list.first()));
            }
        },
        |_, shared| {
            assert_eq!(Vec::from_iter(shared.list.iter().map(|number| *number)), [0, 1, 2]);
        },
    );
}

#[test]
fn two_filters_take_turns() {
    race_with_a_wait(
        |cx, shared, number| {
            shared.list.push(cx, cx.alloc(number));
            shared.list.retain(cx, |other| **other != number);
        },
        |_, shared| assert!(shared.list.is_empty()),
    );
}

#[test]
fn a_filter_never_removes_a_value_that_it_has_not_seen() {
    race_with_a_wait(
        |cx, shared, number| {
            if number == 1 {
                shared.ordered.get_or_insert_with(cx, 0, || 1);
                shared.ordered.retain(cx, |_, &value| value != 1);
            } else {
                shared.ordered.insert(cx, 0, 2);
            }
        },
        |_, shared| assert_eq!((shared.ordered.first(), shared.ordered.len()), (Some((0, 2)), 1)),
    );
}

/// The freeze itself, step by step. The reader takes the lock for a moment, which must leave it frozen.
#[test]
fn a_frozen_vector_lets_a_reader_in_and_keeps_a_writer_out() {
    check(2, || {
        let heap = heap();
        let vec = heap.scope(|cx| cx.root(cx.alloc(GcVec::from_iter(cx, [1u32, 2]))));
        let other = spawn(&heap, &vec, |heap, vec| {
            heap.scope(|cx| {
                assert!(matches!(vec.get(cx).to_vec()[..], [1, 2] | [2]));
                vec.get(cx).push(cx, 3);
            })
        });
        heap.scope(|cx| vec.get(cx).retain(cx, |&number| number != 1));
        other.join().unwrap();
        heap.scope(|cx| assert_eq!(vec.get(cx).to_vec(), [2, 3]));
    });
}

/// Two vectors with room to spare, whose locks are biased to the calling thread.
fn biased(heap: &Heap) -> Root<[GcVec<'static, u32>; 2]> {
    heap.scope(|cx| cx.root(cx.alloc([(); 2].map(|()| GcVec::<u32>::with_capacity(cx, 4)))))
}

fn push_to(heap: &Heap, vecs: &Root<[GcVec<'static, u32>; 2]>, indices: &[usize]) {
    heap.scope(|cx| indices.iter().for_each(|&index| vecs.get(cx)[index].push(cx, 1)));
}

/// Has the biased thread push to the vectors at `own`, and a thread for each of `others` to those.
fn race_with_a_bias(preemptions: usize, own: &'static [usize], others: &'static [&'static [usize]]) {
    check(preemptions, move || {
        let heap = heap();
        let vecs = biased(&heap);
        let spawn = |&indices| spawn(&heap, &vecs, move |heap, vecs| push_to(heap, vecs, indices));
        let threads = Vec::from_iter(others.iter().map(spawn));
        push_to(&heap, &vecs, own);
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        for index in 0..2 {
            let pushes = others.concat().iter().chain(own).filter(|&&to| to == index).count();
            assert_eq!(heap.scope(|cx| vecs.get(cx)[index].to_vec()), vec![1; pushes]);
        }
    });
}

#[test]
fn taking_a_biased_lock_loses_no_write() {
    race_with_a_bias(2, &[0, 0], &[&[0]]);
}

#[test]
fn a_bias_that_comes_back_on_is_turned_off_again() {
    race_with_a_bias(2, &[1, 1], &[&[0, 1]]);
}

#[test]
fn one_fence_serves_a_third_thread_against_a_biased_one() {
    race_with_a_bias(1, &[1], &[&[0], &[1]]);
}

#[test]
fn a_reader_never_sees_a_biased_writer_half_way() {
    check(1, || {
        let heap = heap();
        let map = heap.scope(|cx| cx.root(cx.alloc(GcMap::from_iter(cx, (0..8u32).map(|key| (key, key))))));
        let reader =
            spawn(&heap, &map, |heap, map| heap.scope(|cx| assert_eq!(map.get(cx).get(&7), Some(7))));
        // The ninth entry moves the table to a buffer with more than one group.
        heap.scope(|cx| map.get(cx).insert(cx, 8, 8));
        reader.join().unwrap();
    });
}

#[test]
fn two_threads_make_equal_root_keys() {
    loom::model(|| {
        let heap = heap();
        let object = heap.scope(|cx| cx.root(cx.alloc(1u32)));
        let key = |heap: &Heap, object: &Root<u32>| heap.scope(|cx| cx.root_key(object.get(cx)));
        let other = spawn(&heap, &object, key);
        drop(key(&heap, &object));
        assert_eq!(key(&heap, &object), other.join().unwrap());
    });
}

#[test]
fn a_map_by_identity_keeps_both_entries() {
    race(
        |cx, shared, number| _ = shared.map.insert(cx, Identity(cx.alloc(number)), number),
        |_, shared| assert_eq!(shared.map.iter().filter_map(|(key, _)| shared.map.get(&key)).sum::<u32>(), 3),
    );
}

#[test]
fn a_weak_map_keeps_the_entry_of_the_key_that_won_the_cell() {
    race(
        |cx, shared, number| {
            let key = cx.alloc(number);
            shared.weak.insert(cx, key, number);
            _ = shared.once.set(cx, key);
        },
        |cx, shared| {
            let winner = **shared.once.get().unwrap();
            assert_eq!(Vec::from_iter(shared.weak.iter(cx).map(|(_, value)| value)), [winner]);
        },
    );
}

#[test]
fn an_interner_gives_both_threads_one_object() {
    race(
        |cx, shared, _| {
            let name = shared.names.intern_with(cx, "name", || cx.alloc_str("name"));
            assert!(Gc::ptr_eq(name, shared.names.get(cx, "name").unwrap()));
        },
        |cx, shared| assert!(shared.names.get(cx, "name").is_none()),
    );
}

#[test]
#[should_panic = "an update was lost"]
fn get_then_set_loses_an_update_of_a_copy_cell() {
    race(
        |cx, shared, number| shared.count.set(cx, shared.count.get() + number),
        |_, shared| assert_eq!(shared.count.get(), 3, "an update was lost"),
    );
}
