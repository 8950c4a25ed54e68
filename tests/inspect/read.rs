//! Reads both outputs. A snapshot is decoded by its own `meta`, as an outside tool would.

use std::path::PathBuf;
use std::{env, fs, process, thread};

use g1gc::{Heap, Trace};
use serde_json::Value;

/// A type whose name holds any character.
#[derive(Trace)]
pub struct Tag<const C: char>;

pub fn scratch_file() -> PathBuf {
    env::temp_dir().join(format!("g1gc-report-{}-{:?}.html", process::id(), thread::current().id()))
}

pub fn report_page(heap: &Heap) -> String {
    let path = scratch_file();
    heap.write_report(&path).unwrap();
    let page = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    page
}

/// The data of a report, cut out where a browser would end the element.
pub fn data_of(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"<script id="data" type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script").unwrap().0).unwrap()
}

pub fn report(heap: &Heap) -> Value {
    data_of(&report_page(heap))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

pub fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

pub struct Snapshot(pub Vec<Node>);

#[derive(Debug)]
pub struct Node {
    pub name: String,
    pub id: usize,
    pub size: usize,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub struct Edge {
    pub is_weak: bool,
    pub name: String,
    pub to: usize,
}

impl Node {
    pub fn edge_names(&self) -> Vec<&str> {
        self.edges.iter().map(|edge| &*edge.name).collect()
    }
}

impl Snapshot {
    pub fn of(heap: &Heap) -> Snapshot {
        let mut bytes = Vec::new();
        heap.write_snapshot(&mut bytes).unwrap();
        Snapshot::parse(&bytes)
    }

    /// Also checks that the counts agree, the ids differ and every edge has a target.
    pub fn parse(bytes: &[u8]) -> Snapshot {
        let file: Value = serde_json::from_slice(bytes).unwrap();
        let meta = &file["snapshot"]["meta"];
        let (node_fields, edge_fields) = (list(&meta["node_fields"]), list(&meta["edge_fields"]));
        let field = |fields: &[Value], row: &[Value], name| {
            number(&row[fields.iter().position(|f| f == name).unwrap()])
        };
        let string = |index: usize| file["strings"][index].as_str().unwrap().to_owned();
        let count = number(&file["snapshot"]["node_count"]);
        assert_eq!(list(&file["nodes"]).len(), count * node_fields.len());
        assert_eq!(list(&file["edges"]).len(), number(&file["snapshot"]["edge_count"]) * edge_fields.len());

        let mut edges = list(&file["edges"]).chunks(edge_fields.len()).map(|row| {
            let [kind, name, to] =
                ["type", "name_or_index", "to_node"].map(|name| field(edge_fields, row, name));
            let kind = meta["edge_types"][0][kind].as_str().unwrap();
            assert!(to % node_fields.len() == 0 && to / node_fields.len() < count);
            let name = if kind == "element" { format!("[{name}]") } else { string(name) };
            Edge { is_weak: kind == "weak", name, to: to / node_fields.len() }
        });
        let mut ids = std::collections::HashSet::new();
        let nodes = list(&file["nodes"]).chunks(node_fields.len()).map(|row| {
            let [name, id, size, len] =
                ["name", "id", "self_size", "edge_count"].map(|name| field(node_fields, row, name));
            assert!(ids.insert(id));
            Node { name: string(name), id, size, edges: (0..len).map(|_| edges.next().unwrap()).collect() }
        });
        let snapshot = Snapshot(nodes.collect());
        assert!(edges.next().is_none());
        snapshot
    }

    /// All but the two nodes that stand for the roots.
    pub fn objects(&self) -> &[Node] {
        &self.0[2..]
    }

    /// The object of the first root.
    pub fn rooted(&self) -> &Node {
        &self.0[self.0[1].edges[0].to]
    }

    /// How many nodes the first one leads to, with itself.
    pub fn reached(&self) -> usize {
        let (mut seen, mut stack) = (std::collections::HashSet::from([0]), vec![0]);
        while let Some(node) = stack.pop() {
            stack.extend(self.0[node].edges.iter().map(|edge| edge.to).filter(|&to| seen.insert(to)));
        }
        seen.len()
    }

    #[track_caller]
    pub fn only(&self, name: &str) -> &Node {
        let found: Vec<_> = self.0.iter().filter(|node| node.name == name).collect();
        assert_eq!(found.len(), 1, "{name}");
        found[0]
    }

    /// The edges of a shortest strong path from the roots to an object of the type `name`.
    pub fn path_to(&self, name: &str) -> Option<Vec<&str>> {
        let mut paths = vec![None; self.0.len()];
        paths[1] = Some(Vec::new());
        let mut queue = std::collections::VecDeque::from([1]);
        while let Some(node) = queue.pop_front() {
            let path: Vec<&str> = paths[node].clone()?;
            if self.0[node].name == name {
                return Some(path);
            }
            for edge in self.0[node].edges.iter().filter(|edge| !edge.is_weak) {
                if paths[edge.to].is_none() {
                    paths[edge.to] = Some([&path[..], &[&edge.name[..]]].concat());
                    queue.push_back(edge.to);
                }
            }
        }
        None
    }
}
