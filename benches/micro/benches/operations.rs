//! The cost of single operations. Each runs in short scopes, so its share of collection is included.

use std::cell::RefCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use g1gc::{Gc, GcCell, GcLock, GcVec, Heap, Scope, Trace};

/// The operations in one scope, and the elements of each collection.
const BATCH: usize = 1024;

#[derive(Trace, Clone, Copy)]
enum Value<'gc> {
    Number(f64),
    Object(Gc<'gc, u64>),
}

/// Old objects to work on.
#[derive(Trace)]
struct Fixture<'gc> {
    target: Gc<'gc, u64>,
    cells: Gc<'gc, [GcCell<'gc, u64>]>,
    lock: GcLock<Option<Gc<'gc, u64>>>,
    pointers: GcVec<'gc, Gc<'gc, u64>>,
    values: GcVec<'gc, Value<'gc>>,
}

fn fixture(cx: Scope<'_>) -> Gc<'_, Fixture<'_>> {
    let (target, cells) = (cx.alloc(0), cx.alloc_slice(BATCH, |_| GcCell::empty()));
    let fixture = cx.alloc(Fixture {
        target,
        cells,
        lock: GcLock::new(None),
        pointers: GcVec::new(),
        values: GcVec::new(),
    });
    for index in 0..BATCH {
        fixture.pointers.push(cx, target);
        fixture.values.push(cx, if index % 2 == 0 { Value::Number(0.0) } else { Value::Object(target) });
    }
    fixture
}

/// Times `operation`, which gets a scope, the fixture, a young object and an index.
fn in_scopes(
    criterion: &mut Criterion,
    name: &str,
    operation: impl for<'gc> Fn(Scope<'gc>, &Fixture<'gc>, Gc<'gc, u64>, usize),
) {
    let heap = Heap::new(Default::default()).unwrap();
    let root = heap.scope(|cx| cx.root(fixture(cx)));
    heap.collect();
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|count| {
            let start = Instant::now();
            for done in (0..count as usize).step_by(BATCH) {
                heap.scope(|cx| {
                    let (fixture, young) = (root.get(cx), cx.alloc(1));
                    (0..BATCH.min(count as usize - done))
                        .for_each(|index| operation(cx, &fixture, young, index));
                });
            }
            start.elapsed()
        });
    });
}

fn operations(criterion: &mut Criterion) {
    let heap = Heap::new(Default::default()).unwrap();
    criterion.bench_function("empty scope", |bencher| bencher.iter(|| heap.scope(|cx| _ = black_box(cx))));
    in_scopes(criterion, "alloc 16 bytes", |cx, _, _, index| _ = black_box(cx.alloc([index; 2])));
    in_scopes(criterion, "root and drop", |cx, _, young, _| drop(black_box(cx.root(young))));
    in_scopes(criterion, "GcCell set, old to young", |cx, fixture, young, index| {
        fixture.cells[index].set(cx, young)
    });
    in_scopes(criterion, "GcLock read", |_, fixture, _, _| _ = black_box(*fixture.lock.read()));
    in_scopes(criterion, "GcLock write", |cx, fixture, young, _| *fixture.lock.write(cx) = Some(young));
    in_scopes(criterion, "GcVec<Gc> get", |_, fixture, _, index| _ = black_box(fixture.pointers.get(index)));
    in_scopes(criterion, "GcVec<Gc> set", |cx, fixture, young, index| fixture.pointers.set(cx, index, young));
    in_scopes(criterion, "GcVec<Value> get", |_, fixture, _, index| _ = black_box(fixture.values.get(index)));
    in_scopes(criterion, "GcVec<Value> set", |cx, fixture, young, index| {
        fixture.values.set(cx, index, Value::Object(young))
    });

    let plain = RefCell::new(vec![0usize; BATCH]);
    in_scopes(criterion, "RefCell<Vec> get", |_, _, _, index| {
        _ = black_box(black_box(&plain).borrow()[index])
    });
    in_scopes(criterion, "RefCell<Vec> set", |_, _, _, index| black_box(&plain).borrow_mut()[index] = index);
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = operations
}
criterion_main!(benches);
