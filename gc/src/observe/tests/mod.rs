//! Tests of the observer, fed with made-up events.
//!
//! - [`counting`]: the statistics.
//! - [`format`]: the log's lines.
//! - `history`: what is recorded for the report.
//! - [`output`]: files that are missing, full or blocked.
//! - `subscriber`: the `tracing` feature.

mod counting;
mod format;
#[cfg(feature = "report")]
mod history;
mod output;
#[cfg(feature = "tracing")]
mod subscriber;

use std::path::PathBuf;
use std::time::Duration;

use super::*;
use crate::config::Config;

fn config(flags: &str) -> Config {
    format!("-Xmx320m -XX:ParallelGCThreads=2 {flags}").parse().unwrap()
}

fn observer(config: Config) -> Observer {
    Observer::new(&config.resolve().unwrap()).unwrap()
}

fn scratch_file(name: &str) -> PathBuf {
    std::env::temp_dir().join(format!("g1gc-log-{}-{name}", std::process::id()))
}

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn pause(kind: PauseKind) -> Pause {
    let before = Occupancy {
        used_bytes: 162 << 20,
        committed_bytes: 300 << 20,
        eden_regions: 16,
        survivor_regions: 1,
        old_regions: 142,
        humongous_regions: 3,
        free_regions: 138,
    };
    let after = Occupancy {
        used_bytes: 151 << 20,
        committed_bytes: 320 << 20,
        eden_regions: 0,
        survivor_regions: 2,
        old_regions: 147,
        humongous_regions: 2,
        free_regions: 169,
    };
    Pause {
        id: 19,
        kind,
        cause: Cause::Eden,
        start: ms(774),
        duration: Duration::from_micros(13_173),
        time_to_safepoint: ms(1),
        shared: Duration::ZERO,
        stalled: Duration::ZERO,
        phases: vec![("Evacuate Collection Set", ms(12))],
        before,
        after,
        next_eden_regions: 14,
        max_survivor_regions: 4,
        workers: 1,
        max_workers: 2,
        promoted_bytes: 5 << 20,
        evacuation_failed: false,
    }
}
