//! g1gc, on the global heap: a scope for each tree or batch.

#![forbid(unsafe_code)]

mod containers;
mod immutable;
mod linked;
mod versions;

use std::hint::black_box;
use std::{env, thread};

use g1gc::{Gc, GcCell, Heap, Scope, Trace, scope};
use peers::splay::{self, Links};
use peers::{
    Outcome, PUSHES, RECORD_STEPS, RECORDS, RING, STEPS, State, TABLE, WINDOW, depths, name_sum, worst_batch,
};

#[global_allocator]
static ALLOCATOR: g1gc::G1Alloc = g1gc::G1Alloc;

#[derive(Trace)]
struct Tree<'gc>(Option<Gc<'gc, Tree<'gc>>>, Option<Gc<'gc, Tree<'gc>>>);

fn tree(cx: Scope<'_>, depth: u32) -> Gc<'_, Tree<'_>> {
    let child = || (depth > 0).then(|| tree(cx, depth - 1));
    cx.alloc(Tree(child(), child()))
}

fn count<'gc>(tree: Gc<'gc, Tree<'gc>>) -> u64 {
    1 + tree.0.map_or(0, count) + tree.1.map_or(0, count)
}

fn trees() -> u64 {
    let short_lived = |depth| scope(|cx| count(black_box(tree(cx, depth))));
    let stretch = short_lived(20);
    let long_lived = scope(|cx| cx.root(tree(cx, 19)));
    stretch + depths().map(short_lived).sum::<u64>() + scope(|cx| count(long_lived.get(cx)))
}

fn trees2() -> u64 {
    let other = thread::spawn(trees);
    trees() + other.join().unwrap()
}

fn window() -> Outcome {
    let slots = scope(|cx| cx.root(cx.alloc_slice(WINDOW, |_| GcCell::<[u8]>::empty())));
    let stall = worst_batch(PUSHES / 100, |batch| {
        scope(|cx| {
            let slots = slots.get(cx);
            for i in batch * 100..(batch + 1) * 100 {
                slots[i % WINDOW].set(cx, cx.alloc_slice(1024, |_| i as u8));
            }
        });
    });
    (scope(|cx| slots.get(cx).iter().filter_map(GcCell::get).map(|bytes| u64::from(bytes[0])).sum()), stall)
}

#[derive(Trace, Default)]
struct Node<'gc> {
    next: GcCell<'gc, Node<'gc>>,
    prev: GcCell<'gc, Node<'gc>>,
    chord: GcCell<'gc, Node<'gc>>,
    payload: GcCell<'gc, u64>,
}

fn ring<'gc>(cx: Scope<'gc>, state: &mut State) -> Gc<'gc, Node<'gc>> {
    let node = |_| cx.alloc(Node { payload: GcCell::new(cx.alloc(state.tick())), ..Node::default() });
    let nodes: [_; RING] = std::array::from_fn(node);
    for (j, node) in nodes.iter().enumerate() {
        node.next.set(cx, nodes[(j + 1) % RING]);
        node.prev.set(cx, nodes[(j + RING - 1) % RING]);
        node.chord.set(cx, nodes[state.below(RING)]);
    }
    nodes[0]
}

