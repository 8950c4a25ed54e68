//! The visit of a bulky value, which goes on without the collector's lock, against pauses.

use g1gc::__testing::ManualHeap;
use g1gc::{Gc, GcCell, Rebrand, Trace, Tracer, TracerMut};
use loom::cell::UnsafeCell;
use loom::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::support::{Node, beside, check, manual_heap, node};

/// Has loom check that no shared visit overlaps an exclusive one. The atomic lets it switch threads in mid-visit.
struct Witness<'gc>(UnsafeCell<()>, AtomicU32, Gc<'gc, Node<'gc>>);

// SAFETY: both visits show the one pointer, which never changes through a shared reference.
unsafe impl<'gc> Trace<'gc> for Witness<'gc> {
    const HAS_CELLS: bool = false;

    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.0.with(|_| self.1.fetch_add(1, Relaxed));
        tracer.visit(&self.2);
    }

    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        self.0.with_mut(|_| self.1.fetch_add(1, Relaxed));
        tracer.visit(&mut self.2);
    }
}

// SAFETY: only the brand changes.
unsafe impl Rebrand for Witness<'_> {
    type At<'a> = Witness<'a>;
}

#[derive(Trace)]
struct Bulky<'gc>(Vec<Option<Gc<'gc, u32>>>, Box<Witness<'gc>>, GcCell<'gc, u32>);

fn race_with(pause: fn(&ManualHeap)) {
    check(2, move || {
        let heap = manual_heap("-XX:-VerifyAfterGC");
        let bulky = heap.scope(|cx| {
            let witness = Box::new(Witness(UnsafeCell::new(()), AtomicU32::new(0), node(cx, 1, None)));
            cx.root(cx.alloc(Bulky(vec![None; 8200], witness, GcCell::empty())))
        });
        heap.collect();
        heap.start_cycle();

        let marker = beside(&heap, |heap| (0..2).for_each(|_| _ = heap.concurrent_step(1 << 16)));
        heap.scope(|cx| bulky.get(cx).2.set(cx, cx.alloc(2)));
        pause(&heap);
        marker.join().unwrap();

        heap.finish_cycle();
        assert_eq!(heap.scope(|cx| (bulky.get(cx).1.2.id, *bulky.get(cx).2.get().unwrap())), (1, 2));
    });
}

#[test]
fn a_young_pause_does_not_scan_the_value_during_its_visit() {
    race_with(|heap| heap.young());
}

#[test]
fn a_full_collection_does_not_move_it_meanwhile() {
    race_with(|heap| heap.collect());
}
