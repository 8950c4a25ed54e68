//! `GcLock` between the program's own threads. loom reports a sleeper that is never woken as a deadlock.

use g1gc::{GcLock, Heap, Leaf, Root};
use loom::cell::Cell;

use crate::support::{check, manual_heap, spawn};

/// loom reports a use of the cell that is not ordered with a change.
struct Number(Cell<u32>);

// SAFETY: it is changed only under a write guard, and whether that is enough is what loom checks.
unsafe impl Sync for Number {}

type Lock = Root<GcLock<Leaf<Number>>>;

fn read(heap: &Heap, lock: &Lock) {
    assert!(heap.scope(|cx| lock.get(cx).read().0.0.get()) <= 1);
}

fn add(heap: &Heap, lock: &Lock) {
    heap.scope(|cx| {
        let lock = lock.get(cx);
        let Number(number) = &lock.write(cx).0;
        number.set(number.get() + 1);
    });
}

fn race_with_a_writer(own: fn(&Heap, &Lock), total: u32) {
    check(4, move || {
        let heap = manual_heap("");
        let lock = heap.scope(|cx| cx.root(cx.alloc(GcLock::new(Leaf(Number(Cell::new(0)))))));
        let writer = spawn(&heap, &lock, add);
        own(&heap, &lock);
        writer.join().unwrap();
        assert_eq!(heap.scope(|cx| lock.get(cx).read().0.0.get()), total);
    });
}

#[test]
fn a_reader_and_a_writer_exclude_and_wake_each_other() {
    race_with_a_writer(read, 1);
}

#[test]
fn two_writers_exclude_and_wake_each_other() {
    race_with_a_writer(add, 2);
}
