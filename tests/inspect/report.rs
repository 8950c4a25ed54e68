//! The figures in a report.

use std::any::type_name;

use g1gc::__testing::ManualHeap;
use serde_json::{Value, json};

use crate::common::{self, TINY, churn, heap, node};
use crate::read::{Tag, data_of, list, number, report, report_page};

const EDEN: usize = 1;
const OLD: usize = 3;
const HUMONGOUS: usize = 4;

/// How live each region of one kind is, in percent.
fn liveness(map: &Value, kind: usize) -> Vec<usize> {
    let runs = list(map).chunks(3).filter(|run| run[1] == kind);
    runs.flat_map(|run| vec![number(&run[2]); number(&run[0])]).collect()
}

#[test]
fn a_heap_that_does_not_record_still_shows_the_present() {
    let heap = heap(TINY);
    let _roots = heap.scope(|cx| {
        cx.alloc(0.5f32);
        let texts = cx.alloc_slice(10, |_| cx.alloc("x".repeat(100)));
        (cx.root(texts), cx.root(cx.alloc_slice((40 << 10) - 16, |_| 0u8)))
    });
    let data = report(&heap);
    assert_eq!((&data["history"], &data["advice"]), (&Value::Null, &json!([])));
    assert_eq!(data["types"][0], json!({"name": "[u8]", "objects": 1, "heap": 40 << 10, "owned": 0}));
    assert_eq!(
        data["types"][1],
        json!({"name": type_name::<String>(), "objects": 10, "heap": 10 * (8 + size_of::<String>().next_multiple_of(8)), "owned": 1000})
    );
    assert_eq!(list(&data["types"]).len(), 3);
    assert_eq!(liveness(&data["map"], HUMONGOUS), [100, 100, 50]);
    assert_eq!((number(&data["humongous"]), heap.stats().pauses), (40 << 10, 0));
}

#[test]
fn the_history_agrees_with_the_statistics() {
    let heap = ManualHeap::new(&format!("{TINY} -XX:+RecordGCHistory"));
    let _root = common::list(&heap, 5000);
    heap.start_cycle();
    heap.collect();
    churn(&heap, 8 << 20);
    heap.start_cycle();
    heap.finish_cycle();
    let (data, stats) = (report(&heap), heap.stats());
    let (pauses, maps) = (list(&data["history"]["pauses"]), list(&data["history"]["maps"]));
    assert_eq!((pauses.len() as u64, maps.len()), (stats.pauses, pauses.len()));
    assert_eq!(
        pauses.iter().map(|pause| number(&pause["time"]) as u128).sum::<u128>(),
        stats.total_pause.as_nanos()
    );
    let aborted: Vec<_> = list(&data["history"]["cycles"]).iter().map(|cycle| &cycle["aborted"]).collect();
    assert_eq!(aborted, [true, false]);
    for (pause, maps) in pauses.iter().zip(maps) {
        for (map, sizes) in [(&maps[0], &pause["before"]), (&maps[1], &pause["after"])] {
            assert_eq!(liveness(map, OLD).is_empty(), sizes[2] == 0);
            assert!(number(&sizes[2]) <= number(&sizes[0]).min(liveness(map, OLD).len() * (16 << 10)));
        }
        if pause["kind"] == "Young (Normal)" {
            assert!(!liveness(&maps[0], EDEN).is_empty() && liveness(&maps[1], EDEN).is_empty());
        }
    }
}

#[test]
fn what_marking_found_stays_on_the_map_after_scrubbing() {
    let heap = ManualHeap::new(&format!("{TINY} -XX:+RecordGCHistory -XX:G1MixedGCLiveThresholdPercent=0"));
    let all: Vec<_> = heap.scope(|cx| (0..8192).map(|id| cx.root(node(cx, id, None))).collect());
    heap.collect();
    let _quarter: Vec<_> = all.into_iter().step_by(4).collect();
    heap.start_cycle();
    heap.finish_cycle();
    heap.young();
    let data = report(&heap);
    let fullest = |map| liveness(map, OLD).into_iter().max().unwrap();
    let maps = list(&data["history"]["maps"]);
    let seen: Vec<_> = maps[maps.len() - 5..].iter().map(|maps| fullest(&maps[1]) / 5 * 5).collect();
    // Full, Concurrent Start, Remark, Cleanup and a young pause.
    assert_eq!((seen, fullest(&data["map"]) / 5 * 5), (vec![100, 100, 25, 25, 25], 25));
}

#[test]
fn type_names_stay_text() {
    type Hostile = (Tag<'"'>, Tag<'\\'>, Tag<'<'>, Tag<'\u{2028}'>, Tag<'🦀'>);
    let heap = heap(TINY);
    let _root = heap.scope(|cx| cx.root(cx.alloc::<Hostile>((Tag, Tag, Tag, Tag, Tag))));
    let page = report_page(&heap);
    assert_eq!(data_of(&page)["types"][0]["name"], type_name::<Hostile>());
    assert!(!page.contains("Tag<"));
}

#[test]
fn the_page_loads_nothing_and_parses_no_markup() {
    let page = report_page(&heap(TINY));
    assert!(page.starts_with("<!doctype html>") && page.contains("default-src 'none'"));
    for word in ["http:", "https:", "src=", "href=", "url(", "innerHTML", "insertAdjacentHTML"] {
        assert!(!page.contains(word), "{word}");
    }
}
