//! `GcLock` between the program's own threads. loom reports a sleeper that is never woken as a deadlock.

use g1gc::{GcLock, Heap, Leaf, Root};
use loom::cell::Cell;

use crate::support::{check, manual_heap, spawn};

/// loom reports a use of the cell that is not ordered with a change.
struct Number(Cell<u32>);

// SAFETY: it is changed only under a write guard, and whether that is enough is what loom checks.
unsafe impl Sync for Number {}

fn read_and_add(heap: &Heap, lock: &Root<GcLock<Leaf<Number>>>) -> u32 {
    heap.scope(|cx| {
        let lock = lock.get(cx);
        let seen = lock.read().0.0.get();
        let Number(number) = &lock.write(cx).0;
        assert!(number.get() >= seen);
        number.replace(number.get() + 1)
    })
}

#[test]
fn readers_and_writers_exclude_and_wake_each_other() {
    check(3, || {
        let heap = manual_heap("");
        let lock = heap.scope(|cx| cx.root(cx.alloc(GcLock::new(Leaf(Number(Cell::new(0)))))));
        let other = spawn(&heap, &lock, read_and_add);
        let own = read_and_add(&heap, &lock);
        assert_eq!(own + other.join().unwrap(), 1);
    });
}