/// `scale` multiplies the table and the steps alike.
fn clusters(scale: usize) -> Outcome {
    let (mut state, mut sum, len) = (State::START, 0, TABLE * scale);
    let table = scope(|cx| cx.root(cx.alloc_slice(len, |_| GcCell::<Node<'_>>::empty())));
    for batch in 0..len / 10 {
        scope(|cx| {
            table.get(cx)[batch * 10..][..10].iter().for_each(|slot| slot.set(cx, ring(cx, &mut state)))
        });
    }
    let stall = worst_batch(STEPS * scale / 10, |_| {
        scope(|cx| {
            let table = table.get(cx);
            for _ in 0..10 {
                let ring = black_box(ring(cx, &mut state));
                if state.below(4) == 0 {
                    table[state.below(len)].set(cx, ring);
                }
                for _ in 0..2 {
                    let node =
                        table[state.below(len)].get().unwrap().chord.get().unwrap().next.get().unwrap();
                    sum += *node.payload.get().unwrap();
                    node.payload.set(cx, cx.alloc(state.tick()));
                }
            }
        });
    });
    (sum, stall)
}

#[derive(Trace)]
struct Payload<'gc>(Option<Gc<'gc, Payload<'gc>>>, Option<Gc<'gc, Payload<'gc>>>, Option<Gc<'gc, [u32; 10]>>);

fn payload(cx: Scope<'_>, depth: u32, key: u32) -> Gc<'_, Payload<'_>> {
    let child = || (depth > 0).then(|| payload(cx, depth - 1, key));
    cx.alloc(Payload(child(), child(), (depth == 0).then(|| cx.alloc([key; 10]))))
}

#[derive(Trace)]
struct Entry<'gc> {
    key: u32,
    payload: Gc<'gc, Payload<'gc>>,
    children: [GcCell<'gc, Entry<'gc>>; 2],
}

struct Splay<'gc>(Scope<'gc>);

impl<'gc> Links for Splay<'gc> {
    type Node = Gc<'gc, Entry<'gc>>;

    fn node(&self, key: u32) -> Self::Node {
        self.0.alloc(Entry { key, payload: payload(self.0, splay::DEPTH, key), children: Default::default() })
    }

    fn key(node: Self::Node) -> u32 {
        node.key
    }

    fn first_number(node: Self::Node) -> u32 {
        std::iter::successors(Some(node.payload), |payload| payload.0).last().unwrap().2.unwrap()[0]
    }

    fn child(node: Self::Node, side: usize) -> Option<Self::Node> {
        node.children[side].get()
    }

    fn set_child(&self, node: Self::Node, side: usize, child: Option<Self::Node>) {
        node.children[side].set(self.0, child);
    }
}

fn splay() -> Outcome {
    let mut top = scope(|cx| cx.root(Splay(cx).node(0)));
    splay::run(|batch| top = scope(|cx| cx.root(batch.apply(&Splay(cx), top.get(cx)))))
}

#[derive(Trace)]
struct Record {
    name: String,
}

fn strings() -> Outcome {
    let (mut state, mut sum) = (State::START, 0);
    let table = scope(|cx| cx.root(cx.alloc_slice(RECORDS, |_| GcCell::<Record>::empty())));
    let stall = worst_batch(RECORD_STEPS / 200, |_| {
        scope(|cx| {
            let table = table.get(cx);
            for _ in 0..200 {
                let (name, slot) = state.record();
                let record = black_box(cx.alloc(Record { name }));
                if let Some(slot) = slot.map(|slot| &table[slot]) {
                    sum += slot.get().map_or(0, |old| name_sum(&old.name));
                    slot.set(cx, record);
                }
            }
        });
    });
    (sum, stall)
}

fn main() {
    peers::main(|name| {
        let outcome = match name {
            "trees" => (trees(), 0.0),
            "trees2" => (trees2(), 0.0),
            "window" => window(),
            "clusters" => clusters(1),
            "clusters10" => clusters(10),
            "splay" => splay(),
            "strings" => strings(),
            "versions" => versions::run(),
            "lru" => linked::lru(),
            "queue" => linked::queue(),
            "rewired" => linked::rewired(),
            "documents" => containers::documents(),
            "expiring" => containers::expiring(),
            "locks" => containers::locks(),
            "trie" => immutable::trie(),
            "rewrites" => immutable::rewrites(),
            "texts" => immutable::texts(),
            _ => return None,
        };
        let stats = Heap::global().stats();
        let (late, longest) = (stats.pauses_over_target, stats.max_pause.as_secs_f64() * 1e3);
        println!(
            "pauses={} late={late} max_pause_ms={longest:.3} full={}",
            stats.pauses, stats.full_collections
        );
        if env::var_os("SHOW_STATS").is_some() {
            eprintln!("{stats}");
        }
        Some(outcome)
    })
}
