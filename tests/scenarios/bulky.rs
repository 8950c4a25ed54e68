//! Values that are too large to visit, or to move out of the heap, in one step.

use std::collections::{BTreeMap, HashMap, LinkedList, VecDeque};
use std::sync::Barrier;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use g1gc::__testing::{CyclePhase, ManualHeap};
use g1gc::{Gc, GcCell, GcLock, Rebrand, Root, Scope, Trace, Tracer, TracerMut};

use crate::common::*;

/// Well past the size at which a value counts as bulky.
const LEN: usize = 30_000;

type Item<'gc> = Gc<'gc, usize>;

fn manual(options: &str) -> ManualHeap {
    ManualHeap::new(&format!("-Xmx64m -XX:G1HeapRegionSize=64k {EAGER} {options}"))
}

/// Items with as many between them that `doomed` keeps.
fn items<'gc>(cx: Scope<'gc>, doomed: &mut Vec<Root<usize>>) -> impl Iterator<Item = Item<'gc>> {
    (0..LEN).map(move |id| {
        doomed.push(cx.root(cx.alloc(0usize)));
        cx.alloc(id)
    })
}

#[test]
fn every_container_keeps_its_items_through_marking_and_mixed_pauses() {
    macro_rules! check {
        (|$items:ident| $make:expr, |$all:ident| $read:expr) => {{
            let (heap, mut doomed) = (manual("-XX:+VerifyAfterGC"), Vec::new());
            let all = heap.scope(|cx| {
                let $items = items(cx, &mut doomed);
                cx.root(cx.alloc($make))
            });
            heap.collect();
            drop(doomed);
            let before = heap.stats().used_bytes;
            heap.start_cycle();
            heap.finish_cycle();
            assert!(heap.stats().used_bytes < before * 3 / 4, "the items' regions were not evacuated");
            heap.scope(|cx| {
                let $all = all.get(cx);
                assert!($read.map(|item| **item).eq(0..LEN));
            });
        }};
    }
    check!(|items| Vec::from_iter(items), |all| all.iter());
    check!(|items| VecDeque::from_iter(items), |all| all.iter());
    check!(|items| LinkedList::from_iter(items), |all| all.iter());
    check!(|items| BTreeMap::from_iter(items.enumerate()), |all| all.values());
    check!(|items| HashMap::<_, _>::from_iter(items.enumerate()), |all| (0..LEN).map(|id| &all[&id]));
    check!(|items| Vec::from_iter(items.map(|item| vec![item])), |all| all.iter().flatten());
    check!(|items| GcLock::new(Vec::from_iter(items)), |all| all.read().iter());
}

/// Each is under the limit, and the steps must still end between them, and go on from there.
#[test]
fn many_large_values_side_by_side_are_all_scanned() {
    let (heap, mut doomed) = (manual("-XX:+VerifyAfterGC"), Vec::new());
    let rows = heap.scope(|cx| {
        let items = Vec::from_iter(items(cx, &mut doomed));
        cx.root(cx.alloc_slice(100, |row| GcLock::new(items[row % 6 * 5000..][..5000].to_vec())))
    });
    heap.collect();
    drop(doomed);
    heap.start_cycle();
    while heap.phase() != CyclePhase::Idle {
        heap.scope(|cx| rows.get(cx).iter().step_by(7).for_each(|row| drop(row.write(cx))));
        heap.request_refinement();
        while heap.concurrent_step(256) {}
        heap.cycle_pause();
        heap.young();
    }
    heap.scope(|cx| assert!(rows.get(cx)[94..].iter().all(|row| row.read().is_sorted_by_key(|item| **item))));
}

/// Holds up the visit that gets to the end of its value, for as long as the test wants.
struct Gate {
    is_armed: AtomicBool,
    meet: Barrier,
    exclusive_visits: AtomicUsize,
}

struct Last<'gc>(&'static Gate, Item<'gc>);

// SAFETY: both visits show the one pointer, which never changes through a shared reference. The gate is `Sync`.
unsafe impl<'gc> Trace<'gc> for Last<'gc> {
    const HAS_CELLS: bool = false;

    fn trace(&self, tracer: &mut Tracer<'_>) {
        if self.0.is_armed.swap(false, SeqCst) {
            self.0.meet.wait();
            self.0.meet.wait();
        }
        tracer.visit(&self.1);
    }

    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        self.0.exclusive_visits.fetch_add(1, SeqCst);
        tracer.visit(&mut self.1);
    }
}

// SAFETY: only the brand changes.
unsafe impl Rebrand for Last<'_> {
    type At<'a> = Last<'a>;
}

#[derive(Trace)]
struct Gated<'gc>(Vec<Item<'gc>>, Box<Last<'gc>>, GcCell<'gc, usize>);

