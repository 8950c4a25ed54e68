//! The graph as plain numbers, with no collector: what the heap's graph is checked against.

use std::ops::Range;

use crate::random::Random;

pub struct Model {
    /// Node `id` has the edges `targets[starts[id]..starts[id + 1]]`.
    starts: Vec<usize>,
    targets: Vec<u32>,
}

/// The nodes that one thread may change.
pub struct Part<'model> {
    pub ids: Range<u32>,
    starts: &'model [usize],
    /// Begins with the edges of the first of `ids`.
    targets: &'model mut [u32],
}

impl Model {
    /// A ring through all the nodes, and three random edges from each.
    pub fn generate(node_count: u32) -> Model {
        let mut random = Random::new(0);
        let mut edges = Vec::new();
        for id in 0..node_count {
            edges.push((id, (id + 1) % node_count));
            edges.extend((0..3).filter_map(|_| Some((id, random.id(0..node_count)?))));
        }
        Model::from_edges(node_count, &edges)
    }

    pub fn from_edges(node_count: u32, edges: &[(u32, u32)]) -> Model {
        let mut edges = edges.to_vec();
        edges.sort_by_key(|&(from, _)| from);
        let mut starts = vec![0; node_count as usize + 1];
        for &(from, _) in &edges {
            starts[from as usize + 1] += 1;
        }
        for id in 0..node_count as usize {
            starts[id + 1] += starts[id];
        }
        Model { starts, targets: edges.iter().map(|&(_, to)| to).collect() }
    }

    pub fn node_count(&self) -> u32 {
        (self.starts.len() - 1) as u32
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    pub fn edges(&self, id: u32) -> &[u32] {
        &self.targets[self.starts[id as usize]..self.starts[id as usize + 1]]
    }

    pub fn halves(&mut self) -> [Part<'_>; 2] {
        let (middle, end) = (self.node_count() / 2, self.node_count());
        let (low, high) = self.targets.split_at_mut(self.starts[middle as usize]);
        [(0..middle, low), (middle..end, high)].map(|(ids, targets)| Part {
            ids,
            starts: &self.starts,
            targets,
        })
    }
}

impl Part<'_> {
    pub fn edges_mut(&mut self, id: u32) -> &mut [u32] {
        let start = |id: u32| self.starts[id as usize] - self.starts[self.ids.start as usize];
        &mut self.targets[start(id)..start(id + 1)]
    }
}
