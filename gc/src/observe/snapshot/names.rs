//! Spells out the names of edges, and gives each a position among the file's strings.
//!
//! A long vector has a name for each element, which is too many to keep. So only recent names are known again, and the
//! others are repeated. The edges are gone through twice, once for the positions and once for the strings.

use std::fmt::Write;

use foldhash::HashMap;

use super::graph::Graph;

/// How many names with indices are remembered.
const RECENT: usize = 1 << 14;

/// One pass over the named edges of a graph. The patterns come first among the names, and are those without indices.
pub(super) struct EdgeNames<'a> {
    /// Each pattern, split at its indices.
    patterns: Vec<Vec<&'a str>>,
    indices: Box<dyn Iterator<Item = u64> + 'a>,
    recent: HashMap<Box<str>, usize>,
    count: usize,
    name: String,
}

impl<'a> EdgeNames<'a> {
    pub(super) fn new(graph: &'a Graph) -> EdgeNames<'a> {
        let patterns = Vec::from_iter(graph.patterns().into_iter().map(|text| text.split("[]").collect()));
        let (indices, count) = (Box::new(graph.indices()), patterns.len());
        EdgeNames { patterns, indices, recent: HashMap::default(), count, name: String::new() }
    }

    /// The position of the next named edge's name, and that name if it is a new one.
    pub(super) fn next(&mut self, pattern: usize) -> (usize, Option<&str>) {
        let [first, rest @ ..] = &self.patterns[pattern][..] else { unreachable!("a split has a part") };
        if rest.is_empty() {
            return (pattern, None);
        }
        (*first).clone_into(&mut self.name);
        for (part, index) in rest.iter().zip(&mut self.indices) {
            // Writing to a `String` cannot fail.
            let _ = write!(self.name, "[{index}]{part}");
        }
        if let Some(&position) = self.recent.get(&*self.name) {
            return (position, None);
        }
        if self.recent.len() == RECENT {
            self.recent.clear();
        }
        self.recent.insert(self.name.as_str().into(), self.count);
        self.count += 1;
        (self.count - 1, Some(&self.name))
    }
}
