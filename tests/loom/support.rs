//! What the models share.

use g1gc::__testing::{ManualHeap, explore_collector};
use g1gc::{Gc, GcCell, Heap, Root, Scope, Trace};
use loom::sync::Arc;
use loom::sync::atomic::AtomicU32;
use loom::sync::atomic::Ordering::Relaxed;
use loom::thread::{self, JoinHandle};

const OPTIONS: &str = "-Xmx1m -XX:G1HeapRegionSize=16k";

pub fn heap() -> Heap {
    Heap::new(OPTIONS.parse().unwrap()).unwrap()
}

/// A heap that is verified after each pause, with more `options`.
pub fn manual_heap(options: &str) -> ManualHeap {
    ManualHeap::new(&format!("{OPTIONS} -XX:+VerifyAfterGC {options}"))
}

/// Checks `model` with the collector's own steps interleaved too. `preemptions` bounds how often one run may switch
/// away from a thread that could go on.
pub fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    explore_collector();
    let mut builder = loom::model::Builder::new();
    builder.max_branches = 10_000;
    builder.preemption_bound = builder.preemption_bound.or(Some(preemptions));
    builder.check(model);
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

/// Runs the collector's side of a race on a new thread. The side that writes belongs on the main one, which loom runs
/// first: it misses a race in which an earlier load meets a later load and store.
pub fn beside<R: 'static>(heap: &ManualHeap, work: fn(&ManualHeap) -> R) -> JoinHandle<R> {
    let heap = heap.clone();
    thread::spawn(move || work(&heap))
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

/// Counts its drops.
#[derive(Trace)]
pub struct Tracked(pub Arc<AtomicU32>);

impl Drop for Tracked {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}
