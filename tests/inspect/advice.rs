//! Each piece of advice appears when a program earns it, and not otherwise.

use std::sync::Barrier;
use std::thread;

use g1gc::__testing::ManualHeap;
use g1gc::Heap;
use serde_json::{Value, json};

use crate::common::{self, churn, eventually};
use crate::read::{data_of, list, report, report_page};

/// No pause misses this target, however slow the machine.
const PATIENT: &str = "-Xmx8m -XX:G1HeapRegionSize=16k -XX:+RecordGCHistory -XX:MaxGCPauseMillis=1000000";

fn titles(heap: &Heap) -> Vec<String> {
    list(&report(heap)["advice"]).iter().map(|advice| advice["title"].as_str().unwrap().into()).collect()
}

#[track_caller]
fn advice(data: &Value, title: &str) -> Value {
    list(&data["advice"]).iter().find(|advice| advice["title"] == title).expect(title).clone()
}

#[test]
fn a_healthy_heap_gets_none() {
    let heap = ManualHeap::new(PATIENT);
    let _roots = (common::list(&heap, 1000), heap.scope(|cx| cx.root(cx.alloc_slice(1 << 20, |_| 0u8))));
    churn(&heap, 16 << 20);
    heap.collect();
    assert_eq!(titles(&heap), [""; 0]);
}

#[test]
fn humongous_churn_names_the_type_and_a_region_size_that_ends_it() {
    let run = |options: &str| {
        let heap = ManualHeap::new(options);
        for _ in 0..20 {
            heap.scope(|cx| _ = cx.alloc_slice(5000, |_| 0u32));
            heap.young();
        }
        report(&heap)
    };
    let found = advice(&run(PATIENT), "Humongous churn");
    assert_eq!(found["names"], json!(["[u32]"]));
    let flag = found["remedy"].as_str().unwrap().split('`').nth(1).unwrap();
    assert_eq!(run(&format!("{PATIENT} {flag}"))["advice"], json!([]));
}

#[test]
fn a_lingering_thread_is_named_as_text() {
    let name = "</script><!--<script>\"`\\\n\u{2028}🦀";
    let (heap, gate) = (common::heap("-Xmx64m -XX:MaxGCPauseMillis=5 -XX:+RecordGCHistory"), Barrier::new(2));
    thread::scope(|threads| {
        let linger = || heap.scope(|_| (0..2).for_each(|_| _ = gate.wait()));
        thread::Builder::new().name(name.into()).spawn_scoped(threads, linger).unwrap();
        gate.wait();
        eventually("a stop was abandoned", || {
            churn(&heap, 64 << 10);
            heap.stats().abandoned_stops > 0
        });
        gate.wait();
    });
    let page = report_page(&heap);
    assert_eq!(advice(&data_of(&page), "Scopes held up pauses")["names"], json!([name]));
    assert_eq!((page.matches("<script").count(), page.matches("</script").count()), (2, 2));
}

#[test]
fn want_of_room_is_told_in_degrees() {
    let heap = ManualHeap::new(PATIENT);
    let _most = heap.scope(|cx| cx.root(cx.alloc_slice(7 << 20, |_| 0u8)));
    assert_eq!(titles(&heap), ["The heap is nearly full"]);
    assert!(heap.reserve(2 << 20).is_err());
    assert_eq!(titles(&heap), ["Full collections"]);

    let heap = ManualHeap::new(PATIENT);
    let _list = common::list(&heap, 1000);
    heap.limit_copying(0);
    heap.young();
    assert_eq!(titles(&heap), ["Evacuation failures"]);
}

#[test]
fn missed_targets_are_blamed_on_a_fixed_young_size_and_on_collect() {
    let heap = ManualHeap::new(&format!("{PATIENT} -XX:MaxGCPauseMillis=0.001 -Xmn1m"));
    let _list = common::list(&heap, 10_000);
    (0..5).for_each(|_| heap.young());
    heap.collect();
    let data = report(&heap);
    assert!(advice(&data, "Pauses miss the target")["remedy"].as_str().unwrap().contains("-Xmn"));
    let calls = advice(&data, "The program asks for full collections");
    assert!(calls["evidence"].as_str().unwrap().starts_with("1 call to"));
}
