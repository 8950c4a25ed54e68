//! Several threads rewire one cyclic graph while every kind of pause runs, with the verifier on.

use crate::common::graph::rewire;
use crate::common::*;

#[test]
fn a_collection_at_every_entry_goes_through_all_pause_kinds() {
    let stats = rewire(heap(&format!("{TINY} -XX:GCStressInterval=1")), 1, 1500);
    assert!(stats.young_collections + stats.mixed_collections + stats.full_collections >= 1500, "{stats}");
    assert!(stats.marking_cycles > 0 && stats.mixed_collections > 0 && stats.full_collections > 0, "{stats}");
}

#[test]
fn four_threads_under_stress() {
    let stats = rewire(
        heap(&format!("{TINY} -XX:GCStressInterval=50 -XX:ParallelGCThreads=3 -XX:ConcGCThreads=2")),
        4,
        15_000,
    );
    assert!(stats.marking_cycles > 0 && stats.mixed_collections > 0, "{stats}");
}

#[test]
fn four_threads_with_marking_that_never_rests() {
    let options =
        "-XX:InitiatingHeapOccupancyPercent=0 -XX:-G1UseAdaptiveIHOP -XX:G1HeapWastePercent=0 -Xmn256k";
    let stats = rewire(heap(&format!("{TINY} {options} -XX:MaxGCPauseMillis=0.2")), 4, 50_000);
    assert!(stats.marking_cycles > 0 && stats.mixed_collections > 0, "{stats}");
}
