//! V8's `.heapsnapshot` format.
//!
//! It is one JSON object. Nodes and edges are rows of numbers in two flat arrays, whose columns `meta` names. A node's
//! edges follow those of the node before it, an edge gives its target as a position in the flat array, and a name is a
//! position in `strings`. Readers parse the file as it streams in, so the keys must stay in this order.

use std::borrow::Cow;
use std::io::{self, Write};
use std::iter;

use super::graph::{Graph, Label, Numbers, Row};
use super::names::EdgeNames;
use crate::observe::json::Output;

const META: &str = concat!(
    r#"{"node_fields":["type","name","id","self_size","edge_count","trace_node_id","detachedness"],"#,
    r#""node_types":[["hidden","array","string","object","code","closure","regexp","number","native","#,
    r#""synthetic","concatenated string","sliced string","symbol","bigint","object shape"],"#,
    r#""string","number","number","number","number","number"],"#,
    r#""edge_fields":["type","name_or_index","to_node"],"#,
    r#""edge_types":[["context","element","property","internal","hidden","shortcut","weak"],"#,
    r#""string_or_number","node"],"#,
    r#""trace_function_info_fields":["function_id","name","script_name","script_id","line","column"],"#,
    r#""trace_node_fields":["id","function_info_index","count","size","children"],"#,
    r#""sample_fields":["timestamp_us","last_assigned_id"],"#,
    r#""location_fields":["object_index","script_id","line","column"]}"#,
);
const NODE_FIELDS: usize = 7;

// Positions in `node_types` and `edge_types`.
const OBJECT: usize = 3;
const SYNTHETIC: usize = 9;
const ELEMENT: usize = 1;
const PROPERTY: usize = 2;
const INTERNAL: usize = 3;
const WEAK: usize = 6;

/// The first strings. The names of types follow, and then those of edges.
const NAMES: [&str; 6] = ["", "(GC roots)", "(no root)", "key", "value", "value in a weak map"];
const NO_NAME: usize = 0;
const ROOTS: usize = 1;
const UNROOTED: usize = 2;
const KEY: usize = 3;
const VALUE: usize = 4;
const KEPT_BY_KEY: usize = 5;

/// The ids before those of objects. Each node that is no object has the position of its name.
const FIRST_ID: u64 = 3;

impl Graph {
    pub(crate) fn write(&self, writer: &mut dyn Write) -> io::Result<()> {
        let mut out = Output::new(writer);
        let nodes = self.first_object() + self.object_count;
        let edges = self.groups().map(|(_, objects)| 1 + objects.len).sum::<usize>() + self.edge_count;
        out.raw(r#"{"snapshot":{"meta":"#).raw(META);
        out.raw(&format!(r#","node_count":{nodes},"edge_count":{edges},"trace_function_count":0}},"#));
        self.write_nodes(out.raw("\n\"nodes\":"))?;
        self.write_edges(out.raw(",\n\"edges\":"))?;
        out.raw(",\n\"trace_function_infos\":[],\n\"trace_tree\":[],\n\"samples\":[],\n\"locations\":[]");
        self.write_strings(out.raw(",\n\"strings\":"))?;
        out.raw("}\n");
        out.finish()
    }

    /// The children of the graph's first node, each with its name and the objects that it holds.
    fn groups(&self) -> impl Iterator<Item = (usize, &Numbers)> {
        iter::once((ROOTS, &self.roots)).chain((self.unrooted.len != 0).then_some((UNROOTED, &self.unrooted)))
    }

    /// The objects come after the first node and the groups.
    fn first_object(&self) -> usize {
        1 + self.groups().count()
    }

    fn write_nodes(&self, out: &mut Output<'_>) -> io::Result<()> {
        let groups = self.groups().map(|(name, objects)| (name, objects.len));
        let first = iter::once((NO_NAME, self.groups().count()))
            .chain(groups)
            .map(|(name, edges)| [SYNTHETIC, name, name, 0, edges].map(|number| number as u64));
        let objects = self.objects().map(|Row { type_number, id, bytes, edges }| {
            [OBJECT as u64, (NAMES.len() + type_number) as u64, FIRST_ID + id, bytes, edges]
        });
        out.array(first.chain(objects), |out, [kind, name, id, bytes, edges]| {
            // V8 keeps even ids for what lies outside its heap.
            let row: [_; NODE_FIELDS] = [kind, name, 2 * id + 1, bytes, edges, 0, 0];
            out.numbers(&row).spill()
        })
    }

    fn write_edges(&self, out: &mut Output<'_>) -> io::Result<()> {
        let (first_object, first_name) = (self.first_object(), NAMES.len() + self.type_names.len());
        let to_groups = (1..first_object).map(|node| (Label::Index(node), node));
        let from_groups = self.groups().flat_map(|(_, objects)| (0..).map(Label::Index).zip(objects.iter()));
        let edges = from_groups.chain(self.edges()).map(|(label, object)| (label, first_object + object));
        let mut names = EdgeNames::new(self);
        out.array(to_groups.chain(edges), |out, (label, node)| {
            let (kind, name) = match label {
                Label::Index(index) => (ELEMENT, index),
                Label::Named(pattern) => (PROPERTY, first_name + names.next(pattern).0),
                Label::WeakKey => (WEAK, KEY),
                Label::WeakValue => (WEAK, VALUE),
                Label::KeptByKey => (INTERNAL, KEPT_BY_KEY),
            };
            out.numbers(&[kind as u64, name as u64, node as u64 * NODE_FIELDS as u64]).spill()
        })
    }

    fn write_strings(&self, out: &mut Output<'_>) -> io::Result<()> {
        let fixed = NAMES.iter().chain(&self.type_names).copied().chain(self.patterns()).map(Cow::from);
        let mut names = EdgeNames::new(self);
        let spelled = self.edges().filter_map(|(label, _)| match label {
            Label::Named(pattern) => names.next(pattern).1.then(|| names.spell().into()),
            _ => None,
        });
        out.array(fixed.chain(spelled), |out, name| out.string(&name).spill())
    }
}
