//! Threads that borrow their scopes from a `Mutator`, and the values and closures that they hold.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use g1gc::__testing::ManualHeap;
use g1gc::{Gc, GcFn, GcProc, Held, Mutator, Rebrand, Scope, Trace, Tracer, TracerMut, Weak};

use crate::common::*;

#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Small(u8),
    Text(Gc<'gc, str>),
    Two(Option<Gc<'gc, u64>>, Gc<'gc, [u64]>),
    Faint(Weak<'gc, u64>),
}

/// Nothing tells where its pointer is but a visit.
#[derive(Clone, Copy)]
struct ByHand<'gc>(u8, Gc<'gc, u64>);

// SAFETY: both visits show the one pointer, and there is no cell and no destructor.
unsafe impl<'gc> Trace<'gc> for ByHand<'gc> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.1);
    }

    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.1);
    }
}

// SAFETY: only the brand changes.
unsafe impl Rebrand for ByHand<'_> {
    type At<'a> = ByHand<'a>;
}

#[test]
fn held_values_of_every_layout_follow_their_objects() {
    let heap = ManualHeap::new(&format!("{TINY} {EAGER}"));
    let (values, wide, by_hand) = heap.scope(|cx| {
        let (one, two) = (cx.alloc(1u64), cx.alloc_slice(2, |_| 2u64));
        let values = [
            Value::Small(7),
            Value::Text(cx.alloc_str("text")),
            Value::Two(Some(one), two),
            Value::Two(None, two),
            Value::Faint(cx.weak(one)),
            Value::Faint(cx.weak(cx.alloc(0))),
        ];
        let wide: [_; 100] = std::array::from_fn(|i| (i as u8, cx.alloc(i)));
        (values.map(|value| cx.hold(value)), cx.hold(wide), cx.hold(ByHand(3, cx.alloc(4))))
    });
    let (values, wide, by_hand) = (values, wide, by_hand).clone();
    for collect in
        [ManualHeap::young, ManualHeap::start_cycle, ManualHeap::finish_cycle, |heap: &ManualHeap| {
            heap.collect()
        }]
    {
        collect(&heap);
        heap.scope(|cx| {
            let shown = values.each_ref().map(|value| match value.get(cx) {
                Value::Small(number) => number.to_string(),
                Value::Text(text) => text.to_string(),
                Value::Two(first, rest) => format!("{:?} {:?}", first.map(|first| *first), &*rest),
                Value::Faint(weak) => format!("{:?}", weak.upgrade(cx).map(|number| *number)),
            });
            assert_eq!(shown, ["7", "text", "Some(1) [2, 2]", "None [2, 2]", "Some(1)", "None"]);
            assert!(wide.get(cx).iter().enumerate().all(|(i, (low, whole))| (*low, **whole) == (i as u8, i)));
            assert_eq!((by_hand.get(cx).0, *by_hand.get(cx).1), (3, 4));
        });
    }
}

#[test]
fn an_object_lives_until_the_last_clone_of_what_holds_it_is_dropped() {
    let (heap, drops) = (heap(TINY), Drops::default());
    let held = heap.scope(|cx| cx.hold((1u8, [cx.alloc(drops.token()), cx.alloc(drops.token())])));
    let clone = held.clone();
    drop(held);
    heap.collect();
    assert_eq!(drops.count(), 0);
    thread::spawn(move || drop(clone)).join().unwrap();
    heap.collect();
    assert_eq!(drops.count(), 2);
}

