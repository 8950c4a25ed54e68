//! The graph in the collected heap.

use g1gc::{Gc, GcCell, Heap, Root, Scope, Trace};

use crate::Result;
use crate::model::Model;

#[derive(Trace)]
pub struct Graph<'gc> {
    /// Each node, at the index of its id.
    nodes: Gc<'gc, [GcCell<'gc, Node<'gc>>]>,
}

#[derive(Trace)]
pub struct Node<'gc> {
    pub id: u32,
    /// A list never changes. It is replaced whole, so other threads read it without a lock.
    edges: GcCell<'gc, [Gc<'gc, Node<'gc>>]>,
}

impl<'gc> Graph<'gc> {
    pub fn node_count(&self) -> u32 {
        self.nodes.len() as u32
    }

    pub fn node(&self, id: u32) -> Gc<'gc, Node<'gc>> {
        self.nodes[id as usize].get().expect("`build` fills every slot")
    }

    /// Fails if `node` is a stale copy of the one that has its id.
    pub fn check_identity(&self, node: Gc<'gc, Node<'gc>>) -> Result<()> {
        if node.id < self.node_count() && Gc::ptr_eq(node, self.node(node.id)) {
            return Ok(());
        }
        Err(format!("an edge leads to a node {} that is not in the graph", node.id).into())
    }
}

impl<'gc> Node<'gc> {
    pub fn edges(&self) -> &'gc [Gc<'gc, Node<'gc>>] {
        self.edges.get().map_or(&[], Gc::as_ref)
    }

    /// Points the edge at `index` to `target`. The list that this replaces becomes garbage.
    pub fn rewire(&self, cx: Scope<'gc>, index: usize, target: Gc<'gc, Node<'gc>>) -> Result<()> {
        let old = self.edges();
        let new = cx.try_alloc_slice(old.len(), |i| if i == index { target } else { old[i] })?;
        self.edges.set(cx, new);
        Ok(())
    }

    /// Fails unless the edges lead to the nodes with these ids.
    pub fn check_edges(&self, expected: &[u32]) -> Result<()> {
        let found = || self.edges().iter().map(|target| target.id);
        if found().eq(expected.iter().copied()) {
            return Ok(());
        }
        let found: Vec<u32> = found().collect();
        Err(format!("node {} leads to {found:?}, but in the model to {expected:?}", self.id).into())
    }
}

/// Copies `model` into the heap.
pub fn build(heap: &Heap, model: &Model) -> Result<Root<Graph<'static>>> {
    let root = heap.scope(|cx| -> Result<_> {
        let nodes = cx.try_alloc_slice(model.node_count() as usize, |_| GcCell::empty())?;
        Ok(cx.root(cx.try_alloc(Graph { nodes })?))
    })?;
    for_each_id(heap, &root, |cx, graph, id| {
        graph.nodes[id as usize].set(cx, cx.try_alloc(Node { id, edges: GcCell::empty() })?);
        Ok(())
    })?;
    for_each_id(heap, &root, |cx, graph, id| {
        let targets = model.edges(id);
        graph.node(id).edges.set(cx, cx.try_alloc_slice(targets.len(), |i| graph.node(targets[i]))?);
        Ok(())
    })?;
    Ok(root)
}

/// Fails unless the graph and `model` have the same edges.
pub fn compare(heap: &Heap, root: &Root<Graph<'static>>, model: &Model) -> Result<()> {
    for_each_id(heap, root, |_, graph, id| {
        let node = graph.node(id);
        node.check_edges(model.edges(id))?;
        node.edges().iter().try_for_each(|&target| graph.check_identity(target))
    })
}

/// The shape of any long loop: nothing is collected during a scope, so it leaves when asked to, and finds its
/// data again through a root.
fn for_each_id(
    heap: &Heap,
    root: &Root<Graph<'static>>,
    mut visit: impl for<'gc> FnMut(Scope<'gc>, &Graph<'gc>, u32) -> Result<()>,
) -> Result<()> {
    let mut ids = 0..heap.scope(|cx| root.get(cx).node_count());
    while !ids.is_empty() {
        heap.scope(|cx| -> Result<()> {
            let graph = root.get(cx);
            for id in &mut ids {
                visit(cx, &graph, id)?;
                if cx.should_yield() {
                    break;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}
