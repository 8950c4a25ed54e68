//! Collections shared by threads, while marking and refinement read them too.

use g1gc::{Gc, GcCopyCell, GcMap, GcOnceCell, GcOrderedMap, GcVec, Heap, Interner, WeakMap};

use crate::common::*;
use crate::support::*;

const THREADS: u64 = 4;
const ROUNDS: u64 = 6000;

/// Calls `step` with each thread's number and each round.
fn race(heap: &Heap, step: impl Fn(u64, u64) + Sync) {
    std::thread::scope(|threads| {
        for thread in 0..THREADS {
            let step = &step;
            threads.spawn(move || (0..ROUNDS).for_each(|round| step(thread, round)));
        }
    });
    assert!(heap.stats().marking_cycles > 0, "{}", heap.stats());
}

fn stressed() -> Heap {
    heap(&format!("{TINY} -Xmx32m -XX:MaxTenuringThreshold=1 -XX:GCStressInterval=300"))
}

#[test]
fn no_element_is_ever_seen_torn() {
    let heap = stressed();
    let shared = heap.scope(|cx| {
        let values = GcVec::from_iter(cx, [Value::Small(0); 8]);
        let records = GcVec::from_iter(cx, [Record::make(cx, 0); 8]);
        cx.root(cx.alloc((values, records, GcCopyCell::new(Value::Small(0)))))
    });
    race(&heap, |thread, round| {
        heap.scope(|cx| {
            let (values, records, cell) = &*shared.get(cx);
            for index in 0..8 {
                let number = thread + round + index as u64;
                assert!(values.get(index).unwrap().number() < 2 * ROUNDS);
                assert!(records.get(index).unwrap().number() < 2 * ROUNDS);
                assert!(cell.get().number() < 2 * ROUNDS);
                values.set(cx, index, cell.swap(cx, Value::make(cx, number)));
                records.set(cx, index, Record::make(cx, number));
            }
        });
    });
}

