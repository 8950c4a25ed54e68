//! One thread's work. It rewires only its own half of the nodes, but its queries go everywhere, and so read
//! the lists that the other thread is replacing.

use std::time::{Duration, Instant};

use g1gc::{Heap, Root, Scope};

use crate::Result;
use crate::graph::Graph;
use crate::model::Part;
use crate::random::Random;

const ROUNDS_PER_SCOPE: usize = 256;
const REWIRINGS_PER_ROUND: usize = 4;
const STEPS_PER_QUERY: usize = 4;

/// A worker stops when it has reached both.
#[derive(Clone, Copy)]
pub struct Goal {
    pub time: Duration,
    /// Attempts, since a node with no edges cannot be rewired.
    pub rewirings_per_node: usize,
}

#[derive(Default)]
pub struct Tally {
    pub rewirings: u64,
    pub edges_followed: u64,
}

struct Worker<'model> {
    part: Part<'model>,
    random: Random,
    tally: Tally,
}

/// Rewires and queries until `goal`, making each change in `part` too.
pub fn run(heap: &Heap, root: &Root<Graph<'static>>, part: Part<'_>, goal: Goal) -> Result<Tally> {
    let start = Instant::now();
    let mut owed = goal.rewirings_per_node * part.ids.len();
    let mut worker = Worker { random: Random::new(part.ids.end.into()), part, tally: Tally::default() };
    while owed > 0 || start.elapsed() < goal.time {
        heap.scope(|cx| -> Result<()> {
            let graph = root.get(cx);
            for _ in 0..ROUNDS_PER_SCOPE {
                worker.query(&graph)?;
                for _ in 0..REWIRINGS_PER_ROUND {
                    worker.rewire(cx, &graph)?;
                    owed = owed.saturating_sub(1);
                    if cx.should_yield() {
                        return Ok(());
                    }
                }
            }
            Ok(())
        })?;
    }
    Ok(worker.tally)
}

impl Worker<'_> {
    /// Points one edge of one of this thread's nodes at any node.
    fn rewire<'gc>(&mut self, cx: Scope<'gc>, graph: &Graph<'gc>) -> Result<()> {
        let Some(id) = self.random.id(self.part.ids.clone()) else { return Ok(()) };
        let edges = self.part.edges_mut(id);
        let Some(index) = self.random.index(edges.len()) else { return Ok(()) };
        let Some(target) = self.random.id(0..graph.node_count()) else { return Ok(()) };
        graph.node(id).rewire(cx, index, graph.node(target))?;
        edges[index] = target;
        self.tally.rewirings += 1;
        Ok(())
    }

    /// Takes a random walk, and checks what it meets as far as this thread can know it.
    fn query(&mut self, graph: &Graph<'_>) -> Result<()> {
        let Some(id) = self.random.id(0..graph.node_count()) else { return Ok(()) };
        let mut node = graph.node(id);
        for _ in 0..STEPS_PER_QUERY {
            if self.part.ids.contains(&node.id) {
                node.check_edges(self.part.edges_mut(node.id))?;
            }
            let edges = node.edges();
            let Some(index) = self.random.index(edges.len()) else { break };
            node = edges[index];
            self.tally.edges_followed += 1;
        }
        graph.check_identity(node)
    }
}
