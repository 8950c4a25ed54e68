//! Each option has its effect on a running heap. The policy's own tests show the rest on a simulated clock.

use g1gc::__testing::{CyclePhase, ManualHeap};
use g1gc::Stats;

use crate::common::*;

/// The young pauses that 64 MiB of garbage takes, in a heap of a fixed 32 MiB.
fn young_pauses(options: &str) -> u64 {
    let heap = heap(&format!("-Xms32m -Xmx32m -XX:G1HeapRegionSize=64k {options}"));
    churn(&heap, 64 << 20);
    heap.stats().young_collections
}

#[test]
fn the_young_generation_has_the_size_that_is_asked_for() {
    for (options, mib) in [
        ("-Xmn2m", 2),
        ("-Xmn8m", 8),
        ("-XX:MaxNewSize=2m", 2),
        ("-XX:NewSize=8m -XX:G1MaxNewSizePercent=3", 8),
        ("-XX:NewRatio=7", 4),
        ("-XX:NewRatio=1", 16),
        ("-XX:G1MaxNewSizePercent=3", 1),
    ] {
        assert!(
            young_pauses(options).abs_diff(64 / mib) <= 64 / mib / 10 + 1,
            "{options}: {}",
            young_pauses(options)
        );
    }
}

#[test]
fn the_pause_target_shrinks_eden_unless_the_floor_was_set() {
    let tiny = "-XX:MaxGCPauseMillis=0.001";
    let with_survivors = |options: &str| {
        let heap = heap(&format!("-Xms128m -Xmx128m {options}"));
        let mut head = heap.scope(|cx| cx.root(node(cx, 0, None)));
        for _ in 0..1000 {
            head = heap.scope(|cx| cx.root((0..1000).fold(head.get(cx), |next, id| node(cx, id, next))));
        }
        heap.stats().young_collections
    };
    assert!(with_survivors(tiny) > 4 * with_survivors("-XX:MaxGCPauseMillis=10000"));
    assert!(young_pauses(&format!("{tiny} -XX:G1NewSizePercent=50")) <= 4);
    assert!(with_survivors(&format!("{tiny} -XX:NewSize=8m")) <= 4);
    assert!(young_pauses(&format!("{tiny} -Xmn16m")) <= 4);
}

#[test]
fn the_pause_interval_grows_eden() {
    assert!(young_pauses("-XX:MaxGCPauseMillis=0.001 -XX:GCPauseIntervalMillis=1000000") <= 6);
}

#[test]
fn the_heap_starts_at_its_minimum_and_grows_by_the_time_ratio() {
    let after_churn = |options| {
        let heap = heap(options);
        let start = heap.stats().committed_bytes;
        churn(&heap, 400 << 20);
        (start >> 20, heap.stats().committed_bytes >> 20)
    };
    assert_eq!(after_churn("-Xms40m -Xmx128m -XX:GCTimeRatio=0"), (40, 40));
    let (start, end) = after_churn("-Xmx128m -XX:GCTimeRatio=1000000");
    assert!(start == 8 && end > 40, "{start} and {end}");
}

#[test]
fn the_region_size_decides_what_is_humongous() {
    let humongous_regions = |size| {
        let heap = heap(&format!("-Xmx64m -XX:G1HeapRegionSize={size}"));
        heap.scope(|cx| (cx.alloc([0u8; 100_000]), heap.stats().humongous_regions).1)
    };
    assert_eq!(["32k", "128k", "256k"].map(humongous_regions), [4, 1, 0]);
}

/// The cycles that 20 young pauses start, with 2.4 MB old and live in a heap of 8 MiB.
fn cycles(options: &str) -> u64 {
    let heap = ManualHeap::new(&format!("{TINY} {options}"));
    let _head = list(&heap, 100_000);
    heap.collect();
    for _ in 0..20 {
        heap.young();
        heap.finish_cycle();
    }
    heap.stats().marking_cycles
}

#[test]
fn marking_starts_at_the_threshold_which_adapts_after_three_cycles() {
    let at = |percent, adaptive| {
        cycles(&format!("-XX:InitiatingHeapOccupancyPercent={percent} -XX:{adaptive}G1UseAdaptiveIHOP"))
    };
    assert_eq!([at(35, '-'), at(25, '-'), at(25, '+')], [0, 20, 3]);
}

/// One cycle over about 100 old regions that are half live.
fn half_live_cycle(options: &str) -> Stats {
    let heap = ManualHeap::new(&format!(
        "{TINY} -XX:InitiatingHeapOccupancyPercent=100 -XX:MaxGCPauseMillis=10000 {options}"
    ));
    let roots: Vec<_> = heap.scope(|cx| (0..1600).map(|_| cx.root(cx.alloc([0u8; 1016]))).collect());
    heap.collect();
    let _half: Vec<_> = roots.into_iter().step_by(2).collect();
    heap.start_cycle();
    assert_ne!(heap.phase(), CyclePhase::Idle);
    heap.finish_cycle();
    heap.stats()
}

#[test]
fn the_thresholds_decide_which_old_regions_are_evacuated() {
    let old_regions = |options| half_live_cycle(options).old_regions;
    assert_eq!(old_regions("-XX:G1HeapWastePercent=0"), 50);
    // 5% of the heap is the garbage of 51 of them.
    assert_eq!(old_regions("-XX:G1HeapWastePercent=5"), 76);
    assert_eq!(old_regions("-XX:G1HeapWastePercent=10"), 100);
    assert_eq!(old_regions("-XX:G1HeapWastePercent=0 -XX:G1MixedGCLiveThresholdPercent=45"), 100);
}

