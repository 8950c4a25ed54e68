//! What a snapshot holds.

use std::any::type_name;

use g1gc::__testing::{CyclePhase, ManualHeap};
use g1gc::{Gc, GcLock, Trace, Tracer, TracerMut, WeakMap};

use crate::common::{TINY, assert_list, churn, heap, list, node};
use crate::read::{Snapshot, Tag};

#[test]
fn an_empty_heap_has_only_the_roots() {
    let snapshot = Snapshot::of(&heap(TINY));
    assert!(snapshot.objects().is_empty() && snapshot.only("(GC roots)").edges.is_empty());
}

#[test]
fn a_leak_has_its_path_and_garbage_is_left_out() {
    let heap = heap(TINY);
    let _root = heap.scope(|cx| {
        cx.alloc(0.5f32);
        let leak = cx.alloc_slice(3, |index| (index == 2).then(|| cx.alloc(7u16)));
        let lists = cx.alloc(vec![cx.alloc_slice(0, |_| None), leak]);
        cx.root(cx.alloc(lists))
    });
    let snapshot = Snapshot::of(&heap);
    assert_eq!(snapshot.path_to("u16").unwrap(), ["[0]", "[0]", "[1]", "[2]"]);
    assert_eq!(snapshot.objects().len(), 5);
}

#[test]
fn sizes_add_up_to_what_a_full_collection_leaves() {
    let heap = heap(TINY);
    let _roots = (list(&heap, 5000), heap.scope(|cx| cx.root(cx.alloc_slice(100_000, |_| 0u8))));
    churn(&heap, 1 << 20);
    let bytes: usize = Snapshot::of(&heap).objects().iter().map(|object| object.size).sum();
    heap.collect();
    assert_eq!(bytes, heap.stats().used_bytes);
}

#[test]
fn a_size_counts_what_the_object_owns_now_unless_it_is_pinned() {
    let heap = heap(TINY);
    let (_log, pinned) = heap.scope(|cx| {
        let log = cx.alloc(GcLock::new(Vec::<u8>::new()));
        log.write(cx).reserve_exact(50_000);
        (cx.root(cx.alloc(log)), cx.pin(cx.alloc("x".repeat(1000))))
    });
    let borrowed: &String = &pinned;
    let snapshot = Snapshot::of(&heap);
    assert!((50_000..50_100).contains(&snapshot.only(type_name::<GcLock<Vec<u8>>>()).size));
    assert_eq!(
        (snapshot.only(type_name::<String>()).size, borrowed.len()),
        (if usize::BITS < 64 { 24 } else { 32 }, 1000)
    );
}

