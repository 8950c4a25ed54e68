//! Copies the graph of objects, for the snapshot.

use super::reachable::{Reachable, weak_pointers};
use super::set::ObjectSet;
use super::types::TypeNumbers;
use super::unrooted;
use crate::collect::Records;
use crate::collect::mark::Marks;
use crate::mutator::StoppedWorld;
use crate::observe::snapshot::{Graph, Label};
use crate::space::{ObjectRef, Path};

/// The reachable objects in address order, each with its id and its pointers.
pub(crate) fn graph(stopped: StoppedWorld<'_>, records: &mut Records) -> Graph {
    copy(stopped, records, &Reachable::find(stopped), &[])
}

/// The same with the unreachable objects too, as far as the collector has not found them dead. The TLABs must have been
/// retired.
pub(crate) fn full_graph(stopped: StoppedWorld<'_>, records: &mut Records, marks: Marks) -> Graph {
    let mut found = Reachable::find(stopped);
    let unrooted = unrooted::add_to(&mut found, stopped, marks);
    copy(stopped, records, &found, &unrooted)
}

fn copy(
    stopped: StoppedWorld<'_>,
    records: &mut Records,
    found: &Reachable<'_>,
    unrooted: &[ObjectRef],
) -> Graph {
    // A collection's buffer is part of its owner, as that of a `Vec` is, unless no object owns it.
    let mut nodes = ObjectSet::new(stopped.space().geometry);
    found
        .objects
        .iter()
        .filter(|object| !object.info().is_buffer)
        .for_each(|object| _ = nodes.insert(object));
    stopped.world.roots.for_each(stopped.token, |root| _ = nodes.insert(root));
    unrooted.iter().for_each(|&object| _ = nodes.insert(object));

    let (rank, (graph, pattern, indices)) = (&nodes.ranks(), Default::default());
    let mut copier = Copier { stopped, found, nodes: &nodes, rank, graph, pattern, indices };
    stopped.world.roots.for_each(stopped.token, |root| copier.graph.roots.push(rank(root)));
    unrooted.iter().for_each(|&object| copier.graph.unrooted.push(rank(object)));

    // It is the key that keeps the value of an ephemeron alive, so the strong edge starts there.
    let node = |object: Option<ObjectRef>| object.filter(|&object| nodes.contains(object)).map(rank);
    let mut entries: Vec<_> = (nodes.iter().filter_map(weak_pointers))
        .filter_map(|(key, value)| Some((node(key)?, node(value)?)))
        .collect();
    entries.sort_unstable();
    let mut entries = entries.into_iter().peekable();

    let (path, mut types, mut id_of) =
        (Path::default(), TypeNumbers::new(), records.ids.in_order(stopped.token));
    for (number, object) in nodes.iter().enumerate() {
        let mut size = object.read().size().saturating_add(found.owned_bytes(object));
        if let Some((key, value)) = weak_pointers(object) {
            for (label, target) in [(Label::WeakKey, key), (Label::WeakValue, value)] {
                node(target).into_iter().for_each(|target| copier.graph.add_edge(label, target));
            }
        } else {
            size = size.saturating_add(copier.add_edges(object, &path));
        }
        while let Some((_, value)) = entries.next_if(|&(key, _)| key == number) {
            copier.graph.add_edge(Label::KeptByKey, value);
        }
        copier.graph.end_object(types.of(object.info()), id_of(object), size);
    }
    copier.graph.type_names = types.names;
    copier.graph
}

struct Copier<'a, Rank> {
    stopped: StoppedWorld<'a>,
    found: &'a Reachable<'a>,
    nodes: &'a ObjectSet,
    rank: &'a Rank,
    graph: Graph,
    /// The name of the edge at hand.
    pattern: String,
    indices: Vec<usize>,
}

impl<Rank: Fn(ObjectRef) -> usize> Copier<'_, Rank> {
    /// Adds an edge for each pointer in `object` and in its buffers, and returns the bytes of those.
    fn add_edges(&mut self, object: ObjectRef, path: &Path) -> usize {
        assert!(self.found.objects.contains(object));
        let (stopped, mut buffer_bytes) = (self.stopped.token, 0);
        let mut add = |target| {
            if self.nodes.contains(target) {
                path.spell(&mut self.pattern, &mut self.indices);
                let label = self.graph.label(&self.pattern, &self.indices);
                self.graph.add_edge(label, (self.rank)(target));
            } else if self.found.objects.contains(target) {
                buffer_bytes += self.add_edges(target, path) + target.read().size();
            }
        };
        // SAFETY: the object is intact, and a survey has no helpers. The one visit that may be under way is that of its
        // owner, which is another object: a buffer's elements are `Copy`, and so own no buffer.
        unsafe { object.read().for_each_named(stopped, path, &mut add) };
        buffer_bytes
    }
}
