//! Times uncontended reads and writes of a `GcVec` against a `RefCell<Vec>`. Run it with `--release`.

use std::cell::RefCell;
use std::hint::black_box;
use std::sync::Mutex;
use std::time::Instant;

use g1gc::{Gc, GcVec, Scope, Trace};

const LEN: usize = 1024;

#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Number(f64),
    Object(Gc<'gc, u64>),
}

/// Nanoseconds for one call, in the best of many short runs.
#[inline(never)]
fn time(operation: impl Fn(usize)) -> f64 {
    const CALLS: usize = 32 * LEN;
    let run = |_| {
        let start = Instant::now();
        (0..CALLS).for_each(|call| operation(call % LEN));
        start.elapsed().as_secs_f64() * 1e9 / CALLS as f64
    };
    (0..500).map(run).fold(f64::INFINITY, f64::min)
}

fn compare<'gc, T: Copy + Trace<'gc>>(cx: Scope<'gc>, name: &str, value: T) {
    let ours = Gc::as_ref(cx.alloc(GcVec::from_iter(cx, [value; LEN])));
    let (plain, locked) = (&RefCell::new(vec![value; LEN]), &Mutex::new(vec![value; LEN]));
    let reads = [
        time(move |index| _ = black_box(black_box(ours).get(index).unwrap())),
        time(move |index| _ = black_box(black_box(plain).borrow()[index])),
        time(move |index| _ = black_box(black_box(locked).lock().unwrap()[index])),
    ];
    let writes = [
        time(move |index| black_box(ours).set(cx, index, black_box(value))),
        time(move |index| black_box(plain).borrow_mut()[index] = black_box(value)),
        time(move |index| black_box(locked).lock().unwrap()[index] = black_box(value)),
    ];
    for (access, [ours, plain, locked]) in [("read", reads), ("write", writes)] {
        println!("{name:8}{access:6}{ours:8.2}{plain:9.2}{locked:7.2}{:8.1}x", ours / plain);
    }
}

fn main() {
    println!("ns per access    GcVec  RefCell  Mutex  GcVec/RefCell");
    g1gc::scope(|cx| {
        compare(cx, "u64", 1u64);
        compare(cx, "Gc", cx.alloc(1u64));
        compare(cx, "enum", if black_box(true) { Value::Object(cx.alloc(1)) } else { Value::Number(0.0) });
    });
}
