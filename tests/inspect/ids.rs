//! An object has one id in every snapshot, and no other object ever has it.

use std::collections::{BTreeMap, HashMap, HashSet};

use g1gc::__testing::{CyclePhase, ManualHeap};
use g1gc::{Gc, GcLock, Guardian, Heap, Pinned, Root, Trace};

use crate::common::{Drops, EAGER, Rng, TINY, address, churn, heap, list, node};
use crate::read::Snapshot;

#[derive(Trace)]
#[repr(align(64))]
struct Aligned(u8);

/// Holds objects of several shapes in numbered slots, which a snapshot's edges tell apart.
type Slots<'gc> = GcLock<Vec<Option<Gc<'gc, dyn std::any::Any>>>>;

/// Knows which object is in each slot, and which id each has had.
struct Census {
    slots: Root<Slots<'static>>,
    /// The serial number of each slot's object.
    serials: Vec<Option<usize>>,
    made: usize,
    id_of: HashMap<usize, usize>,
    ids: HashSet<usize>,
}

impl Census {
    fn new(heap: &Heap, len: usize) -> Census {
        let slots = heap.scope(|cx| cx.root(cx.alloc::<Slots<'_>>(GcLock::new(vec![None; len]))));
        Census { slots, serials: vec![None; len], made: 0, id_of: HashMap::new(), ids: HashSet::new() }
    }

    /// Puts a new object in each of `slots`. Some are hashed, and so grow when they move.
    fn fill(&mut self, heap: &Heap, slots: impl IntoIterator<Item = usize>) {
        for slot in slots {
            self.made += 1;
            self.serials[slot] = Some(self.made);
            heap.scope(|cx| {
                let object: Gc<'_, dyn std::any::Any> = match self.made % 500 {
                    0 => Gc::unsize(cx.alloc([0u8; 10_000])),
                    1..50 => Gc::unsize(cx.alloc(Aligned(0))),
                    50..100 => Gc::unsize(cx.alloc(String::from("owner"))),
                    _ => Gc::unsize(cx.alloc([0u64; 3])),
                };
                if self.made.is_multiple_of(7) {
                    Gc::identity_hash(object);
                }
                self.slots.get(cx).write(cx)[slot] = Some(object);
            });
        }
    }

    fn empty(&mut self, heap: &Heap, slots: impl IntoIterator<Item = usize>) {
        for slot in slots {
            self.serials[slot] = None;
            heap.scope(|cx| self.slots.get(cx).write(cx)[slot] = None);
        }
    }

    /// Takes a snapshot, in which each known object must have its id, and each new one a higher id than any before.
    #[track_caller]
    fn check(&mut self, heap: &Heap) {
        let (snapshot, highest) = (Snapshot::of(heap), self.ids.iter().copied().max().unwrap_or(0));
        let edges = &snapshot.only(std::any::type_name::<Slots<'_>>()).edges;
        assert_eq!(edges.len(), self.serials.iter().flatten().count());
        for edge in edges {
            let slot: usize = edge.name.trim_matches(['[', ']']).parse().unwrap();
            let (serial, id) = (self.serials[slot].unwrap(), snapshot.0[edge.to].id);
            match self.id_of.insert(serial, id) {
                Some(before) => assert_eq!(id, before, "the object in slot {slot} changed its id"),
                None => assert!(id > highest && self.ids.insert(id), "slot {slot} got the used id {id}"),
            }
        }
    }

    fn addresses(&self, heap: &Heap) -> Vec<usize> {
        let address = |object: &Gc<'_, dyn std::any::Any>| Gc::as_ptr(*object).addr();
        heap.scope(|cx| self.slots.get(cx).read().iter().flatten().map(address).collect())
    }

    /// Runs `work`, checks the ids, and says how many objects moved.
    #[track_caller]
    fn moved_by(&mut self, heap: &Heap, work: impl FnOnce()) -> usize {
        let before = self.addresses(heap);
        work();
        self.check(heap);
        before.iter().zip(self.addresses(heap)).filter(|&(&before, after)| before != after).count()
    }
}

fn filled(options: &str) -> (ManualHeap, Census) {
    let heap = ManualHeap::new(&format!("{TINY} -Xmn2m {options}"));
    let mut census = Census::new(&heap, 4000);
    census.fill(&heap, 0..4000);
    census.check(&heap);
    (heap, census)
}

#[test]
fn ids_survive_young_pauses_up_to_promotion() {
    let (heap, mut census) = filled("-XX:MaxTenuringThreshold=2");
    let moved = [(); 5].map(|()| census.moved_by(&heap, || heap.young()));
    assert!(moved[0] > 3900 && moved[1] > 0 && moved[4] == 0, "{moved:?}");
}

#[test]
fn ids_survive_mixed_pauses() {
    let (heap, mut census) = filled(EAGER);
    heap.young();
    census.empty(&heap, (0..4000).filter(|slot| slot % 4 != 0));
    heap.start_cycle();
    assert!(census.moved_by(&heap, || heap.finish_cycle()) > 500 && heap.stats().mixed_collections > 0);
}

#[test]
fn ids_survive_full_collections() {
    let (heap, mut census) = filled("-XX:ParallelGCThreads=3");
    for step in [2, 3] {
        census.empty(&heap, (0..4000).step_by(step));
        assert!(census.moved_by(&heap, || heap.collect()) > 500);
    }
}

#[test]
fn ids_survive_an_evacuation_that_fails_part_of_the_way() {
    let (heap, mut census) = filled("");
    heap.limit_copying(64 << 10);
    assert!((100..3900).contains(&census.moved_by(&heap, || heap.young())));
    assert_eq!(heap.stats().evacuation_failures, 1);
}

#[test]
fn ids_survive_when_helpers_follow_them() {
    let heap = heap("-Xmx64m -Xmn32m -XX:ParallelGCThreads=3");
    let root = list(&heap, 100_000);
    let along = |snapshot: Snapshot| {
        let next = |node: &&crate::read::Node| Some(&snapshot.0[node.edges.first()?.to]);
        Vec::from_iter(std::iter::successors(Some(snapshot.rooted()), next).map(|node| node.id))
    };
    let (before, was_at) = (along(Snapshot::of(&heap)), address(&heap, &root));
    churn(&heap, 100 << 20);
    assert!(address(&heap, &root) != was_at && before.len() == 100_000);
    assert!(along(Snapshot::of(&heap)) == before);
}

#[test]
fn a_pinned_object_alone_in_its_region_keeps_its_id() {
    let heap = ManualHeap::new(TINY);
    let _pinned: Pinned<u16> = heap.scope(|cx| cx.pin(cx.alloc(7u16)));
    let id = Snapshot::of(&heap).only("u16").id;
    heap.young();
    heap.collect();
    heap.young();
    assert_eq!(Snapshot::of(&heap).only("u16").id, id);
}

#[test]
fn a_new_object_at_a_dead_ones_address_gets_a_new_id() {
    let ways: [fn(&ManualHeap); 3] = [
        ManualHeap::young,
        |heap| heap.collect(),
        |heap| {
            heap.start_cycle();
            heap.finish_cycle();
        },
    ];
    for (free, len) in ways.into_iter().flat_map(|way| [(way, 8), (way, 10_000)]) {
        let (heap, mut by_address) = (ManualHeap::new(TINY), BTreeMap::<usize, Vec<usize>>::new());
        let mut rounds = 0;
        // Until addresses have been used again.
        while rounds < by_address.len() + 3 {
            rounds += 1;
            let root = heap.scope(|cx| cx.root(cx.alloc_slice(len, |_| 0u8)));
            by_address.entry(address(&heap, &root)).or_default().push(Snapshot::of(&heap).rooted().id);
            drop(root);
            free(&heap);
        }
        assert_eq!(HashSet::<&usize>::from_iter(by_address.values().flatten()).len(), rounds);
    }
}

#[test]
fn an_object_that_a_weak_pointer_brings_back_has_its_old_id() {
    let heap = heap(TINY);
    let (root, weak) = heap.scope(|cx| {
        let object = cx.alloc(7u16);
        (cx.root(object), cx.weak_root(object))
    });
    let id = Snapshot::of(&heap).only("u16").id;
    drop(root);
    assert!(Snapshot::of(&heap).path_to("u16").is_none());
    let _back = heap.scope(|cx| cx.root(weak.upgrade(cx).unwrap()));
    assert_eq!(Snapshot::of(&heap).only("u16").id, id);
}

#[test]
fn an_object_that_a_guardian_keeps_is_shown_with_its_old_id() {
    let heap = heap(TINY);
    let (_guardian, root) = heap.scope(|cx| {
        let (guardian, object) = (cx.alloc(Guardian::<u16>::new()), cx.alloc(7u16));
        guardian.register(cx, object);
        (cx.root(guardian), cx.root(object))
    });
    let id = Snapshot::of(&heap).only("u16").id;
    drop(root);
    heap.collect();
    let snapshot = Snapshot::of(&heap);
    assert_eq!((snapshot.only("u16").id, snapshot.path_to("u16").unwrap().pop()), (id, Some("key")));
}

#[test]
fn an_id_keeps_nothing_alive_and_takes_no_room_in_the_heap() {
    let (heap, drops) = (ManualHeap::new(TINY), Drops::default());
    let (_kept, dropped) = heap.scope(|cx| (cx.root(node(cx, 0, None)), cx.root(cx.alloc(drops.token()))));
    let size = Snapshot::of(&heap).rooted().size;
    drop(dropped);
    heap.young();
    heap.finish_destructors();
    assert_eq!(drops.count(), 1);
    heap.collect();
    assert_eq!(heap.stats().used_bytes, size);
}

#[test]
fn comparing_two_snapshots_finds_a_leak() {
    let heap = heap(TINY);
    let (_steady, mut leaked) = (list(&heap, 1000), Vec::new());
    let before: HashSet<_> = Snapshot::of(&heap).objects().iter().map(|object| object.id).collect();
    for _ in 0..30 {
        churn(&heap, 1 << 19);
        leaked.push(heap.scope(|cx| cx.root(cx.alloc(7u16))));
    }
    let after = Snapshot::of(&heap);
    let (old, new): (Vec<_>, Vec<_>) = after.objects().iter().partition(|object| before.contains(&object.id));
    assert!(heap.stats().young_collections > 0 && new.iter().all(|object| object.name == "u16"));
    assert_eq!((old.len(), new.len()), (1000, 30));
}

#[test]
fn ids_hold_through_any_order_of_events() {
    let (mut phases, mut failures) = (Vec::new(), 0);
    for seed in 0..6 {
        let rng = &mut Rng::new(seed);
        let (heap, mut census) = filled(&format!("{EAGER} -XX:MaxTenuringThreshold={}", seed % 3));
        let mut pins = Vec::new();
        for _ in 0..300 {
            let (start, len) = (rng.below(3400), rng.below(600));
            match rng.below(25) {
                0..3 => census.fill(&heap, (start..start + len).step_by(1 + rng.below(3))),
                3..5 => census.empty(&heap, start..start + len),
                5..8 => heap.young(),
                8..10 => heap.start_cycle(),
                10..14 => (0..8).for_each(|_| _ = heap.concurrent_step(500)),
                14..17 => heap.cycle_pause(),
                17 if rng.below(3) == 0 => heap.collect(),
                17 => heap.limit_copying([8 << 10, usize::MAX][rng.below(2)]),
                18 => heap.promote_in_place(rng.below(2) == 0),
                19 if pins.len() > 3 => pins.clear(),
                19 => pins.push(heap.scope(|cx| cx.pin(cx.alloc(7u16)))),
                20 => heap.promote_wholesale(),
                _ => {
                    census.check(&heap);
                    phases.push(heap.phase());
                }
            }
        }
        failures += heap.stats().evacuation_failures;
    }
    let wanted = [CyclePhase::Mark, CyclePhase::Rebuild, CyclePhase::Mixed];
    assert!(failures > 0 && wanted.iter().all(|phase| phases.contains(phase)), "{failures} {phases:?}");
}
