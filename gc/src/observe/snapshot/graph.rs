//! The object graph, with no addresses left in it. Objects are numbered from zero, in the order they are added.

use std::mem;

use super::packed::Packed;

/// Which of an object's pointers an edge stands for.
#[derive(Clone, Copy)]
pub(crate) enum Label {
    /// The one in this element of a slice, or this many after the first that a `Trace` impl shows.
    Index(usize),
    /// The field at this many bytes into the value.
    Offset(usize),
    /// From an ephemeron to its key, and to its value.
    WeakKey,
    WeakValue,
    /// From the key of an ephemeron to its value.
    KeptByKey,
}

impl Label {
    fn pack(self) -> usize {
        match self {
            Label::WeakKey => 0,
            Label::WeakValue => 1,
            Label::KeptByKey => 2,
            Label::Offset(bytes) => 3 + 2 * bytes,
            Label::Index(index) => 4 + 2 * index,
        }
    }

    fn unpack(number: usize) -> Label {
        match number {
            0 => Label::WeakKey,
            1 => Label::WeakValue,
            2 => Label::KeptByKey,
            _ if number % 2 == 1 => Label::Offset((number - 3) / 2),
            _ => Label::Index((number - 4) / 2),
        }
    }
}

#[derive(Default)]
pub(crate) struct Graph {
    pub type_names: Vec<&'static str>,
    roots: Packed,
    objects: Packed,
    edges: Packed,
    pub(super) root_count: usize,
    pub(super) object_count: usize,
    pub(super) edge_count: usize,
    /// The largest [`Label::Offset`].
    pub(super) max_offset: usize,
    /// The edges of the object that is being added.
    open_edges: usize,
}

impl Graph {
    pub(crate) fn add_root(&mut self, object: usize) {
        self.roots.push(object);
        self.root_count += 1;
    }

    /// Adds an edge from the next object.
    pub(crate) fn add_edge(&mut self, label: Label, target: usize) {
        if let Label::Offset(bytes) = label {
            self.max_offset = self.max_offset.max(bytes);
        }
        self.edges.push(label.pack());
        self.edges.push(target);
        self.edge_count += 1;
        self.open_edges += 1;
    }

    /// Adds the object that the latest edges start from. Its type is a position in `type_names`.
    pub(crate) fn end_object(&mut self, type_number: usize, bytes: usize) {
        [type_number, bytes, mem::take(&mut self.open_edges)].into_iter().for_each(|n| self.objects.push(n));
        self.object_count += 1;
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = usize> {
        self.roots.rows().map(|[object]| object)
    }

    /// Each object's type, bytes and number of edges.
    pub(super) fn objects(&self) -> impl Iterator<Item = [usize; 3]> {
        self.objects.rows()
    }

    /// The label and the target of each edge, object by object.
    pub(super) fn edges(&self) -> impl Iterator<Item = (Label, usize)> {
        self.edges.rows().map(|[label, target]| (Label::unpack(label), target))
    }
}
