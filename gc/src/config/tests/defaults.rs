//! What is chosen when nothing is said.

use std::time::Duration;

use super::*;
use crate::config::YoungSize;

#[test]
fn no_flags_give_the_documented_defaults() {
    let expected = Settings {
        min_heap: 8 * MIB,
        max_heap: 4 * GIB,
        region_size: 2 * MIB,
        young: YoungSize::Adaptive { min_percent: 5, max_percent: 60, floor_is_firm: false },
        young_floor: None,
        young_cap: None,
        pause_target: Duration::from_millis(200),
        pause_interval: None,
        parallel_threads: 4,
        concurrent_threads: 1,
        initiating_occupancy_percent: 45,
        initiating_occupancy_is_firm: false,
        adaptive_ihop: true,
        mixed_live_threshold_percent: 85,
        heap_waste_percent: 5,
        mixed_count_target: 8,
        mixed_count_is_firm: false,
        old_cset_threshold_percent: 10,
        reserve_percent: 10,
        max_tenuring_threshold: 15,
        promotes_in_place: true,
        card_scan_percent: 10,
        gc_time_ratio: 9,
        periodic_interval: None,
        scope_wait_limit: Duration::from_secs(30),
        pre_touch: false,
        log: None,
        record_history: false,
        heap_dump: None,
        verify: false,
        stress_interval: None,
    };
    assert_eq!(settings(""), expected);
}

#[test]
fn the_heap_follows_memory_and_address_space() {
    let max_heap = |config: Config, memory, address_space| {
        config.resolve_on(|| MemoryLimits { memory, address_space }, || 1).unwrap().max_heap
    };
    assert_eq!(max_heap(Config::default(), 512 * MIB, None), 128 * MIB);
    assert_eq!(max_heap(Config::default(), 16 * GIB, Some(GIB)), 128 * MIB);
    assert_eq!(max_heap(Config::default(), usize::MAX, None), 4096 * GIB);
    assert_eq!(max_heap(Config::default(), 0, None), 64 * KIB);
    assert_eq!(max_heap(Config::default().min_heap(GIB), GIB, None), GIB);
}

#[test]
fn regions_follow_the_heap() {
    for (max, region) in [
        ("64k", 16 * KIB),
        ("1m", 32 * KIB),
        ("31m", 512 * KIB),
        ("32m", MIB),
        ("4095m", MIB),
        ("12g", 4 * MIB),
        ("4t", 32 * MIB),
    ] {
        assert_eq!(settings(&format!("-Xmx{max}")).region_size, region, "{max}");
    }
}

#[test]
fn regions_are_smaller_for_a_small_pause_target_but_not_too_many() {
    for (max, target, region_kib) in [
        ("1g", 1, 128),
        ("1g", 10, 512),
        ("1g", 200, 1024),
        ("16g", 10, 512),
        ("64g", 200, 8192),
        ("64g", 1, 1024),
        ("1m", 1, 32),
    ] {
        let options = format!("-Xmx{max} -XX:MaxGCPauseMillis={target}");
        assert_eq!(settings(&options).region_size, region_kib << 10, "{options}");
    }
}

#[test]
fn the_bounds_are_whole_regions_within_the_maximum() {
    let bounds = |flags| (settings(flags).min_heap, settings(flags).max_heap);
    assert_eq!(bounds("-Xmx2m"), (2 * MIB, 2 * MIB));
    assert_eq!(bounds("-Xms9000k -Xmx66000k"), (9 * MIB, 64 * MIB));
    assert_eq!(bounds("-Xms66000k -Xmx66000k"), (64 * MIB, 64 * MIB));
    assert_eq!(bounds("-Xms0 -Xmx64m"), (4 * MIB, 64 * MIB));
}

#[test]
fn threads_follow_the_processors() {
    for (cpus, parallel, concurrent) in [(1, 1, 1), (2, 2, 1), (8, 8, 2), (16, 13, 3), (64, 43, 11)] {
        let found = Config::default().max_heap(GIB).resolve_on(|| unreachable!(), || cpus).unwrap();
        assert_eq!((found.parallel_threads, found.concurrent_threads), (parallel, concurrent));
    }
}

#[test]
fn the_machine_is_not_asked_about_what_is_set() {
    let config = Config::default().max_heap(GIB).parallel_threads(12);
    assert_eq!(config.resolve_on(|| unreachable!(), || unreachable!()).unwrap().concurrent_threads, 3);
}

#[test]
fn one_young_bound_moves_the_default_of_the_other() {
    assert_eq!(
        settings("-XX:G1NewSizePercent=70").young,
        YoungSize::Adaptive { min_percent: 70, max_percent: 70, floor_is_firm: true }
    );
    assert_eq!(
        settings("-XX:G1MaxNewSizePercent=2").young,
        YoungSize::Adaptive { min_percent: 2, max_percent: 2, floor_is_firm: false }
    );
}
