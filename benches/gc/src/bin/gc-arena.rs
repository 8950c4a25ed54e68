//! gc-arena: incremental mark-sweep, default pacing, `collect_debt` between trees and batches.
use gc_arena::{Arena, Collect, Gc, Mutation, Rootable, lock::Lock};
use peers::splay::{self, Links};
use peers::{
    Outcome, PUSHES, RECORD_STEPS, RECORDS, RING, STEPS, State, TABLE, WINDOW, depths, name_sum, worst_batch,
};
use std::{hint::black_box, mem::forget};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Collect)]
#[collect(no_drop)]
struct Tree<'gc>(Option<Gc<'gc, Tree<'gc>>>, Option<Gc<'gc, Tree<'gc>>>);

fn tree<'gc>(mc: &Mutation<'gc>, depth: u32) -> Gc<'gc, Tree<'gc>> {
    let child = || (depth > 0).then(|| tree(mc, depth - 1));
    Gc::new(mc, Tree(child(), child()))
}

fn count<'gc>(tree: Gc<'gc, Tree<'gc>>) -> u64 {
    1 + tree.0.map_or(0, count) + tree.1.map_or(0, count)
}

fn trees() -> Outcome {
    let mut arena = Arena::<Rootable![Option<Gc<'_, Tree<'_>>>]>::new(|_| None);
    let mut sum = arena.mutate(|mc, _| count(tree(mc, 20)));
    arena.collect_debt();
    arena.mutate_root(|mc, long_lived| *long_lived = Some(tree(mc, 19)));
    for depth in depths() {
        arena.collect_debt();
        sum += arena.mutate(|mc, _| count(tree(mc, depth)));
    }
    sum += arena.mutate(|_, long_lived| count(long_lived.unwrap()));
    forget(arena);
    (sum, 0.0)
}

fn window() -> Outcome {
    let mut arena = Arena::<Rootable![Vec<Option<Gc<'_, [u8; 1024]>>>]>::new(|_| vec![None; WINDOW]);
    let stall = worst_batch(PUSHES / 100, |batch| {
        arena.mutate_root(|mc, slots| {
            for i in batch * 100..(batch + 1) * 100 {
                slots[i % WINDOW] = Some(Gc::new(mc, [i as u8; 1024]));
            }
        });
        arena.collect_debt();
    });
    let sum = arena.mutate(|_, slots| slots.iter().flatten().map(|bytes| bytes[0] as u64).sum());
    forget(arena);
    (sum, stall)
}

type Ptr<'gc> = Gc<'gc, Lock<Node<'gc>>>;

#[derive(Clone, Copy, Collect)]
#[collect(no_drop)]
struct Node<'gc> {
    next: Option<Ptr<'gc>>,
    prev: Option<Ptr<'gc>>,
    chord: Option<Ptr<'gc>>,
    payload: Gc<'gc, u64>,
}

fn ring<'gc>(mc: &Mutation<'gc>, state: &mut State) -> Ptr<'gc> {
    let nodes: [_; RING] = std::array::from_fn(|_| {
        let payload = Gc::new(mc, state.tick());
        Gc::new(mc, Lock::new(Node { next: None, prev: None, chord: None, payload }))
    });
    for (j, node) in nodes.iter().enumerate() {
        let next = Some(nodes[(j + 1) % RING]);
        let prev = Some(nodes[(j + RING - 1) % RING]);
        let chord = Some(nodes[state.below(RING)]);
        node.set(mc, Node { next, prev, chord, ..node.get() });
    }
    nodes[0]
}

