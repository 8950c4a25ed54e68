//! A random graph that fills half of a large heap, and is rewired all the time.

use std::hint::black_box;
use std::time::Instant;

use g1gc::{Gc, GcCell, Root, Scope, Trace};
use peers::State;

use crate::progress::Progress;
use crate::trial::Trial;

const DEGREE: usize = 4;
/// A node with its header, and its slot in the table.
const NODE_BYTES: usize = 8 + size_of::<Node<'_>>() + 8;
/// Slots in a chunk of the table.
const CHUNK: usize = 4096;
/// The steps at scale 1, which come in rounds.
const STEPS: usize = 20_000_000;
const ROUND: usize = 10_000;
/// Only one slot in this many has its node replaced. Edges keep most first nodes alive for long, but few come to
/// point to a replacement before it is replaced in turn, so replacements die old.
const REPLACED_SPACING: usize = 64;

#[derive(Trace)]
struct Node<'gc> {
    number: u64,
    edges: [GcCell<'gc, Node<'gc>>; DEGREE],
}

/// The slot in the upper half, and a hash of it in the lower, so that a stray edge shows.
fn number(slot: usize) -> u64 {
    (slot as u64) << 32 | u64::from((slot as u32).wrapping_mul(0x9E37_79B1) ^ 0x5555_5555)
}

struct Graph {
    chunks: Root<[GcCell<'static, [GcCell<'static, Node<'static>>]>]>,
    len: usize,
}

impl Graph {
    fn build(trial: &Trial, state: &mut State) -> Graph {
        let count = trial.scaled((8 << 30) / NODE_BYTES / CHUNK);
        let chunks = trial
            .heap
            .scope(|cx| cx.root(cx.alloc_slice(count, |_| GcCell::<[GcCell<'_, Node<'_>>]>::empty())));
        let graph = Graph { chunks, len: count * CHUNK };
        trial.each(graph.len, |cx, slot| {
            if slot.is_multiple_of(CHUNK) {
                graph.chunks.get(cx)[slot / CHUNK].set(cx, cx.alloc_slice(CHUNK, |_| GcCell::empty()));
            }
            graph.put(cx, slot, cx.alloc(Node { number: number(slot), edges: Default::default() }));
        });
        trial.each(graph.len, |cx, slot| {
            graph.get(cx, slot).edges.iter().for_each(|edge| edge.set(cx, graph.any(cx, state)));
        });
        graph
    }

    fn get<'gc>(&self, cx: Scope<'gc>, slot: usize) -> Gc<'gc, Node<'gc>> {
        self.chunks.get(cx)[slot / CHUNK].get().unwrap()[slot % CHUNK].get().unwrap()
    }

    fn put<'gc>(&self, cx: Scope<'gc>, slot: usize, node: Gc<'gc, Node<'gc>>) {
        self.chunks.get(cx)[slot / CHUNK].get().unwrap()[slot % CHUNK].set(cx, node);
    }

    fn any<'gc>(&self, cx: Scope<'gc>, state: &mut State) -> Gc<'gc, Node<'gc>> {
        self.get(cx, state.below(self.len))
    }

    fn step(&self, cx: Scope<'_>, state: &mut State) {
        for _ in 0..2 {
            self.any(cx, state).edges[state.below(DEGREE)].set(cx, self.any(cx, state));
        }
        black_box(cx.alloc([0u64; 15]));
        if state.below(2) == 0 {
            let slot = state.below(self.len / REPLACED_SPACING) * REPLACED_SPACING;
            let edges = std::array::from_fn(|_| GcCell::new(self.any(cx, state)));
            self.put(cx, slot, cx.alloc(Node { number: number(slot), edges }));
        }
    }

    /// Checks every node, and the edges of one in 17.
    fn check(&self, trial: &Trial) {
        trial.each(self.len, |cx, slot| {
            let node = self.get(cx, slot);
            assert_eq!(node.number, number(slot));
            if slot.is_multiple_of(17) {
                for found in node.edges.iter().map(|edge| edge.get().unwrap().number) {
                    assert_eq!(found, number((found >> 32) as usize));
                }
            }
        });
    }
}

pub fn graph(scale: f64) -> Trial {
    let (mut trial, mut state) = (Trial::new(scale, 16 << 10, ""), State::START);
    trial.measure();
    let graph = Graph::build(&trial, &mut state);
    let (mut progress, deadline) = (Progress::new(&trial.heap, 1, 1), Instant::now() + trial.patience(600));
    let (mut steps, mut collected) = (0, false);
    while !trial.capped && (steps < trial.scaled(STEPS) || !collected) {
        trial.each(ROUND, |cx, _| graph.step(cx, &mut state));
        steps += ROUND;
        collected = collected || progress.is_done(&trial.heap);
        trial.capped = Instant::now() > deadline;
    }
    graph.check(&trial);
    println!("steps={steps}");
    trial
}
