//! Parses a document into a tree of values and drops the tree, over and over. The checksum counts the tags.

use std::hint::black_box;

use allocbench::Rng;
use serde_json::{Value, json};

fn record(id: usize, rng: &mut Rng) -> String {
    let tag_count = rng.below(8);
    let tags: Vec<String> = (0..tag_count).map(|_| "t".repeat(1 + rng.below(24))).collect();
    let name = "n".repeat(4 + rng.below(60));
    let at = json!({ "x": rng.below(1000), "y": rng.below(1000) });
    json!({ "id": id, "name": name, "tags": tags, "at": at }).to_string()
}

pub fn run() -> u64 {
    let mut rng = Rng::new(0);
    let document = format!("[{}]", (0..10_000).map(|id| record(id, &mut rng)).collect::<Vec<_>>().join(","));
    let mut tags = 0;
    for _ in 0..90 {
        let records: Vec<Value> = serde_json::from_str(black_box(&document)).expect("the document is valid");
        tags += records.iter().filter_map(|record| record["tags"].as_array()).map(Vec::len).sum::<usize>();
    }
    tags as u64
}
