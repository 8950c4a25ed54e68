//! The object graph, with no addresses left in it. Objects are numbered from zero, in the order they are added.

use std::mem;

use foldhash::HashMap;

use super::packed::Packed;

/// Which of an object's pointers an edge stands for.
#[derive(Clone, Copy)]
pub(crate) enum Label {
    /// The one in this element, or if it has no name at all, this many after the first.
    Index(usize),
    /// One with a name, which [`Graph::label`] has noted. This is a position among the patterns.
    Named(usize),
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
            Label::Named(pattern) => 3 + 2 * pattern,
            Label::Index(index) => 4 + 2 * index,
        }
    }

    fn unpack(number: usize) -> Label {
        match number {
            0 => Label::WeakKey,
            1 => Label::WeakValue,
            2 => Label::KeptByKey,
            _ if number % 2 == 1 => Label::Named((number - 3) / 2),
            _ => Label::Index((number - 4) / 2),
        }
    }
}

/// What a graph has of one object, apart from its edges.
pub(super) struct Row {
    /// A position in `type_names`.
    pub type_number: usize,
    pub id: u64,
    pub bytes: u64,
    pub edges: u64,
}

#[derive(Default)]
pub(crate) struct Graph {
    pub type_names: Vec<&'static str>,
    /// The objects that the roots point to.
    pub roots: Numbers,
    /// In a heap dump, objects that no root leads to, and from which all the others of that kind can be reached.
    pub unrooted: Numbers,
    objects: Packed,
    edges: Packed,
    /// The names of edges, with `[]` for each index, and their positions.
    patterns: HashMap<String, usize>,
    /// Those indices, edge by edge.
    indices: Packed,
    pub(super) object_count: usize,
    pub(super) edge_count: usize,
    /// The edges of the object that is being added.
    open_edges: usize,
}

/// A list of objects.
#[derive(Default)]
pub(crate) struct Numbers {
    packed: Packed,
    pub(super) len: usize,
}

impl Numbers {
    pub(crate) fn push(&mut self, object: usize) {
        self.packed.push(object as u64);
        self.len += 1;
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        self.packed.rows().map(|[object]| object as usize)
    }
}

impl Graph {
    /// The label of the next edge, whose name is `pattern` with one of `indices` in each `[]`.
    pub(crate) fn label(&mut self, pattern: &str, indices: &[usize]) -> Label {
        match (pattern, indices) {
            ("", _) => return Label::Index(self.open_edges),
            ("[]", &[index]) => return Label::Index(index),
            _ => indices.iter().for_each(|&index| self.indices.push(index as u64)),
        }
        let next = self.patterns.len();
        let known = self.patterns.get(pattern).copied();
        Label::Named(known.unwrap_or_else(|| *self.patterns.entry(pattern.to_owned()).or_insert(next)))
    }

    /// Adds an edge from the next object.
    pub(crate) fn add_edge(&mut self, label: Label, target: usize) {
        self.edges.push(label.pack() as u64);
        self.edges.push(target as u64);
        self.edge_count += 1;
        self.open_edges += 1;
    }

    /// Adds the object that the latest edges start from. Its type is a position in `type_names`.
    pub(crate) fn end_object(&mut self, type_number: usize, id: u64, bytes: usize) {
        let row = [type_number as u64, id, bytes as u64, mem::take(&mut self.open_edges) as u64];
        row.into_iter().for_each(|number| self.objects.push(number));
        self.object_count += 1;
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = Row> {
        let row =
            |[number, id, bytes, edges]: [u64; 4]| Row { type_number: number as usize, id, bytes, edges };
        self.objects.rows().map(row)
    }

    /// The label and the target of each edge, object by object.
    pub(super) fn edges(&self) -> impl Iterator<Item = (Label, usize)> {
        self.edges.rows().map(|[label, target]| (Label::unpack(label as usize), target as usize))
    }

    /// The patterns, in the order of their positions.
    pub(super) fn patterns(&self) -> Vec<&str> {
        let mut patterns = vec![""; self.patterns.len()];
        self.patterns.iter().for_each(|(pattern, &position)| patterns[position] = pattern);
        patterns
    }

    pub(super) fn indices(&self) -> impl Iterator<Item = u64> {
        self.indices.rows().map(|[index]| index)
    }
}
