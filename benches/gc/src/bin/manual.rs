//! No collector: `Box`, and `Rc` with rings broken by hand.
use peers::owned::Heap;
use peers::{RING, State};
use std::{cell::Cell, rc::Rc};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

struct Tree(Option<Box<Tree>>, Option<Box<Tree>>);

#[derive(Default)]
struct Node {
    next: Cell<Option<Rc<Node>>>,
    prev: Cell<Option<Rc<Node>>>,
    chord: Cell<Option<Rc<Node>>>,
    payload: Cell<Option<Box<u64>>>,
}

fn follow(link: &Cell<Option<Rc<Node>>>) -> Rc<Node> {
    let node = link.take();
    link.set(node.clone());
    node.unwrap()
}

struct Ring(Rc<Node>);

impl Drop for Ring {
    fn drop(&mut self) {
        let mut cursor = self.0.next.take();
        while let Some(node) = cursor {
            node.prev.take();
            node.chord.take();
            cursor = node.next.take();
        }
    }
}

struct Manual;

impl Heap for Manual {
    const SHARED: bool = true;
    type Tree = Box<Tree>;
    type Bytes = Box<[u8; 1024]>;
    type Ring = Ring;

    fn tree(depth: u32) -> Box<Tree> {
        let child = || (depth > 0).then(|| Self::tree(depth - 1));
        Box::new(Tree(child(), child()))
    }

    fn count(tree: &Box<Tree>) -> u64 {
        1 + tree.0.as_ref().map_or(0, Self::count) + tree.1.as_ref().map_or(0, Self::count)
    }

    fn bytes(fill: u8) -> Self::Bytes {
        Box::new([fill; 1024])
    }

    fn ring(state: &mut State) -> Ring {
        let nodes: [_; RING] = std::array::from_fn(|_| {
            Rc::new(Node { payload: Some(Box::new(state.tick())).into(), ..Node::default() })
        });
        for (j, node) in nodes.iter().enumerate() {
            node.next.set(Some(nodes[(j + 1) % RING].clone()));
            node.prev.set(Some(nodes[(j + RING - 1) % RING].clone()));
            node.chord.set(Some(nodes[state.below(RING)].clone()));
        }
        Ring(nodes[0].clone())
    }

    fn swap_payload(ring: &Ring, value: u64) -> u64 {
        *follow(&follow(&ring.0.chord).next).payload.replace(Some(Box::new(value))).unwrap()
    }
}

fn main() {
    peers::main(peers::owned::run::<Manual>)
}
