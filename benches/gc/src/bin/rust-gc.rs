//! The `gc` crate: thread-local mark-sweep.
#![allow(non_local_definitions)] // in gc_derive's output
use gc::{Finalize, Gc, GcCell, Trace};
use peers::owned::Heap;
use peers::{RING, State};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Trace, Finalize)]
struct Tree(Option<Gc<Tree>>, Option<Gc<Tree>>);

type Ptr = Gc<GcCell<Node>>;

#[derive(Trace, Finalize)]
struct Node {
    next: Option<Ptr>,
    prev: Option<Ptr>,
    chord: Option<Ptr>,
    payload: Gc<u64>,
}

struct RustGc;

impl Heap for RustGc {
    const SHARED: bool = false;
    type Tree = Gc<Tree>;
    type Bytes = Gc<[u8; 1024]>;
    type Ring = Ptr;

    fn tree(depth: u32) -> Gc<Tree> {
        let child = || (depth > 0).then(|| Self::tree(depth - 1));
        Gc::new(Tree(child(), child()))
    }

    fn count(tree: &Gc<Tree>) -> u64 {
        1 + tree.0.as_ref().map_or(0, Self::count) + tree.1.as_ref().map_or(0, Self::count)
    }

    fn bytes(fill: u8) -> Self::Bytes {
        Gc::new([fill; 1024])
    }

    fn ring(state: &mut State) -> Ptr {
        let nodes: [_; RING] = std::array::from_fn(|_| {
            let payload = Gc::new(state.tick());
            Gc::new(GcCell::new(Node { next: None, prev: None, chord: None, payload }))
        });
        for (j, node) in nodes.iter().enumerate() {
            let mut node = node.borrow_mut();
            node.next = Some(nodes[(j + 1) % RING].clone());
            node.prev = Some(nodes[(j + RING - 1) % RING].clone());
            node.chord = Some(nodes[state.below(RING)].clone());
        }
        nodes[0].clone()
    }

    fn swap_payload(ring: &Ptr, value: u64) -> u64 {
        let fresh = Gc::new(value);
        let node = ring.borrow().chord.as_ref().unwrap().borrow().next.clone().unwrap();
        *std::mem::replace(&mut node.borrow_mut().payload, fresh)
    }
}

fn main() {
    peers::main(peers::owned::run::<RustGc>)
}
