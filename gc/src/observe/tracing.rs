//! The `tracing` feature: an event for each pause.

use std::panic::catch_unwind;

use super::Pause;
use super::lines::{cause_name, kind_name};

pub(super) fn emit(pause: &Pause) {
    // A subscriber is the user's code, and its panic must not unwind into the collector.
    let _ = catch_unwind(|| {
        tracing::info!(
            target: "g1gc",
            id = pause.id,
            kind = kind_name(pause.kind),
            cause = cause_name(pause),
            duration_ms = pause.duration.as_secs_f64() * 1e3,
            time_to_safepoint_ms = pause.time_to_safepoint.as_secs_f64() * 1e3,
            used_bytes_before = pause.before.used_bytes,
            used_bytes = pause.after.used_bytes,
            committed_bytes = pause.after.committed_bytes,
            promoted_bytes = pause.promoted_bytes,
            evacuation_failed = pause.evacuation_failed,
            "pause"
        );
    });
}