fn clusters() -> Outcome {
    let (mut state, mut sum) = (State::START, 0);
    let mut arena = Arena::<Rootable![Vec<Ptr<'_>>]>::new(|_| Vec::with_capacity(TABLE));
    for _ in 0..TABLE / 10 {
        arena.mutate_root(|mc, table| table.extend((0..10).map(|_| ring(mc, &mut state))));
        arena.collect_debt();
    }
    let stall = worst_batch(STEPS / 10, |_| {
        arena.mutate_root(|mc, table| {
            for _ in 0..10 {
                let ring = black_box(ring(mc, &mut state));
                if state.below(4) == 0 {
                    table[state.below(TABLE)] = ring;
                }
                for _ in 0..2 {
                    let node = table[state.below(TABLE)].get().chord.unwrap().get().next.unwrap();
                    sum += *node.get().payload;
                    node.set(mc, Node { payload: Gc::new(mc, state.tick()), ..node.get() });
                }
            }
        });
        arena.collect_debt();
    });
    forget(arena);
    (sum, stall)
}

#[derive(Collect)]
#[collect(no_drop)]
struct Payload<'gc>(Option<[Gc<'gc, Payload<'gc>>; 2]>, Option<Gc<'gc, [u32; 10]>>);

fn payload<'gc>(mc: &Mutation<'gc>, depth: u32, key: u32) -> Gc<'gc, Payload<'gc>> {
    Gc::new(
        mc,
        match depth {
            0 => Payload(None, Some(Gc::new(mc, [key; 10]))),
            _ => Payload(Some([(); 2].map(|()| payload(mc, depth - 1, key))), None),
        },
    )
}

#[derive(Clone, Copy, Collect)]
#[collect(no_drop)]
struct Entry<'gc> {
    key: u32,
    payload: Gc<'gc, Payload<'gc>>,
    children: [Option<Gc<'gc, Lock<Entry<'gc>>>>; 2],
}

struct Splay<'a, 'gc>(&'a Mutation<'gc>);

impl<'gc> Links for Splay<'_, 'gc> {
    type Node = Gc<'gc, Lock<Entry<'gc>>>;

    fn node(&self, key: u32) -> Self::Node {
        Gc::new(
            self.0,
            Lock::new(Entry { key, payload: payload(self.0, splay::DEPTH, key), children: [None; 2] }),
        )
    }

    fn key(node: Self::Node) -> u32 {
        node.get().key
    }

    fn first_number(node: Self::Node) -> u32 {
        std::iter::successors(Some(node.get().payload), |payload| payload.0.map(|both| both[0]))
            .last()
            .unwrap()
            .1
            .unwrap()[0]
    }

    fn child(node: Self::Node, side: usize) -> Option<Self::Node> {
        node.get().children[side]
    }

    fn set_child(&self, node: Self::Node, side: usize, child: Option<Self::Node>) {
        let mut entry = node.get();
        entry.children[side] = child;
        node.set(self.0, entry);
    }
}

fn splay() -> Outcome {
    let mut arena = Arena::<Rootable![Gc<'_, Lock<Entry<'_>>>]>::new(|mc| Splay(mc).node(0));
    let outcome = splay::run(|batch| {
        arena.mutate_root(|mc, root| *root = batch.apply(&Splay(mc), *root));
        arena.collect_debt();
    });
    forget(arena);
    outcome
}

#[derive(Collect)]
#[collect(require_static)]
struct Record {
    name: String,
}

fn strings() -> Outcome {
    let (mut state, mut sum) = (State::START, 0);
    let mut arena = Arena::<Rootable![Vec<Option<Gc<'_, Record>>>]>::new(|_| vec![None; RECORDS]);
    let stall = worst_batch(RECORD_STEPS / 200, |_| {
        arena.mutate_root(|mc, table| {
            for _ in 0..200 {
                let (name, slot) = state.record();
                let record = black_box(Gc::new(mc, Record { name }));
                sum += slot.and_then(|slot| table[slot].replace(record)).map_or(0, |old| name_sum(&old.name));
            }
        });
        arena.collect_debt();
    });
    forget(arena);
    (sum, stall)
}

fn main() {
    peers::main(|name| match name {
        "trees" => Some(trees()),
        "window" => Some(window()),
        "clusters" => Some(clusters()),
        "splay" => Some(splay()),
        "strings" => Some(strings()),
        _ => None,
    })
}