#[test]
fn a_panic_in_measuring_costs_only_that_figure() {
    struct Touchy(bool);
    impl Drop for Touchy {
        fn drop(&mut self) {}
    }
    // SAFETY: it has no pointers and no lifetimes, and is `Send`.
    unsafe impl Trace<'_> for Touchy {
        const HAS_POINTERS: bool = false;
        fn trace(&self, _: &mut Tracer<'_>) {}
        fn trace_mut(&mut self, _: &mut TracerMut<'_>) {}
        fn owned_bytes(&mut self) -> usize {
            assert!(!std::mem::replace(&mut self.0, true), "asked twice");
            100
        }
    }
    // SAFETY: it has no brand.
    unsafe impl g1gc::Rebrand for Touchy {
        type At<'a> = Touchy;
    }
    let heap = heap(TINY);
    let _root = heap.scope(|cx| cx.root(cx.alloc(Touchy(false))));
    assert_eq!(Snapshot::of(&heap).only(type_name::<Touchy>()).size, 16);
}

#[test]
fn a_size_function_is_not_called_with_the_world_stopped() {
    #[derive(Trace)]
    struct Sized(#[trace(skip, owned_bytes = use_the_heap)] Option<g1gc::Heap>);
    fn use_the_heap(heap: &Option<g1gc::Heap>) -> usize {
        heap.as_ref().map_or(0, |heap| heap.scope(|cx| *cx.alloc(1000)))
    }
    let heap = heap(TINY);
    let root = heap.scope(|cx| cx.root(cx.alloc(Sized(Some(heap.clone())))));
    assert_eq!(Snapshot::of(&heap).objects().len(), 1);
    drop(root);
    heap.collect();
}

#[test]
fn a_forgotten_write_guard_hides_nothing() {
    let heap = heap(TINY);
    let _root = heap.scope(|cx| {
        let lock = cx.alloc(GcLock::new(vec![cx.alloc(1u16)]));
        std::mem::forget(lock.write(cx));
        cx.root(lock)
    });
    assert_eq!(Snapshot::of(&heap).path_to("u16").unwrap(), ["[0]", "[0]"]);
}

#[test]
fn weak_edges_are_weak_and_keep_nothing_in() {
    let heap = heap(TINY);
    let _roots = heap.scope(|cx| {
        let kept = cx.alloc(1u16);
        (cx.weak_root(kept), cx.weak_root(cx.alloc(2u32)), cx.root(cx.alloc(cx.alloc(kept))))
    });
    let snapshot = Snapshot::of(&heap);
    let weak = snapshot.objects().iter().filter(|object| object.name == "g1gc::Weak");
    let edges: Vec<_> =
        weak.flat_map(|object| &object.edges).map(|e| (e.is_weak, &*snapshot.0[e.to].name)).collect();
    assert_eq!(edges, [(true, "u16")]);
    assert_eq!(snapshot.path_to("u16").unwrap(), ["[2]", "[0]", "[0]"]);
    assert!(snapshot.objects().iter().all(|object| object.name != "u32"));
}

#[test]
fn a_weak_maps_value_hangs_from_its_key() {
    // The map is reached before the key in one order of the roots, and after it in the other.
    for key_first in [true, false] {
        let heap = heap(TINY);
        let _roots = heap.scope(|cx| {
            let map = cx.alloc(WeakMap::<u8, (Gc<'_, u8>, Option<Gc<'_, u16>>)>::new());
            let [kept, chained, last, lost] = [0, 1, 2, 3].map(|key| cx.alloc(key));
            map.insert(cx, kept, (chained, None));
            map.insert(cx, chained, (last, Some(cx.alloc(1))));
            map.insert(cx, lost, (lost, Some(cx.alloc(2))));
            let holder = cx.alloc(kept);
            (key_first.then(|| cx.root(holder)), cx.root(map), (!key_first).then(|| cx.root(holder)))
        });
        let snapshot = Snapshot::of(&heap);
        let path = snapshot.path_to("u16").unwrap();
        assert_eq!(path.iter().filter(|&&edge| edge == "value in a weak map").count(), 2, "{path:?}");
        let count = |name| snapshot.objects().iter().filter(|object| object.name == name).count();
        assert_eq!((count("u8"), count("u16")), (3, 1));
    }
}

#[test]
fn type_names_stay_text() {
    type Hostile<'gc> = (Tag<'"'>, Tag<'\\'>, Tag<'<'>, Tag<'\n'>, Tag<'🦀'>, Vec<Gc<'gc, str>>);
    let heap = heap(TINY);
    let _root = heap.scope(|cx| cx.root(cx.alloc::<Hostile<'_>>((Tag, Tag, Tag, Tag, Tag, Vec::new()))));
    assert_eq!(Snapshot::of(&heap).objects()[0].name, type_name::<Hostile<'_>>());
}

#[test]
fn a_long_list_needs_no_deep_stack() {
    let heap = heap("-Xmx64m");
    let _root = list(&heap, 300_000);
    let snapshot = Snapshot::of(&heap);
    let first = &snapshot.0[snapshot.0[1].edges[0].to];
    let chain = std::iter::successors(Some(first), |node| Some(&snapshot.0[node.edges.first()?.to]));
    assert_eq!(chain.count(), 300_000);
}

#[test]
fn every_step_of_a_cycle_gives_the_same_objects() {
    let heap = ManualHeap::new(&format!("{TINY} -XX:G1HeapWastePercent=0"));
    let kept = list(&heap, 3000);
    let dropped: Vec<_> = heap.scope(|cx| (0..9000).map(|id| cx.root(node(cx, id, None))).collect());
    heap.collect();
    let _some: Vec<_> = dropped.into_iter().step_by(9).collect();
    heap.start_cycle();
    let mut phases = Vec::new();
    while heap.phase() != CyclePhase::Idle {
        assert_eq!(Snapshot::of(&heap).objects().len(), 4000);
        phases.push(heap.phase());
        match heap.phase() {
            CyclePhase::RemarkDue | CyclePhase::CleanupDue => heap.cycle_pause(),
            CyclePhase::Mixed => heap.young(),
            _ => _ = heap.concurrent_step(500),
        }
    }
    assert!(
        [CyclePhase::Mark, CyclePhase::Rebuild, CyclePhase::Mixed].iter().all(|p| phases.contains(p)),
        "{phases:?}"
    );
    assert_list(&heap, &kept, 3000);
}

#[test]
fn a_guardian_keeps_what_it_has_yet_to_hand_back() {
    let heap = heap(TINY);
    let _guardian = heap.scope(|cx| {
        let guardian = cx.alloc(g1gc::Guardian::new());
        guardian.register(cx, cx.alloc(7u128));
        cx.root(guardian)
    });
    for _ in 0..2 {
        assert!(Snapshot::of(&heap).path_to("u128").is_some());
        heap.collect();
    }
}
