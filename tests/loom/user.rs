//! Models that a user might write. All run in plain `loom::model`.

use std::cell::RefCell;

use g1gc::{GcCell, GcLock, Heap, Root, Scope, Trace};
use loom::sync::Arc;
use loom::sync::atomic::Ordering::Relaxed;
use loom::sync::atomic::{AtomicBool, AtomicU32};
use loom::thread;

use crate::support::{NodeRoot, Tracked, heap, ids, node, spawn};

#[derive(Trace)]
struct Counter<'gc> {
    value: GcCell<'gc, u32>,
}

type Increment = for<'gc> fn(Scope<'gc>, &Counter<'gc>);

fn get_then_set<'gc>(cx: Scope<'gc>, counter: &Counter<'gc>) {
    counter.value.set(cx, cx.alloc(*counter.value.get().unwrap() + 1));
}

fn exchange<'gc>(cx: Scope<'gc>, counter: &Counter<'gc>) {
    let mut seen = counter.value.get();
    while let Err(found) = counter.value.compare_exchange(cx, seen, cx.alloc(*seen.unwrap() + 1)) {
        seen = found;
    }
}

/// Has `threads` threads increment a counter, and the main thread too.
fn count(threads: u32, increment: Increment, main_collects: bool) {
    loom::model(move || {
        let heap = heap();
        let counter = heap.scope(|cx| cx.root(cx.alloc(Counter { value: GcCell::new(cx.alloc(0)) })));
        let add = move |heap: &Heap, counter: &Root<Counter<'static>>| {
            heap.scope(|cx| increment(cx, &counter.get(cx)))
        };
        let others: Vec<_> = (0..threads).map(|_| spawn(&heap, &counter, add)).collect();
        if main_collects {
            heap.collect();
        }
        add(&heap, &counter);
        others.into_iter().for_each(|thread| thread.join().unwrap());
        heap.collect();
        assert_eq!(heap.scope(|cx| *counter.get(cx).value.get().unwrap()), threads + 1, "an update was lost");
    });
}

#[test]
#[should_panic = "an update was lost"]
fn get_then_set_loses_an_update() {
    count(1, get_then_set, false);
}

#[test]
fn compare_exchange_loses_none() {
    count(1, exchange, false);
}

#[test]
fn compare_exchange_loses_none_on_three_threads() {
    count(2, exchange, false);
}

#[test]
fn compare_exchange_loses_none_to_a_collection() {
    count(1, exchange, true);
}

#[test]
fn a_lock_keeps_both_pushes() {
    loom::model(|| {
        let heap = heap();
        let list = heap.scope(|cx| cx.root(cx.alloc(GcLock::new(vec![cx.alloc(1)]))));
        let other =
            spawn(&heap, &list, |heap, list| heap.scope(|cx| list.get(cx).write(cx).push(cx.alloc(2))));
        heap.scope(|cx| list.get(cx).write(cx).push(cx.alloc(4)));
        heap.collect();
        other.join().unwrap();
        assert_eq!(heap.scope(|cx| list.get(cx).read().iter().map(|number| **number).sum::<i32>()), 7);
    });
}

#[derive(Trace)]
struct Mailbox {
    letter: AtomicU32,
    is_full: AtomicBool,
}

#[test]
#[should_panic = "the flag came before the letter"]
fn scopes_do_not_hide_a_missing_ordering() {
    loom::model(|| {
        let heap = heap();
        let empty = Mailbox { letter: AtomicU32::new(0), is_full: AtomicBool::new(false) };
        let mailbox = heap.scope(|cx| cx.root(cx.alloc(empty)));
        let reader = spawn(&heap, &mailbox, |heap, mailbox| {
            heap.scope(|cx| (mailbox.get(cx).is_full.load(Relaxed), mailbox.get(cx).letter.load(Relaxed)))
        });
        heap.scope(|cx| {
            mailbox.get(cx).letter.store(1, Relaxed);
            mailbox.get(cx).is_full.store(true, Relaxed);
        });
        assert_ne!(reader.join().unwrap(), (true, 0), "the flag came before the letter");
    });
}

#[test]
fn a_destructor_runs_once_whoever_collects() {
    loom::model(|| {
        let (heap, drops) = (heap(), Arc::new(AtomicU32::new(0)));
        heap.scope(|cx| _ = cx.alloc(Tracked(drops.clone())));
        let collect = |heap: &Heap, drops: &Arc<AtomicU32>| {
            heap.collect();
            assert_eq!(drops.load(Relaxed), 1);
        };
        let other = spawn(&heap, &drops, collect);
        collect(&heap, &drops);
        other.join().unwrap();
    });
}

#[test]
fn the_last_handle_runs_the_destructors_on_any_thread() {
    loom::model(|| {
        let (heap, drops) = (heap(), Arc::new(AtomicU32::new(0)));
        let other =
            spawn(&heap, &drops, |heap, drops| heap.scope(|cx| cx.root(cx.alloc(Tracked(drops.clone())))));
        drop(heap);
        let _outlives_its_heap = other.join().unwrap();
        assert_eq!(drops.load(Relaxed), 1);
    });
}

#[test]
fn each_run_has_its_own_global_heap() {
    loom::model(|| {
        let other = thread::spawn(|| g1gc::scope(|cx| cx.root(node(cx, 1, None))));
        Heap::global().collect();
        assert_eq!(ids(Heap::global(), &other.join().unwrap()), [1]);
        assert_eq!(Heap::global().stats().full_collections, 1);
    });
}

#[test]
fn a_thread_local_destructor_may_enter_a_scope() {
    struct Parting(Heap, NodeRoot);

    impl Drop for Parting {
        fn drop(&mut self) {
            assert_eq!(ids(&self.0, &self.1), [1]);
        }
    }

    loom::thread_local!(static PARTING: RefCell<Option<Parting>> = RefCell::new(None));
    loom::model(|| {
        let heap = heap();
        let root = heap.scope(|cx| cx.root(node(cx, 1, None)));
        PARTING.with(|parting| parting.replace(Some(Parting(heap, root))));
    });
}

#[test]
fn a_full_eden_is_collected_on_entry() {
    loom::model(|| {
        let heap = heap();
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        heap.scope(|cx| {
            while !cx.should_yield() {
                cx.alloc([0u8; 7000]);
            }
        });
        let other =
            spawn(&heap, &list, |heap, list| heap.scope(|cx| list.get(cx).next.set(cx, node(cx, 2, None))));
        assert_eq!(ids(&heap, &list)[0], 1);
        other.join().unwrap();
        assert_eq!(ids(&heap, &list), [1, 2]);
        assert_eq!(heap.stats().young_collections, 1);
    });
}

#[test]
fn two_threads_race_with_a_collection() {
    loom::model(|| {
        let heap = heap();
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        let writer =
            spawn(&heap, &list, |heap, list| heap.scope(|cx| list.get(cx).next.set(cx, node(cx, 2, None))));
        let reader = spawn(&heap, &list, ids);
        heap.collect();
        writer.join().unwrap();
        assert!(matches!(reader.join().unwrap()[..], [1] | [1, 2]));
        assert_eq!(ids(&heap, &list), [1, 2]);
    });
}
