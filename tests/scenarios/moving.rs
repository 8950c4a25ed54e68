//! Objects move, roots follow, and garbage goes, cycles too.

use g1gc::__testing::ManualHeap;
use g1gc::{Gc, GcCell, Trace};

use crate::common::*;

#[test]
fn a_young_pause_moves_an_object_and_all_its_roots_follow() {
    let heap = ManualHeap::new(TINY);
    let (root, other) = heap.scope(|cx| {
        let head = node(cx, 1, node(cx, 0, None));
        (cx.root(head), cx.root(head))
    });
    let (clone, before) = (root.clone(), address(&heap, &root));
    heap.young();
    assert_ne!(address(&heap, &root), before);
    assert_eq!([address(&heap, &clone), address(&heap, &other)], [address(&heap, &root); 2]);
    drop((root, other));
    heap.young();
    assert_list(&heap, &clone, 2);
}

#[derive(Trace)]
enum Term<'gc> {
    Leaf,
    Pair(Gc<'gc, Term<'gc>>, Gc<'gc, Term<'gc>>),
}

#[test]
fn trees_are_copied_one_by_one_in_the_order_of_a_walk() {
    fn term(cx: g1gc::Scope<'_>, depth: u32) -> Gc<'_, Term<'_>> {
        cx.alloc(if depth == 0 { Term::Leaf } else { Term::Pair(term(cx, depth - 1), term(cx, depth - 1)) })
    }
    fn addresses<'gc>(term: Gc<'gc, Term<'gc>>) -> Vec<usize> {
        let below = match *term {
            Term::Leaf => Vec::new(),
            Term::Pair(left, right) => [addresses(left), addresses(right)].concat(),
        };
        [vec![Gc::as_ptr(term).addr()], below].concat()
    }
    let heap = ManualHeap::new("-Xmx64m -XX:ParallelGCThreads=1");
    let terms: Vec<_> = heap.scope(|cx| (0..20).map(|_| cx.root(term(cx, 4))).collect());
    heap.young();
    for term in terms {
        let walk = heap.scope(|cx| addresses(term.get(cx)));
        assert!(
            walk.len() == 31 && walk.windows(2).all(|pair| pair[1] == pair[0] + 8 + size_of::<Term<'_>>()),
            "{walk:x?}"
        );
    }
}

#[test]
fn mutable_objects_are_packed_together_when_allocated_and_when_copied() {
    let heap = ManualHeap::new("-Xmx64m -XX:ParallelGCThreads=1");
    let pairs =
        heap.scope(|cx| cx.root(cx.alloc_slice(20, |id| (node(cx, id as u64, None), cx.alloc([0u8; 200])))));
    for _ in 0..2 {
        let mut nodes: Vec<_> =
            heap.scope(|cx| pairs.get(cx).iter().map(|pair| Gc::as_ptr(pair.0).addr()).collect());
        nodes.sort_unstable();
        assert_eq!(nodes[19] - nodes[0], 19 * 24);
        heap.young();
    }
}

#[test]
fn a_full_collection_slides_objects_together() {
    let heap = heap(TINY);
    let roots: Vec<_> = heap.scope(|cx| {
        let spaced = |id| (cx.alloc([0u8; 200]), cx.root(node(cx, id, None))).1;
        (0..1000).map(spaced).collect()
    });
    let before: Vec<_> = roots.iter().map(|root| address(&heap, root)).collect();
    heap.collect();
    assert!(roots.iter().zip(before).all(|(root, before)| address(&heap, root) != before));
    assert!(heap.scope(|cx| roots.iter().map(|root| root.get(cx).id).eq(0..1000)));
    assert_eq!(heap.stats().used_bytes, 1000 * 24);
}

#[test]
fn compaction_that_fills_a_region_exactly_goes_on_in_the_next() {
    // A region holds 1024 of these, so with the first pattern the live halves of two end where the third begins.
    for dead in [512..1536, 512..1024, 100..612] {
        let heap = heap(TINY);
        let mut roots: Vec<_> = heap.scope(|cx| (0..6000u64).map(|id| (id, cx.root(cx.alloc(id)))).collect());
        roots.retain(|(id, _)| !dead.contains(id) && (*id < 2100 || id % 4 != 0));
        heap.collect();
        assert!(heap.scope(|cx| roots.iter().all(|(id, root)| *root.get(cx) == *id)));
    }
}

#[derive(Trace)]
struct Link<'gc> {
    next: GcCell<'gc, Link<'gc>>,
    _token: Token,
}