#[test]
fn every_pushed_element_is_popped_or_left() {
    let (heap, popped) = (stressed(), std::sync::Mutex::new(Vec::new()));
    let vec = heap.scope(|cx| cx.root(cx.alloc(GcVec::<Value<'_>>::new())));
    race(&heap, |thread, round| {
        heap.scope(|cx| {
            vec.get(cx).push(cx, Value::make(cx, round * THREADS + thread));
            if round % 3 != 0 {
                let number = vec.get(cx).pop(cx).unwrap().number();
                popped.lock().unwrap().push(number);
            }
        });
    });
    let mut all = popped.into_inner().unwrap();
    heap.scope(|cx| all.extend(vec.get(cx).iter().map(Value::number)));
    all.sort_unstable();
    assert!(all.into_iter().eq(0..ROUNDS * THREADS));
}

#[test]
fn no_push_is_lost_to_a_sort_or_a_filter() {
    let (heap, removed) = (stressed(), std::sync::Mutex::new(Vec::new()));
    let vec = heap.scope(|cx| cx.root(cx.alloc(GcVec::<Value<'_>>::new())));
    race(&heap, |thread, round| {
        heap.scope(|cx| {
            let vec = vec.get(cx);
            vec.push(cx, Value::make(cx, round * THREADS + thread));
            match round % 8 {
                0 => vec.sort_by_key(cx, |value| (value.number(), vec.first().unwrap().number())),
                1 => vec.reverse(cx),
                2 => vec.retain(cx, |value| (removed.lock().unwrap().push(value.number()), false).1),
                _ => assert!(vec.iter().rev().all(|value| value.number() < ROUNDS * THREADS)),
            }
        });
    });
    let mut all = removed.into_inner().unwrap();
    heap.scope(|cx| all.extend(vec.get(cx).iter().map(Value::number)));
    all.sort_unstable();
    assert!(all.into_iter().eq(0..ROUNDS * THREADS));
}

#[test]
fn an_ordered_map_is_a_queue_for_each_thread() {
    let (heap, taken) = (stressed(), std::sync::Mutex::new(Vec::new()));
    let map = heap.scope(|cx| cx.root(cx.alloc(GcOrderedMap::<u64, Value<'_>>::new())));
    race(&heap, |thread, round| {
        heap.scope(|cx| {
            let (map, key) = (map.get(cx), round * THREADS + thread);
            assert!(map.insert(cx, key, Value::make(cx, key)).is_none());
            assert!(map.keys().filter(|key| key % THREADS == thread).is_sorted());
            let take = |value: Value<'_>| taken.lock().unwrap().push(value.number());
            match round % 16 {
                0 => map.retain(cx, |_, &value| (take(value), false).1),
                1..8 => map.pop_first(cx).into_iter().for_each(|(_, value)| take(value)),
                _ => {}
            }
        });
    });
    let mut all = taken.into_inner().unwrap();
    heap.scope(|cx| all.extend(map.get(cx).keys()));
    all.sort_unstable();
    assert!(all.into_iter().eq(0..ROUNDS * THREADS));
}

#[test]
fn root_keys_compare_alike_on_every_thread_while_objects_move() {
    let heap = stressed();
    let objects =
        heap.scope(|cx| cx.root(cx.alloc_slice(ROUNDS as usize, |_| GcOnceCell::<Gc<'_, u8>>::new())));
    race(&heap, |_, round| {
        let key = |at: u64| {
            heap.scope(|cx| cx.root_key(*objects.get(cx)[at as usize].get_or_init(cx, || cx.alloc(0u8))))
        };
        let first = key(round);
        assert!(first == key(round) && first != key((round + 1) % ROUNDS));
    });
}

#[test]
fn no_update_of_a_map_is_lost() {
    let heap = stressed();
    let map = heap.scope(|cx| cx.root(cx.alloc(GcMap::<Gc<'_, str>, Value<'_>>::new())));
    race(&heap, |thread, round| {
        heap.scope(|cx| {
            let (map, counter) = (map.get(cx), cx.alloc_str(&(round % 100).to_string()));
            map.get_or_insert_with(cx, counter, || Value::Small(0));
            map.update(cx, counter, |count| Value::make(cx, count.number() + 1)).unwrap();
            let own = |round| format!("{thread}/{round}");
            assert!(map.insert(cx, cx.alloc_str(&own(round)), Value::make(cx, round)).is_none());
            if let Some(earlier) = round.checked_sub(50) {
                assert_eq!(map.remove(cx, &*own(earlier)).map(Value::number), Some(earlier));
            }
        });
    });
    heap.scope(|cx| {
        let map = map.get(cx);
        assert_eq!(map.len() as u64, 100 + 50 * THREADS);
        assert!((0..100).all(|key| map.get(&*key.to_string()).unwrap().number() == ROUNDS * THREADS / 100));
    });
}

#[test]
fn threads_agree_on_what_is_interned_and_set_once() {
    let heap = stressed();
    let shared = heap.scope(|cx| {
        let cells = cx.alloc_slice(ROUNDS as usize, |_| GcOnceCell::<Gc<'_, u64>>::new());
        cx.root(cx.alloc((Interner::<u64>::new(), WeakMap::<u64, Value<'_>>::new(), cells)))
    });
    race(&heap, |_, round| {
        heap.scope(|cx| {
            let (interner, notes, cells) = &*shared.get(cx);
            let [kept, lost] = [round, ROUNDS + round].map(|n| interner.intern_with(cx, &n, || cx.alloc(n)));
            assert!(Gc::ptr_eq(*cells[round as usize].get_or_init(cx, || kept), kept));
            for key in [kept, lost] {
                assert!(notes.insert(cx, key, Value::make(cx, *key)).is_none_or(|old| old.number() == *key));
            }
        });
    });
    heap.collect();
    heap.scope(|cx| {
        let (interner, notes, _) = &*shared.get(cx);
        assert_eq!((interner.iter(cx).count() as u64, notes.iter(cx).count() as u64), (ROUNDS, ROUNDS));
    });
}
