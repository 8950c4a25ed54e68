//! The workloads for peers whose pointers are ordinary owned values.

use std::hint::black_box;
use std::mem::forget;
use std::thread;

use crate::{Outcome, PUSHES, STEPS, State, TABLE, WINDOW, depths, worst_batch};

/// A peer whose pointers are ordinary owned values.
pub trait Heap: 'static {
    /// Whether several threads can share the heap.
    const SHARED: bool;
    type Tree;
    type Bytes: std::ops::Deref<Target = [u8; 1024]>;
    type Ring;

    fn tree(depth: u32) -> Self::Tree;
    fn count(tree: &Self::Tree) -> u64;
    fn bytes(fill: u8) -> Self::Bytes;
    fn ring(state: &mut State) -> Self::Ring;
    /// Stores a fresh payload in `ring.chord.next` and returns the old one.
    fn swap_payload(ring: &Self::Ring, value: u64) -> u64;
}

pub fn run<H: Heap>(name: &str) -> Option<Outcome> {
    Some(match name {
        "trees" => (trees::<H>(), 0.0),
        "trees2" if H::SHARED => {
            let threads = [(); 2].map(|_| thread::spawn(trees::<H>));
            (threads.into_iter().map(|t| t.join().unwrap()).sum(), 0.0)
        }
        "window" => window::<H>(),
        "clusters" => clusters::<H>(),
        _ => return None,
    })
}

fn trees<H: Heap>() -> u64 {
    let short_lived = |depth| H::count(&black_box(H::tree(depth)));
    let mut sum = short_lived(20);
    let long_lived = H::tree(19);
    sum += depths().map(short_lived).sum::<u64>();
    sum += H::count(&long_lived);
    forget(long_lived);
    sum
}

fn window<H: Heap>() -> Outcome {
    let mut slots: Vec<_> = (0..WINDOW).map(|_| None).collect();
    let stall = worst_batch(PUSHES / 100, |batch| {
        for i in batch * 100..(batch + 1) * 100 {
            slots[i % WINDOW] = Some(H::bytes(i as u8));
        }
    });
    (slots.leak().iter().flatten().map(|bytes| bytes[0] as u64).sum(), stall)
}

fn clusters<H: Heap>() -> Outcome {
    let (mut state, mut sum) = (State::START, 0);
    let mut table: Vec<_> = (0..TABLE).map(|_| H::ring(&mut state)).collect();
    let stall = worst_batch(STEPS / 10, |_| {
        for _ in 0..10 {
            let ring = black_box(H::ring(&mut state));
            if state.below(4) == 0 {
                table[state.below(TABLE)] = ring;
            } else {
                drop(ring);
            }
            for _ in 0..2 {
                sum += H::swap_payload(&table[state.below(TABLE)], state.tick());
            }
        }
    });
    forget(table);
    (sum, stall)
}