fn ring<'gc>(cx: g1gc::Scope<'gc>, drops: &Drops, len: usize) -> Gc<'gc, Link<'gc>> {
    let first = cx.alloc(Link { next: GcCell::empty(), _token: drops.token() });
    let last =
        (1..len).fold(first, |next, _| cx.alloc(Link { next: GcCell::new(next), _token: drops.token() }));
    first.next.set(cx, last);
    first
}

#[test]
fn every_kind_of_collection_frees_cycles_and_spares_the_rooted() {
    let collections: [fn(&ManualHeap); 3] = [
        |heap| heap.young(),
        |heap| heap.collect(),
        |heap| {
            heap.start_cycle();
            heap.finish_cycle();
        },
    ];
    for (index, collect) in collections.into_iter().enumerate() {
        let heap = ManualHeap::new(&format!("{TINY} -XX:MaxTenuringThreshold=0"));
        let (dead, live) = (Drops::default(), Drops::default());
        let (doomed, kept) =
            heap.scope(|cx| (cx.root(ring(cx, &dead, 2000)), cx.root(ring(cx, &live, 2000))));
        if index != 0 {
            heap.young();
        }
        drop(doomed);
        collect(&heap);
        heap.finish_destructors();
        assert_eq!((dead.count(), live.count()), (2000, 0), "collection {index}");
        drop((heap, kept));
        assert_eq!((dead.count(), live.count()), (2000, 2000), "collection {index}");
    }
}

#[test]
fn a_list_of_ten_million_nodes_survives_everything() {
    const LEN: u64 = 10_000_000;
    let heap = ManualHeap::new("-Xmx1g");
    // Interleaved with a list that dies, so that each kind of collection has to move it.
    let spacer = list(&heap, 100_000);
    let head = list(&heap, LEN);
    drop(spacer);
    assert!(heap.stats().young_collections > 0);
    heap.finish_cycle();
    heap.start_cycle();
    heap.finish_cycle();
    assert_list(&heap, &head, LEN);
    heap.collect();
    assert_list(&heap, &head, LEN);
}

#[test]
fn a_long_list_built_in_one_scope_is_copied_without_recursion() {
    let heap = ManualHeap::new("-Xmx256m");
    let head =
        heap.scope(|cx| cx.root((1..2_000_000).fold(node(cx, 0, None), |next, id| node(cx, id, next))));
    assert_list(&heap, &head, 2_000_000);
    assert_eq!(heap.stats().young_collections, 1);
}

#[test]
fn survivors_age_and_are_promoted_at_the_threshold() {
    for threshold in [0, 1, 4, 15] {
        let heap = ManualHeap::new(&format!("{TINY} -XX:MaxTenuringThreshold={threshold}"));
        let head = list(&heap, 10);
        let pauses = (1..20).find(|_| {
            heap.young();
            heap.stats().old_regions > 0
        });
        assert_eq!(pauses, Some(threshold + 1));
        assert_eq!((heap.stats().survivor_regions, heap.stats().promoted_bytes), (0, 240));
        assert_list(&heap, &head, 10);
    }
}

#[test]
fn many_roots_come_and_go_between_collections() {
    let (heap, mut rng) = (ManualHeap::new(TINY), Rng::new(1));
    let mut roots: Vec<(u64, NodeRoot)> = Vec::new();
    for round in 0..40 {
        heap.scope(|cx| {
            roots.extend((round * 1000..round * 1000 + 700).map(|id| (id, cx.root(node(cx, id, None)))))
        });
        roots.retain(|_| rng.below(4) != 0);
        match round % 10 {
            4 => heap.start_cycle(),
            6 => heap.finish_cycle(),
            9 => heap.collect(),
            _ => heap.young(),
        }
        assert!(heap.scope(|cx| roots.iter().all(|(id, root)| root.get(cx).id == *id)));
    }
}

#[test]
fn nothing_is_lost_while_the_heap_is_paged_in_and_given_back() {
    let heap = heap("-Xmx512m -XX:G1HeapRegionSize=256k");
    let grow_and_drop = |mark: u8| {
        for _ in 0..3 {
            let block = || heap.scope(|cx| cx.root(cx.alloc_slice(1 << 20, |_| mark)));
            let parts: Vec<_> = (0..24).map(|_| (list(&heap, 50_000), block())).collect();
            for (head, block) in parts {
                assert_list(&heap, &head, 50_000);
                assert!(heap.scope(|cx| block.get(cx).iter().all(|&byte| byte == mark)));
            }
            heap.collect();
        }
    };
    std::thread::scope(|threads| [1, 2].map(|mark| _ = threads.spawn(move || grow_and_drop(mark))));
}
