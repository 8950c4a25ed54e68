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
    /// The pattern of the latest edge, and its indices.
    key: Vec<u64>,
    recent: HashMap<Vec<u64>, usize>,
    count: usize,
}

impl<'a> EdgeNames<'a> {
    pub(super) fn new(graph: &'a Graph) -> EdgeNames<'a> {
        let patterns = Vec::from_iter(graph.patterns().into_iter().map(|text| text.split("[]").collect()));
        let (indices, count) = (Box::new(graph.indices()), patterns.len());
        EdgeNames { patterns, indices, key: Vec::new(), recent: HashMap::default(), count }
    }

    /// The position of the next named edge's name, and whether that is a new one.
    pub(super) fn next(&mut self, pattern: usize) -> (usize, bool) {
        let index_count = self.patterns[pattern].len() - 1;
        if index_count == 0 {
            return (pattern, false);
        }
        self.key.clear();
        self.key.push(pattern as u64);
        self.key.extend(self.indices.by_ref().take(index_count));
        if let Some(&position) = self.recent.get(&self.key) {
            return (position, false);
        }
        if self.recent.len() == RECENT {
            self.recent.clear();
        }
        self.recent.insert(self.key.clone(), self.count);
        self.count += 1;
        (self.count - 1, true)
    }

    /// The name that was new last.
    pub(super) fn spell(&self) -> String {
        let parts = &self.patterns[self.key[0] as usize];
        let mut name = parts[0].to_owned();
        for (index, part) in self.key.iter().zip(parts).skip(1) {
            // Writing to a `String` cannot fail.
            let _ = write!(name, "[{index}]{part}");
        }
        name
    }
}
