//! The in-heap collections in a user's model.

use g1gc::{Gc, GcCopyCell, GcMap, GcOnceCell, GcVec, Heap, Identity, Interner, Root, Scope, Trace, WeakMap};

use crate::support::{heap, spawn};

#[derive(Trace)]
struct Shared<'gc> {
    list: GcVec<'gc, Gc<'gc, u32>>,
    map: GcMap<'gc, Identity<'gc, u32>, u32>,
    weak: WeakMap<'gc, u32, u32>,
    names: Interner<'gc, str>,
    once: GcOnceCell<Gc<'gc, u32>>,
    count: GcCopyCell<u32>,
}

/// Has two threads run `act`, with 1 and with 2, and gives `verify` the outcome after a collection.
fn race(act: for<'gc> fn(Scope<'gc>, &Shared<'gc>, u32), verify: for<'gc> fn(Scope<'gc>, &Shared<'gc>)) {
    loom::model(move || {
        let heap = heap();
        let shared = heap.scope(|cx| {
            let (list, map, weak, names, once) = Default::default();
            cx.root(cx.alloc(Shared { list, map, weak, names, once, count: GcCopyCell::new(0) }))
        });
        let run = move |heap: &Heap, shared: &Root<Shared<'static>>, number| {
            heap.scope(|cx| act(cx, &shared.get(cx), number))
        };
        let other = spawn(&heap, &shared, move |heap, shared| run(heap, shared, 2));
        run(&heap, &shared, 1);
        other.join().unwrap();
        heap.collect();
        heap.scope(|cx| verify(cx, &shared.get(cx)));
    });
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
