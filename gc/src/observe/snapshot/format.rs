//! V8's `.heapsnapshot` format.
//!
//! It is one JSON object. Nodes and edges are rows of numbers in two flat arrays, whose columns `meta` names. A node's
//! edges follow those of the node before it, an edge gives its target as a position in the flat array, and a name is a
//! position in `strings`. Readers parse the file as it streams in, so the keys must stay in this order.

use std::io::{self, Write};

use super::{Graph, Label};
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

/// The first strings. The names of types follow, and then those of offsets.
const NAMES: [&str; 5] = ["", "(GC roots)", "key", "value", "value in a weak map"];
const NO_NAME: usize = 0;
const ROOTS: usize = 1;
const KEY: usize = 2;
const VALUE: usize = 3;
const KEPT_BY_KEY: usize = 4;

/// The nodes before the objects: the start of the graph, and its one child, which holds the roots.
const FIRST_OBJECT: usize = 2;

/// Pointers are at multiples of this.
const OFFSET_STEP: usize = size_of::<usize>();

impl Graph {
    pub(crate) fn write(&self, writer: &mut dyn Write) -> io::Result<()> {
        let mut out = Output::new(writer);
        let (nodes, edges) = (FIRST_OBJECT + self.object_count, 1 + self.root_count + self.edge_count);
        out.raw(r#"{"snapshot":{"meta":"#).raw(META);
        out.raw(&format!(r#","node_count":{nodes},"edge_count":{edges},"trace_function_count":0}},"#));
        self.write_nodes(out.raw("\n\"nodes\":"))?;
        self.write_edges(out.raw(",\n\"edges\":"))?;
        out.raw(",\n\"trace_function_infos\":[],\n\"trace_tree\":[],\n\"samples\":[],\n\"locations\":[]");
        self.write_strings(out.raw(",\n\"strings\":"))?;
        out.raw("}\n");
        out.finish()
    }

    fn write_nodes(&self, out: &mut Output<'_>) -> io::Result<()> {
        let first = [[SYNTHETIC, NO_NAME, 0, 1], [SYNTHETIC, ROOTS, 0, self.root_count]];
        let objects =
            self.objects().map(|[number, bytes, edges]| [OBJECT, NAMES.len() + number, bytes, edges]);
        out.array(first.into_iter().chain(objects).enumerate(), |out, (node, [kind, name, bytes, edges])| {
            // V8 keeps even ids for what lies outside its heap.
            let row: [_; NODE_FIELDS] = [kind, name, 2 * node + 1, bytes, edges, 0, 0];
            out.numbers(&row.map(|number| number as u64)).spill()
        })
    }

    fn write_edges(&self, out: &mut Output<'_>) -> io::Result<()> {
        let roots = self.roots().enumerate().map(|(index, object)| (Label::Index(index), object));
        let edges = roots.chain(self.edges()).map(|(label, object)| (label, FIRST_OBJECT + object));
        out.array([(Label::Index(1), FIRST_OBJECT - 1)].into_iter().chain(edges), |out, (label, node)| {
            let (kind, name) = match label {
                Label::Index(index) => (ELEMENT, index),
                Label::Offset(bytes) => (PROPERTY, NAMES.len() + self.type_names.len() + bytes / OFFSET_STEP),
                Label::WeakKey => (WEAK, KEY),
                Label::WeakValue => (WEAK, VALUE),
                Label::KeptByKey => (INTERNAL, KEPT_BY_KEY),
            };
            out.numbers(&[kind, name, node * NODE_FIELDS].map(|number| number as u64)).spill()
        })
    }

    fn write_strings(&self, out: &mut Output<'_>) -> io::Result<()> {
        let offsets: Vec<_> =
            (0..=self.max_offset).step_by(OFFSET_STEP).map(|bytes| format!("+{bytes}")).collect();
        let names = NAMES.iter().chain(&self.type_names).copied().chain(offsets.iter().map(String::as_str));
        out.array(names, |out, name| out.string(name).spill())
    }
}
