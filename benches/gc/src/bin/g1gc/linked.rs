//! The workloads whose old objects are linked and relinked: `lru`, `queue` and `rewired`.

use g1gc::{Gc, GcCell, Scope, Trace, scope};
use peers::{Outcome, State, worst_batch};

#[derive(Trace)]
struct Cached<'gc> {
    key: usize,
    value: Gc<'gc, [u64]>,
    newer: GcCell<'gc, Cached<'gc>>,
    older: GcCell<'gc, Cached<'gc>>,
}

impl<'gc> Cached<'gc> {
    fn new(cx: Scope<'gc>, key: usize, len: usize) -> Gc<'gc, Cached<'gc>> {
        let value = cx.alloc_slice(len, |_| key as u64);
        cx.alloc(Cached { key, value, newer: GcCell::empty(), older: GcCell::empty() })
    }

    fn unlink(&self, cx: Scope<'gc>) {
        let (newer, older) = (self.newer.get().unwrap(), self.older.get().unwrap());
        newer.older.set(cx, older);
        older.newer.set(cx, newer);
    }
}

pub fn lru() -> Outcome {
    const KEYS: usize = 2_000_000;
    const CAPACITY: usize = 400_000;
    let (mut state, mut sum, mut len) = (State::START, 0, 0);
    let (index, ring) = scope(|cx| {
        let ring = Cached::new(cx, 0, 0);
        ring.newer.set(cx, ring);
        ring.older.set(cx, ring);
        (cx.root(cx.alloc_slice(KEYS, |_| GcCell::<Cached<'_>>::empty())), cx.root(ring))
    });
    let stall = worst_batch(60_000, |_| {
        scope(|cx| {
            let (index, ring) = (index.get(cx), ring.get(cx));
            for _ in 0..100 {
                let key = state.below(KEYS) >> state.below(4);
                let entry = index[key].get().inspect(|hit| hit.unlink(cx)).unwrap_or_else(|| {
                    let entry = Cached::new(cx, key, 4 + key % 24);
                    index[key].set(cx, entry);
                    len += 1;
                    entry
                });
                let newest = ring.older.get().unwrap();
                entry.older.set(cx, newest);
                entry.newer.set(cx, ring);
                newest.newer.set(cx, entry);
                ring.older.set(cx, entry);
                sum += entry.value[0];
                if len > CAPACITY {
                    let oldest = ring.newer.get().unwrap();
                    oldest.unlink(cx);
                    index[oldest.key].set(cx, None);
                    (len, sum) = (len - 1, sum + 1);
                }
            }
        });
    });
    (sum, stall)
}

#[derive(Trace)]
struct Message<'gc> {
    body: Gc<'gc, [u64]>,
    next: GcCell<'gc, Message<'gc>>,
}

pub fn queue() -> Outcome {
    const WAITING: usize = 500_000;
    let (mut state, mut sum) = (State::START, 0);
    let ends = scope(|cx| {
        let first = cx.alloc(Message { body: cx.alloc_slice(1, |_| 0), next: GcCell::empty() });
        cx.root(cx.alloc([GcCell::new(first), GcCell::new(first)]))
    });
    let stall = worst_batch(200_000, |batch| {
        scope(|cx| {
            let [head, tail] = Gc::as_ref(ends.get(cx));
            for sent in batch * 100..(batch + 1) * 100 {
                let body = cx.alloc_slice(1 + state.below(16), |_| sent as u64);
                let message = cx.alloc(Message { body, next: GcCell::empty() });
                tail.get().unwrap().next.set(cx, message);
                tail.set(cx, message);
                if sent >= WAITING {
                    let taken = head.get().unwrap();
                    head.set(cx, taken.next.get());
                    taken.next.set(cx, None);
                    sum += taken.body[0] + taken.body.len() as u64;
                }
            }
        });
    });
    (sum, stall)
}

#[derive(Trace)]
struct Vertex<'gc> {
    weight: GcCell<'gc, u64>,
    edges: [GcCell<'gc, Vertex<'gc>>; 4],
}

pub fn rewired() -> Outcome {
    const VERTICES: usize = 2_000_000;
    let (mut state, mut sum) = (State::START, 0);
    let all = scope(|cx| cx.root(cx.alloc_slice(VERTICES, |_| GcCell::<Vertex<'_>>::empty())));
    for batch in 0..VERTICES / 100 {
        scope(|cx| {
            let all = all.get(cx);
            for at in batch * 100..(batch + 1) * 100 {
                let vertex = cx
                    .alloc(Vertex { weight: GcCell::new(cx.alloc(state.tick())), edges: Default::default() });
                all[at].set(cx, vertex);
                vertex.edges.iter().for_each(|edge| edge.set(cx, all[state.below(at + 1)].get()));
            }
        });
    }
    let stall = worst_batch(50_000, |_| {
        scope(|cx| {
            let all = all.get(cx);
            for _ in 0..100 {
                let from = all[state.below(VERTICES)].get().unwrap();
                let edge = &from.edges[state.below(4)];
                sum += *edge.get().unwrap().weight.get().unwrap();
                edge.set(cx, all[state.below(VERTICES)].get());
                from.weight.set(cx, cx.alloc(state.tick()));
            }
        });
    });
    (sum, stall)
}
