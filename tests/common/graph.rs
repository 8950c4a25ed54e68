//! A cyclic graph that several threads rewire and check.

use std::thread;

use g1gc::{Gc, GcCell, GcLock, Heap, Scope, Trace};

use super::{Drops, Rng, Token};

/// Each part says what the others must be, so any thread can check any vertex that it meets.
#[derive(Trace)]
struct Vertex<'gc> {
    id: usize,
    name: Gc<'gc, str>,
    edges: Gc<'gc, [GcCell<'gc, Vertex<'gc>>]>,
    extra: GcLock<Vec<Gc<'gc, Vertex<'gc>>>>,
    _token: Token,
}

fn edge_count(id: usize) -> usize {
    if id.is_multiple_of(101) { 1500 } else { 1 + id % 3 }
}

fn vertex<'gc>(cx: Scope<'gc>, id: usize, drops: &Drops) -> Gc<'gc, Vertex<'gc>> {
    let (name, edges) = (cx.alloc_str(&id.to_string()), cx.alloc_slice(edge_count(id), |_| GcCell::empty()));
    cx.alloc(Vertex { id, name, edges, extra: GcLock::default(), _token: drops.token() })
}

/// Runs `steps` scopes on each of `threads` threads, and checks that every vertex is dropped once.
pub fn rewire(heap: Heap, threads: u64, steps: usize) -> g1gc::Stats {
    const SLOTS: usize = 300;
    let drops = Drops::default();
    let table = heap.scope(|cx| cx.root(cx.alloc_slice(SLOTS, |id| GcCell::new(vertex(cx, id, &drops)))));
    let work = |seed| {
        let mut rng = Rng::new(seed);
        for id in 0..steps {
            heap.scope(|cx| {
                let (table, fresh) = (table.get(cx), vertex(cx, id, &drops));
                let [mut a, b] = [(); 2].map(|()| table[rng.below(SLOTS)].get().unwrap());
                for _ in 0..rng.below(4) {
                    assert_eq!((a.name.parse(), a.edges.len()), (Ok(a.id), edge_count(a.id)));
                    let next = a.edges[rng.below(a.edges.len())].get().or(a.extra.read().last().copied());
                    a = next.unwrap_or(a);
                }
                match rng.below(8) {
                    0 => a.edges[rng.below(a.edges.len())].set(cx, b),
                    1 => b.edges[0].set(cx, a.edges[0].swap(cx, None)),
                    2 => a.extra.write(cx).push(fresh),
                    3 => {
                        let taken = std::mem::take(&mut *a.extra.write(cx));
                        fresh.extra.write(cx).extend(taken.into_iter().take(2));
                        b.edges[0].set(cx, fresh);
                    }
                    4 => a.edges[0].set(cx, None),
                    _ => table[rng.below(SLOTS)].set(cx, fresh),
                }
            });
        }
    };
    thread::scope(|scope| (1..=threads).for_each(|seed| _ = scope.spawn(move || work(seed))));
    let stats = heap.stats();
    drop(heap);
    assert_eq!(drops.count(), SLOTS + threads as usize * steps);
    stats
}
