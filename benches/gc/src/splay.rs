//! The `splay` workload, over any peer's nodes.

use crate::{Outcome, State, worst_batch};

/// The depth of the tree that each entry carries.
pub const DEPTH: u32 = 3;
const SIZE: usize = 50_000;
const STEPS: usize = 1_000_000;
const BATCH: usize = 20;

/// A peer's means to make and link entries. Side 0 has the lesser keys.
pub trait Links {
    type Node: Copy;

    /// A new entry, with its payload.
    fn node(&self, key: u32) -> Self::Node;
    fn key(node: Self::Node) -> u32;
    /// The first number in the payload's first leaf.
    fn first_number(node: Self::Node) -> u32;
    fn child(node: Self::Node, side: usize) -> Option<Self::Node>;
    fn set_child(&self, node: Self::Node, side: usize, child: Option<Self::Node>);
}

/// The next few steps.
pub struct Batch {
    state: State,
    removes: bool,
    sum: u64,
}

/// Has `apply` take each batch to the tree, which starts as one entry with the key zero.
pub fn run(mut apply: impl FnMut(&mut Batch)) -> Outcome {
    let mut batch = Batch { state: State::START, removes: false, sum: 0 };
    (0..SIZE / BATCH).for_each(|_| apply(&mut batch));
    batch.removes = true;
    let stall = worst_batch(STEPS / BATCH, |_| apply(&mut batch));
    (batch.sum, stall)
}

impl Batch {
    /// Returns the tree's new top.
    pub fn apply<L: Links>(&mut self, links: &L, mut top: L::Node) -> L::Node {
        for _ in 0..BATCH {
            top = self.insert(links, top);
            if self.removes {
                let side = usize::from(L::child(top, 0).is_none());
                let neighbour =
                    splay(links, L::child(top, side).expect("the tree has more entries"), L::key(top));
                links.set_child(top, side, L::child(neighbour, side));
                self.sum += u64::from(L::first_number(neighbour));
            }
        }
        top
    }

    fn insert<L: Links>(&mut self, links: &L, mut top: L::Node) -> L::Node {
        loop {
            let key = 1 + self.state.below(1 << 30) as u32;
            top = splay(links, top, key);
            if L::key(top) != key {
                let (side, node) = (usize::from(key > L::key(top)), links.node(key));
                links.set_child(node, side, L::child(top, side));
                links.set_child(node, 1 - side, Some(top));
                links.set_child(top, side, None);
                return node;
            }
        }
    }
}

/// Brings the entry with `key`, or the last one on the way to it, to the top.
fn splay<L: Links>(links: &L, mut top: L::Node, key: u32) -> L::Node {
    // The entries passed on each side: the top of their tree, and the one nearest to `key`.
    let mut passed: [Option<(L::Node, L::Node)>; 2] = [None; 2];
    while L::key(top) != key {
        let side = usize::from(key > L::key(top));
        let mut next = L::child(top, side);
        if let Some(child) =
            next.filter(|&child| L::key(child) != key && usize::from(key > L::key(child)) == side)
        {
            links.set_child(top, side, L::child(child, 1 - side));
            links.set_child(child, 1 - side, Some(top));
            (top, next) = (child, L::child(child, side));
        }
        let Some(next) = next else { break };
        if let Some((_, nearest)) = passed[1 - side] {
            links.set_child(nearest, side, Some(top));
        }
        passed[1 - side] = Some((passed[1 - side].map_or(top, |(first, _)| first), top));
        top = next;
    }
    for (side, passed) in passed.into_iter().enumerate() {
        if let Some((first, nearest)) = passed {
            links.set_child(nearest, 1 - side, L::child(top, side));
            links.set_child(top, side, Some(first));
        }
    }
    top
}
