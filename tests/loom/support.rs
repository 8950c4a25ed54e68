//! What the models share.

use g1gc::{Gc, GcCell, Heap, Root, Scope, Trace};
use loom::thread::{self, JoinHandle};

pub const OPTIONS: &str = "-Xmx1m -XX:G1HeapRegionSize=16k";

pub fn heap() -> Heap {
    Heap::new(OPTIONS.parse().unwrap()).unwrap()
}

/// Runs `body` on a new thread, with handles of its own to `heap` and `shared`.
pub fn spawn<T: Clone + 'static, R: 'static>(
    heap: &Heap,
    shared: &T,
    body: impl FnOnce(&Heap, &T) -> R + 'static,
) -> JoinHandle<R> {
    let (heap, shared) = (heap.clone(), shared.clone());
    thread::spawn(move || body(&heap, &shared))
}

#[derive(Trace)]
pub struct Node<'gc> {
    pub id: u32,
    pub next: GcCell<'gc, Node<'gc>>,
}

pub type NodeRoot = Root<Node<'static>>;

pub fn node<'gc>(cx: Scope<'gc>, id: u32, next: impl Into<Option<Gc<'gc, Node<'gc>>>>) -> Gc<'gc, Node<'gc>> {
    cx.alloc(Node { id, next: GcCell::new(next) })
}

/// The ids along the list that starts at `root`.
pub fn ids(heap: &Heap, root: &NodeRoot) -> Vec<u32> {
    heap.scope(|cx| {
        std::iter::successors(Some(root.get(cx)), |node| node.next.get()).map(|node| node.id).collect()
    })
}
