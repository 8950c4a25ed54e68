//! What each flag sets.

use std::time::Duration;

use super::*;
use crate::config::{LogOutput, LogSettings, YoungSize};

#[test]
fn every_flag_reaches_its_own_setting() {
    let flags = "-server -XX:+UseG1GC -XX:+UnlockExperimentalVMOptions -Xms16m -Xmx1g
        -XX:G1HeapRegionSize=64k -XX:MaxGCPauseMillis=0.25 -XX:GCPauseIntervalMillis=50
        -XX:G1NewSizePercent=1 -XX:G1MaxNewSizePercent=2 -XX:ParallelGCThreads=3 -XX:ConcGCThreads=4
        -XX:InitiatingHeapOccupancyPercent=6 -XX:-G1UseAdaptiveIHOP -XX:G1MixedGCLiveThresholdPercent=7
        -XX:G1HeapWastePercent=11 -XX:G1MixedGCCountTarget=12 -XX:G1OldCSetRegionThresholdPercent=13
        -XX:G1ReservePercent=14 -XX:MaxTenuringThreshold=0 -XX:GCTimeRatio=16 -XX:G1PeriodicGCInterval=17
        -Xlog:gc -XX:+VerifyAfterGC -XX:GCStressInterval=18 -XX:MaxScopeWaitMillis=19 -XX:+AlwaysPreTouch";
    let expected = Settings {
        min_heap: 16 * MIB,
        max_heap: GIB,
        region_size: 64 * KIB,
        young: YoungSize::Adaptive { min_percent: 1, max_percent: 2, floor_is_firm: true },
        young_floor: None,
        young_cap: None,
        pause_target: Duration::from_micros(250),
        pause_interval: Some(Duration::from_millis(50)),
        parallel_threads: 3,
        concurrent_threads: 4,
        initiating_occupancy_percent: 6,
        initiating_occupancy_is_firm: true,
        adaptive_ihop: false,
        mixed_live_threshold_percent: 7,
        heap_waste_percent: 11,
        mixed_count_target: 12,
        mixed_count_is_firm: true,
        old_cset_threshold_percent: 13,
        reserve_percent: 14,
        max_tenuring_threshold: 0,
        promotes_in_place: true,
        card_scan_percent: 10,
        gc_time_ratio: 16,
        periodic_interval: Some(Duration::from_millis(17)),
        scope_wait_limit: Duration::from_millis(19),
        pre_touch: true,
        log: Some(LogSettings { outputs: vec![LogOutput::default()], notes: Vec::new() }),
        record_history: false,
        heap_dump: None,
        verify: true,
        stress_interval: Some(18),
    };
    assert_eq!(settings(flags), expected);
}

#[test]
fn a_size_has_many_spellings() {
    for flags in [
        "-Xmx1G",
        "-Xmx1024m",
        "-Xmx1048576K",
        "-Xmx1073741824",
        "-XX:MaxHeapSize=1g",
        "\u{feff}\t-Xmx1g\r\n",
        "\"-Xmx1g\"\u{a0}''",
        "-Xmx2g -Xmx1g",
    ] {
        assert_eq!(settings(flags).max_heap, GIB, "{flags}");
    }
    assert_eq!(settings("-XX:InitialHeapSize=32m").min_heap, 32 * MIB);
}

#[test]
fn a_later_flag_lifts_a_contradiction() {
    assert_eq!(settings("-Xmx16m -Xms64m -Xmx128m").max_heap, 128 * MIB);
}

#[test]
fn a_fixed_young_size_wins_over_a_ratio() {
    assert_eq!(settings("-XX:NewRatio=3 -XX:G1NewSizePercent=9").young, YoungSize::Ratio(3));
    assert_eq!(settings("-Xmn4m -XX:NewRatio=3").young, YoungSize::Fixed(4 * MIB));
}

#[test]
fn zero_and_minus_turn_things_off() {
    let on = "-XX:G1PeriodicGCInterval=5 -XX:GCStressInterval=5 -XX:+VerifyAfterGC -Xlog:gc*";
    let off = "-XX:G1PeriodicGCInterval=0 -XX:GCStressInterval=0 -XX:-VerifyAfterGC -Xlog:disable";
    assert_eq!(settings(&format!("{on} {off}")), settings(""));
}