/// Runs `meanwhile` while the visit of `phase` is at the gate. It must let the visit go on.
fn during_visit(phase: CyclePhase, meanwhile: impl Fn(&ManualHeap, &Root<Gated<'static>>, &Gate)) {
    let gate = Box::leak(Box::new(Gate {
        is_armed: false.into(),
        meet: Barrier::new(2),
        exclusive_visits: 0.into(),
    }));
    let (heap, mut doomed) = (manual(""), Vec::new());
    let gated = heap.scope(|cx| {
        let last = Box::new(Last(gate, cx.alloc(LEN)));
        cx.root(cx.alloc(Gated(items(cx, &mut doomed).collect(), last, GcCell::empty())))
    });
    heap.collect();
    drop(doomed);
    heap.start_cycle();
    if phase == CyclePhase::Rebuild {
        while heap.concurrent_step(1 << 16) {}
        heap.cycle_pause();
    }
    gate.is_armed.store(true, SeqCst);
    thread::scope(|threads| {
        threads.spawn(|| while heap.concurrent_step(1 << 16) {});
        gate.meet.wait();
        gate.exclusive_visits.store(0, SeqCst);
        assert_eq!(heap.phase(), phase);
        meanwhile(&heap, &gated, gate);
    });
    heap.finish_cycle();
    churn(&heap, 4 << 20);
    heap.scope(|cx| {
        let Gated(items, last, _) = &*gated.get(cx);
        assert!(items.iter().chain([&last.1]).map(|item| **item).eq(0..=LEN));
    });
}

#[test]
fn young_pauses_do_not_wait_for_a_visit_and_the_phase_does() {
    for phase in [CyclePhase::Mark, CyclePhase::Rebuild] {
        during_visit(phase, |heap, _, gate| {
            for _ in 0..3 {
                heap.young();
                while heap.concurrent_step(1 << 16) {}
                heap.cycle_pause();
            }
            assert_eq!(heap.phase(), phase);
            gate.meet.wait();
        });
    }
}

#[test]
fn a_pause_that_needs_the_value_waits_for_its_visit() {
    let pauses: [fn(&ManualHeap); 2] = [|heap| heap.young(), |heap| heap.collect()];
    for (phase, pause) in [CyclePhase::Mark, CyclePhase::Rebuild]
        .into_iter()
        .flat_map(|phase| pauses.map(|pause| (phase, pause)))
    {
        during_visit(phase, |heap, gated, gate| {
            heap.scope(|cx| gated.get(cx).2.set(cx, cx.alloc(7usize)));
            thread::scope(|threads| {
                threads.spawn(|| pause(heap));
                // A pause that did not wait would have got to the value by now. One that does is not hurt.
                thread::sleep(std::time::Duration::from_millis(100));
                let visits = gate.exclusive_visits.load(SeqCst);
                gate.meet.wait();
                assert_eq!(visits, 0);
            });
            assert_eq!(heap.scope(|cx| *gated.get(cx).2.get().unwrap()), 7);
        });
    }
}

#[test]
fn regions_that_a_bulky_value_points_into_are_left_alone_at_a_small_target() {
    let (heap, mut doomed) = (manual("-XX:+VerifyAfterGC -XX:MaxGCPauseMillis=0.1"), Vec::new());
    let all = heap.scope(|cx| {
        let items = Vec::from_iter(items(cx, &mut doomed));
        cx.root(cx.alloc(items.repeat(50)))
    });
    heap.collect();
    drop(doomed);
    let addresses =
        || heap.scope(|cx| Vec::from_iter(all.get(cx)[..LEN].iter().map(|&item| Gc::as_ptr(item).addr())));
    let before = addresses();
    heap.start_cycle();
    heap.finish_cycle();
    assert!(before == addresses());
}

#[test]
fn a_huge_dead_slice_is_moved_out_in_pieces_and_each_element_dropped_once() {
    for steps in [0, 1, 3, 1000] {
        let (heap, drops) = (manual("-XX:+VerifyAfterGC -XX:MaxGCPauseMillis=1"), Drops::default());
        drop(heap.scope(|cx| cx.root(cx.alloc_slice(100_001, |_| drops.token()))));
        heap.start_cycle();
        while heap.phase() != CyclePhase::Rebuild {
            while heap.concurrent_step(256) {}
            heap.cycle_pause();
        }
        (0..steps).for_each(|_| _ = heap.concurrent_step(256));
        heap.young();
        heap.finish_destructors();
        assert_eq!(drops.count(), (steps * (128 << 10) / size_of::<Token>()).min(100_001));
        heap.collect();
        assert_eq!(drops.count(), 100_001);
    }
}

/// No list is long, and each region is pointed into from few cards, but a pause would have to visit all the lists.
#[test]
fn so_are_regions_that_many_small_values_point_into() {
    let (heap, mut doomed) = (manual("-XX:MaxGCPauseMillis=1"), Vec::new());
    let lists = heap.scope(|cx| {
        let (items, mut rng) = (Vec::from_iter(items(cx, &mut doomed)), Rng::new(1));
        cx.root(cx.alloc_slice(10_000, |_| Vec::from_iter((0..100).map(|_| items[rng.below(LEN)]))))
    });
    heap.collect();
    drop(doomed);
    let addresses =
        || heap.scope(|cx| Vec::from_iter(lists.get(cx)[0].iter().map(|&item| Gc::as_ptr(item).addr())));
    let before = addresses();
    heap.start_cycle();
    heap.finish_cycle();
    assert!(before == addresses());
}