#[test]
fn holding_takes_no_room_in_the_heap_and_no_root_without_a_pointer() {
    let (heap, other) = (heap(TINY), heap(TINY));
    let (small, text) = heap.scope(|cx| (cx.hold(Value::Small(1)), cx.hold(Value::Text(cx.alloc_str("a")))));
    heap.collect();
    let before = heap.stats().allocated_bytes;
    heap.scope(|cx| (0..10_000).for_each(|_| drop(cx.hold(text.get(cx)))));
    heap.collect();
    assert_eq!((heap.stats().allocated_bytes, size_of_val(&text)), (before, size_of::<Value<'_>>()));
    // Only a root knows its heap.
    other.scope(|cx| assert!(matches!(small.get(cx), Value::Small(1))));
    assert!(panic_message(|| other.scope(|cx| _ = text.get(cx))).contains("another heap"));
    drop(heap);
    drop(text);
}

fn count_down(m: &mut Mutator, depth: u64) -> Held<Gc<'static, Node<'static>>> {
    let cx = m.scope();
    cx.alloc_slice(4000, |_| 0u64);
    let own = cx.hold(node(cx, depth, None));
    if depth != 0 {
        let (rest, cx) = (count_down(m, depth - 1), m.scope());
        own.get(cx).next.set(cx, rest.get(cx));
    }
    own
}

#[test]
fn threads_collect_from_within_their_recursions() {
    let heap = heap("-Xmx8m -XX:+VerifyAfterGC");
    let work =
        || heap.attach(|m| walk(count_down(m, 500).get(m.scope())).map(|node| node.id).eq((0..=500).rev()));
    thread::scope(|threads| {
        assert_eq!([(); 3].map(|()| threads.spawn(work)).map(|thread| thread.join().unwrap()), [true; 3]);
    });
    assert!(heap.stats().allocated_bytes > 40 << 20);
}

#[test]
fn a_thread_that_only_borrows_scopes_or_is_outside_lets_others_collect() {
    let (heap, is_done) = (heap(TINY), AtomicBool::new(false));
    let keep = |wait: fn(&mut Mutator, &AtomicBool)| {
        heap.attach(|m| {
            let cx = m.scope();
            let kept = cx.hold(cx.alloc(7u8));
            wait(m, &is_done);
            assert_eq!(*kept.get(m.scope()), 7);
        })
    };
    thread::scope(|threads| {
        threads
            .spawn(|| keep(|m, is_done| eventually("it was done", || (m.scope(), is_done.load(SeqCst)).1)));
        threads.spawn(|| keep(|m, is_done| m.outside(|| eventually("it was done", || is_done.load(SeqCst)))));
        (0..20).for_each(|_| (thread::yield_now(), heap.collect()).1);
        is_done.store(true, SeqCst);
    });
}

#[test]
fn nothing_moves_under_a_closures_scope_whatever_the_handle_does_there() {
    let heap = heap(&format!("{TINY} -XX:GCStressInterval=1"));
    heap.attach(|m| {
        let pauses = heap.scope(|cx| {
            let (number, pauses) = (cx.alloc(5), heap.stats().pauses);
            m.scope();
            m.outside(|| heap.scope(|_| ()));
            assert!(panic_message(|| m.outside(|| heap.collect())).contains("inside a scope"));
            assert_eq!((*number, heap.stats().pauses), (5, pauses));
            pauses
        });
        m.scope();
        assert!(heap.stats().pauses > pauses);
    });
}

#[test]
fn a_thread_can_use_one_handle_at_a_time() {
    let (heap, other) = (heap(TINY), heap(TINY));
    assert!(panic_message(|| heap.scope(|_| heap.attach(|_| ()))).contains("inside a scope"));
    heap.attach(|m| {
        for second in [&heap, &other] {
            assert!(panic_message(|| second.attach(|_| ())).contains("has a `Mutator`"));
            assert_eq!(m.outside(|| second.attach(|m| *m.scope().alloc(1))), 1);
        }
        assert_eq!(panic_message(|| m.outside(|| panic!("outside"))), "outside");
        assert!(panic_message(|| other.attach(|_| ())).contains("has a `Mutator`"));
        assert!(panic_message(|| heap.collect()).contains("Mutator::outside"));
    });
    assert_eq!(panic_message(|| heap.attach(|_| panic!("attached"))), "attached");
    heap.collect();
    other.attach(|m| assert_eq!(*m.scope().alloc(2), 2));
}

#[test]
fn a_full_heap_is_blamed_on_nesting_if_there_was_any() {
    fn fill(cx: Scope<'_>) -> Option<String> {
        cx.try_alloc([0u64; 100]).err().map(|error| error.to_string())
    }
    let heap = heap("-Xmx8m");
    let until_full =
        |step: &mut dyn FnMut() -> Option<String>| std::iter::repeat_with(step).flatten().next().unwrap();
    let within = heap.scope(|_| until_full(&mut || heap.scope(fill)));
    let between = heap.scope(|cx| until_full(&mut || heap.scope(|_| None).or_else(|| fill(cx))));
    let attached = heap.attach(|m| heap.scope(|_| until_full(&mut || fill(m.scope()))));
    for message in [within, between, attached] {
        assert!(message.contains("scopes were nested"), "{message}");
    }
    let alone = heap.scope(|cx| until_full(&mut || fill(cx)));
    assert!(alone.contains("should_yield") && !alone.contains("nested"), "{alone}");
}

#[test]
fn closures_keep_their_captures_and_drop_them_once() {
    #[derive(Trace)]
    #[repr(align(64))]
    struct Captures<'gc>(Token, Vec<Gc<'gc, Node<'gc>>>);
    type Prepend<'gc> = GcFn<'gc, u64, Gc<'gc, Node<'gc>>>;

    let (heap, drops) = (ManualHeap::new(TINY), Drops::default());
    let prepend = heap.scope(|cx| {
        let captures = Captures(drops.token(), vec![node(cx, 1, None)]);
        let prepend: Prepend<'_> = GcFn::new(cx, captures, |cx, captures, &id| node(cx, id, captures.1[0]));
        cx.root(cx.alloc(prepend))
    });
    for collect in [ManualHeap::young, |heap: &ManualHeap| heap.collect()] {
        collect(&heap);
        heap.scope(|cx| assert!(walk(prepend.get(cx).call(cx, &2)).map(|node| node.id).eq([2, 1])));
    }
    assert_eq!(drops.count(), 0);
    drop(prepend);
    heap.collect();
    assert_eq!(drops.count(), 1);
}

#[test]
fn a_procedure_may_move_while_it_runs() {
    let heap = heap(TINY);
    heap.attach(|m| {
        let cx = m.scope();
        let procedure = GcProc::new(cx, (2u8, cx.alloc_str("kept")), |m, captures, heap: &g1gc::Heap| {
            m.outside(|| heap.collect());
            let (times, text) = captures.get(m.scope());
            text.repeat(times.into())
        });
        assert!(procedure == procedure && procedure != GcProc::new(cx, (), |_, _, _| String::new()));
        let procedure = cx.hold(procedure);
        assert_eq!([procedure.call(m, &heap), procedure.call(m, &heap)], ["keptkept"; 2]);
    });
}