#[test]
fn zero_brings_a_default_back() {
    for flag in ["ParallelGCThreads", "ConcGCThreads", "ActiveProcessorCount"] {
        assert_eq!(settings(&format!("-XX:{flag}=9 -XX:{flag}=0")), settings(""), "{flag}");
    }
    for flag in ["G1HeapRegionSize", "NewSize", "MaxNewSize", "MaxRAM"] {
        assert_eq!(settings(&format!("-XX:{flag}=16m -XX:{flag}=0m")), settings(""), "{flag}");
    }
    assert_eq!(settings("-XX:ActiveProcessorCount=16 -XX:ActiveProcessorCount=-1").parallel_threads, 4);
    assert_eq!(settings("-XX:ActiveProcessorCount=16").parallel_threads, 13);
}

#[test]
fn young_has_a_floor_and_a_cap_in_bytes() {
    let adaptive = |floor_is_firm| YoungSize::Adaptive { min_percent: 5, max_percent: 60, floor_is_firm };
    for (flags, expected) in [
        ("-XX:NewSize=4m -XX:MaxNewSize=4m", (YoungSize::Fixed(4 * MIB), None, None)),
        ("-XX:NewSize=8m -XX:MaxNewSize=4m", (YoungSize::Fixed(8 * MIB), None, None)),
        ("-XX:NewSize=4m", (adaptive(true), Some(4 * MIB), None)),
        ("-XX:MaxNewSize=4m -XX:NewRatio=2", (adaptive(false), None, Some(4 * MIB))),
        ("-Xmn4m -XX:MaxNewSize=8m", (adaptive(true), Some(4 * MIB), Some(8 * MIB))),
        ("-XX:MaxNewSize=8m -Xmn4m", (YoungSize::Fixed(4 * MIB), None, None)),
    ] {
        let found = settings(flags);
        assert_eq!((found.young, found.young_floor, found.young_cap), expected, "{flags}");
    }
}

#[test]
fn the_heap_can_be_a_share_of_memory() {
    for (flags, min_mib, max_mib) in [
        ("-XX:+UseContainerSupport -XX:MaxRAMPercentage=75.0", 16, 12288),
        ("-XX:MaxRAMFraction=2 -XX:InitialRAMFraction=16", 1024, 8192),
        ("-XX:MaxRAM=1g -XX:MaxRAMPercentage=12.5", 8, 128),
        ("-XX:MaxRAMPercentage=75 -Xmx64m", 8, 64),
        ("-XX:InitialRAMPercentage=50 -Xmx64m", 64, 64),
        ("-XX:InitialRAMPercentage=50 -Xms16m", 16, 4096),
        ("-XX:InitialRAMPercentage=12.5 -Xms0", 2048, 4096),
        ("-XX:MinRAMPercentage=50 -XX:MaxRAMPercentage=80 -XX:MaxRAM=200m", 8, 100),
        ("-XX:MinRAMPercentage=50 -XX:MaxRAMPercentage=80 -XX:MaxRAM=1000m", 8, 800),
        ("-XX:MinRAMPercentage=50 -XX:MaxRAM=300m", 8, 124),
    ] {
        let found = settings(flags);
        assert_eq!((found.min_heap / MIB, found.max_heap / MIB), (min_mib, max_mib), "{flags}");
    }
}

#[test]
fn flags_may_come_from_a_script_or_a_file() {
    let text = "# don't go higher\r\n-Xmx1g \\\n  -XX:+AlwaysTenure # -Xms1g\n#-XX:+UseZGC";
    assert_eq!(settings(text), settings("-Xmx1g -XX:MaxTenuringThreshold=0"));
}

#[test]
fn recording_needs_its_feature() {
    assert!(!settings("-XX:+RecordGCHistory -XX:-RecordGCHistory").record_history);
    match "-XX:+RecordGCHistory".parse::<Config>() {
        Ok(config) => assert_eq!(config.resolve().unwrap().record_history, cfg!(feature = "report")),
        Err(error) => assert!(!cfg!(feature = "report") && error.to_string().contains("feature `report`")),
    }
}

#[test]
fn a_heap_dump_needs_its_switch_and_its_feature() {
    let flags = "-XX:HeapDumpPath='my dumps' -XX:+HeapDumpOnOutOfMemoryError";
    let expected = cfg!(feature = "snapshot").then(|| "my dumps".into());
    assert_eq!(settings(&format!("{flags} -XX:-HeapDumpOnOutOfMemoryError")).heap_dump, None);
    assert_eq!(settings(&format!("{flags} -XX:+IgnoreUnrecognizedVMOptions")).heap_dump, expected);
    match flags.parse::<Config>() {
        Ok(config) => assert!(expected.is_some() && config.resolve().unwrap().heap_dump == expected),
        Err(error) => assert!(expected.is_none() && error.to_string().contains("feature `snapshot`")),
    }
}
