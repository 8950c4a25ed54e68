//! Checks that a value's pointers follow their objects through every kind of move.

use g1gc::{Gc, Heap, Scope};

/// A pointer whose target is easy to check.
pub type Number<'gc> = Gc<'gc, u64>;

/// Allocates `value` after some garbage, so that compaction has a reason to move it.
pub fn number(cx: Scope<'_>, value: u64) -> Number<'_> {
    cx.alloc([u64::MAX; 3]);
    cx.alloc(value)
}

/// One heap that collects only when told to, and one that also collects on entering a scope.
pub fn heaps() -> [Heap; 2] {
    ["-Xmx32m -XX:+VerifyAfterGC", "-Xmx32m -XX:+VerifyAfterGC -XX:GCStressInterval=1"]
        .map(|options| Heap::new(options.parse().unwrap()).unwrap())
}

/// Overwrites the memory that objects have left, so that a stale pointer reads the wrong number.
pub fn churn(heap: &Heap) {
    heap.scope(|cx| {
        for _ in 0..512 {
            cx.alloc([u64::MAX; 16]);
        }
    });
}

/// Builds a value, roots it, and compares what `read` finds with `expected` as collections move it.
macro_rules! survives {
    (|$cx:ident| $build:expr, |$value:ident| $read:expr, $expected:expr $(,)?) => {
        for heap in $crate::harness::heaps() {
            let root = heap.scope(|$cx| $cx.root($cx.alloc($build)));
            for round in 0..6 {
                if round % 3 == 2 {
                    heap.collect();
                }
                $crate::harness::churn(&heap);
                heap.scope(|cx| {
                    let $value = root.get(cx);
                    assert_eq!($read, $expected, "in round {round}");
                });
            }
        }
    };
}

pub(crate) use survives;