#[test]
fn the_bounds_decide_how_many_mixed_pauses_that_takes() {
    let mixed = |options| half_live_cycle(&format!("-XX:G1HeapWastePercent=0 {options}")).mixed_collections;
    assert_eq!(
        ["-XX:G1OldCSetRegionThresholdPercent=1", "-XX:G1OldCSetRegionThresholdPercent=20"].map(mixed),
        [17, 1]
    );
    let hurried = ["-XX:MaxGCPauseMillis=0.001 -XX:G1MixedGCCountTarget=4", "-XX:MaxGCPauseMillis=0.001"];
    assert_eq!(hurried.map(mixed), [4, 100]);
}

#[test]
fn the_reserve_is_free_at_every_entry() {
    for (percent, least_free) in [(10, 1500 << 10), (40, 6300 << 10)] {
        // With no marking, old garbage piles up until only a full collection can keep the reserve.
        let options = "-Xms16m -Xmx16m -XX:G1HeapRegionSize=64k -XX:InitiatingHeapOccupancyPercent=100";
        let heap =
            ManualHeap::new(&format!("{options} -XX:MaxTenuringThreshold=0 -XX:G1ReservePercent={percent}"));
        let (mut held, mut most_used) = (std::collections::VecDeque::new(), 0);
        for _ in 0..20_000 {
            held.push_front(heap.scope(|cx| {
                most_used = most_used.max(heap.stats().used_bytes);
                cx.root(cx.alloc([0u8; 4088]))
            }));
            held.truncate(500);
        }
        assert!(heap.stats().full_collections > 0);
        assert!(
            (least_free..least_free + (1 << 20)).contains(&((16 << 20) - most_used)),
            "{percent}%: {most_used}"
        );
    }
}

#[test]
fn periodic_cycles_collect_an_idle_program() {
    let (heap, drops) =
        (heap(&format!("{TINY} -XX:G1PeriodicGCInterval=5 -XX:G1HeapWastePercent=0")), Drops::default());
    let roots: Vec<_> = heap.scope(|cx| (0..5000).map(|_| cx.root(cx.alloc(drops.token()))).collect());
    heap.collect();
    let _some: Vec<_> = roots.into_iter().step_by(10).collect();
    eventually("it was collected and compacted", || drops.count() == 4500 && heap.stats().old_regions == 1);
    assert_eq!(heap.stats().full_collections, 1);
}

#[test]
fn the_stress_interval_counts_entries() {
    let heap = ManualHeap::new("-XX:GCStressInterval=10");
    (0..200).for_each(|_| heap.scope(|_| ()));
    let stats = heap.stats();
    assert_eq!(stats.young_collections + stats.mixed_collections + stats.full_collections, 20);
}

#[test]
fn the_log_has_a_line_for_every_kind_of_pause() {
    for (tags, has_details) in [("gc", false), ("gc*", true)] {
        let log = Log::new("kinds");
        half_live_cycle(&format!("-XX:G1HeapWastePercent=0 -XX:ParallelGCThreads=3 {}", log.flag(tags)));
        let text = log.text();
        let mut rest = text.as_str();
        let lines = [
            "Using G1",
            "GC(0) Pause Full (System.gc()) 1M->1M(8M) ",
            "GC(1) Pause Young (Concurrent Start)",
            "GC(2) Concurrent Mark Cycle\n",
            "GC(2) Pause Remark",
            "GC(2) Pause Cleanup",
            "GC(2) Concurrent Mark Cycle ",
            "GC(3) Pause Young (Prepare Mixed)",
            "GC(4) Pause Young (Mixed)",
        ];
        for line in lines {
            rest = rest.split_once(line).unwrap_or_else(|| panic!("no {line:?} in its place in:\n{text}")).1;
        }
        for detail in ["workers of 3", "Evacuate Collection Set: ", "Old regions: 100->100"] {
            assert_eq!(text.contains(detail), has_details, "{detail} in:\n{text}");
        }
    }
}

#[test]
fn a_pasted_command_line_logs_to_each_of_its_outputs() {
    let (classic, unified) = (Log::new("classic"), Log::new("unified"));
    let classic_file = classic.flag("gc").replace("-Xlog:gc:file=", "-Xloggc:");
    let heap = heap(&format!(
        "-XX:+IgnoreUnrecognizedVMOptions -Xss1m -XX:MaxRAM=256m -XX:InitialRAMPercentage=12.5 \
         -XX:+PrintGCDetails {classic_file} {}:pid",
        unified.flag("safepoint")
    ));
    assert_eq!(heap.stats().committed_bytes, 32 << 20);
    heap.collect();
    drop(heap);
    let safepoint = format!("\n[{}] Safepoint \"G1CollectFull\"", process_id());
    eventually("both logs were written", || {
        classic.text().contains("Old regions: ") && unified.text().contains(&safepoint)
    });
    assert!(classic.text().contains("does not have: -Xss1m\n") && !classic.text().contains("Safepoint"));
    assert!(!unified.text().contains("Pause Full"));
}
