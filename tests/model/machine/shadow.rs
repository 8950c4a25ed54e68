//! The graph as it should be, in ordinary memory.

use std::collections::BTreeMap;

/// An object's position in the shadow.
pub type Id = usize;

/// What the program can do with an object's slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Writable,
    ReadOnly,
    /// A write guard was forgotten. The targets stay alive all the same.
    Hidden,
}

pub struct Node {
    pub slots: Vec<Option<Id>>,
    /// The values of a weak map, by their keys.
    pub entries: BTreeMap<Id, Id>,
    pub access: Access,
    pub is_weak: bool,
    /// Its identity hash, once that has been asked for.
    pub hash: Option<u64>,
}

/// Every object that was ever made.
#[derive(Default)]
pub struct Shadow {
    pub nodes: Vec<Node>,
}

impl Shadow {
    /// For each object, whether it is reachable from `roots`. A weak map's value is if both the map and the key are.
    pub fn reachable(&self, roots: impl Iterator<Item = Id>) -> Vec<bool> {
        let (mut reached, mut stack) = (vec![false; self.nodes.len()], Vec::from_iter(roots));
        let mut entries: Vec<(&Id, &Id)> = Vec::new();
        while !stack.is_empty() {
            while let Some(id) = stack.pop() {
                if !std::mem::replace(&mut reached[id], true) && !self.nodes[id].is_weak {
                    stack.extend(self.nodes[id].slots.iter().flatten());
                    entries.extend(&self.nodes[id].entries);
                }
            }
            stack.extend(entries.extract_if(.., |(key, _)| reached[**key]).map(|(_, value)| value));
        }
        reached
    }
}
