//! Events as the messages of HotSpot's unified log, each with its time, level and tags.

use std::fmt;
use std::time::Duration;

use super::{Cause, ConcurrentPhase, Event, Pause, PauseKind};
use crate::config::{Level, Settings, Topic, YoungSize};

/// A message, before any output has selected or decorated it.
pub(super) struct Line<'a> {
    pub at: Duration,
    pub level: Level,
    pub topic: Topic,
    pub message: fmt::Arguments<'a>,
}

/// Turns events into lines.
pub(super) struct Lines<'a> {
    pub take: &'a mut dyn FnMut(Line<'_>),
    /// When the last pause ended.
    pub resumed_at: &'a mut Duration,
}

impl Lines<'_> {
    /// The lines that open the log.
    pub(super) fn start(&mut self, settings: &Settings) {
        let at = Duration::ZERO;
        self.info(at, Topic::Gc, format_args!("Using G1"));
        for note in settings.log.iter().flat_map(|log| &log.notes) {
            self.warn(at, format_args!("{}", note.replace(char::is_control, " ")));
        }
        let periodic = settings.periodic_interval.map_or("Disabled".into(), |time| Ms(time).to_string());
        for (name, value) in [
            ("Version", concat!("g1gc ", env!("CARGO_PKG_VERSION")).into()),
            ("Heap Region Size", exact_size(settings.region_size)),
            ("Heap Min Capacity", exact_size(settings.min_heap)),
            ("Heap Initial Capacity", exact_size(settings.min_heap)),
            ("Heap Max Capacity", exact_size(settings.max_heap)),
            ("Pause Target", Ms(settings.pause_target).to_string()),
            ("Parallel Workers", settings.parallel_threads.to_string()),
            ("Concurrent Workers", settings.concurrent_threads.to_string()),
            ("Periodic GC", periodic),
        ] {
            self.info(at, Topic::Init, format_args!("{name}: {value}"));
        }
        let flag = match settings.young {
            YoungSize::Adaptive { .. } => return,
            YoungSize::Fixed(bytes) => format!("-Xmn{}", exact_size(bytes)),
            YoungSize::Ratio(ratio) => format!("-XX:NewRatio={ratio}"),
        };
        self.warn(
            at,
            format_args!("{flag} fixes the young generation's size and overrides the pause target"),
        );
    }

    pub(super) fn event(&mut self, event: &Event) {
        match *event {
            Event::Pause(ref pause) => {
                self.pause(pause);
                self.safepoint(pause);
            }
            Event::CycleStarted { id, at } => self.info(at, Topic::Gc, format_args!("GC({id}) Concurrent Mark Cycle")),
            Event::PhaseEnded { id, at, phase, duration } => {
                let name = match phase {
                    ConcurrentPhase::ScanRootRegions => "Scan Root Regions",
                    ConcurrentPhase::Mark => "Mark",
                    ConcurrentPhase::RebuildAndScrub => "Rebuild Remembered Sets and Scrub Regions",
                };
                self.info(at, Topic::Marking, format_args!("GC({id}) Concurrent {name} {}", Ms(duration)));
            }
            Event::CycleEnded { id, at, duration, aborted } => {
                if aborted {
                    self.info(at, Topic::Marking, format_args!("GC({id}) Concurrent Mark Abort"));
                }
                self.info(at, Topic::Gc, format_args!("GC({id}) Concurrent Mark Cycle {}", Ms(duration)));
            }
            Event::StopAbandoned { at, waited, ref threads } => self.warn(
                at,
                format_args!(
                    "Stop abandoned after {}, still in a scope: {}. Leave long scopes when should_yield() is true",
                    Ms(waited),
                    threads.join(", ").replace(char::is_control, " ")
                ),
            ),
            Event::Refined { at, cards, duration } => {
                self.info(at, Topic::Refine, format_args!("Concurrent Refine {cards} cards {}", Ms(duration)));
            }
            Event::ThreadFailed { at, name, ref error } => {
                self.warn(at, format_args!("Going on without thread {name}, which failed to start: {error}"));
            }
        }
    }

    /// Owns up to `count` events, the last of them at `at`, that were not logged.
    pub(super) fn dropped(&mut self, at: Duration, count: u64) {
        self.warn(at, format_args!("{count} events were dropped while the log's output was blocked"));
    }

    fn pause(&mut self, pause: &Pause) {
        let Pause { id, start, before, after, .. } = *pause;
        let end = start + pause.duration;
        let title = match pause.kind {
            PauseKind::Remark | PauseKind::Cleanup => format!("GC({id}) Pause {}", kind_name(pause.kind)),
            kind => format!("GC({id}) Pause {} ({})", kind_name(kind), cause_name(pause)),
        };
        let job = match pause.kind {
            PauseKind::Remark | PauseKind::Cleanup => None,
            PauseKind::Full => Some("full compaction"),
            _ => Some("evacuation"),
        };

        self.info(start, Topic::Start, format_args!("{title}"));
        if let Some(job) = job {
            let Pause { workers, max_workers, .. } = pause;
            self.info(
                start,
                Topic::Task,
                format_args!("GC({id}) Using {workers} workers of {max_workers} for {job}"),
            );
        }
        for (name, time) in
            [("Shared among the workers", pause.shared), ("Descheduled or waiting", pause.stalled)]
        {
            if time >= Duration::from_micros(10) {
                self.info(end, Topic::Task, format_args!("GC({id}) {name} for {}", Ms(time)));
            }
        }
        for (name, time) in &pause.phases {
            self.info(
                end,
                Topic::Phases,
                format_args!("GC({id})   {name}: {:.1}ms", time.as_secs_f64() * 1e3),
            );
        }
        if job.is_some() {
            for (kind, from, to, next) in [
                ("Eden", before.eden_regions, after.eden_regions, Some(pause.next_eden_regions)),
                (
                    "Survivor",
                    before.survivor_regions,
                    after.survivor_regions,
                    Some(pause.max_survivor_regions),
                ),
                ("Old", before.old_regions, after.old_regions, None),
                ("Humongous", before.humongous_regions, after.humongous_regions, None),
            ] {
                let next = next.map_or(String::new(), |regions| format!("({regions})"));
                self.info(end, Topic::Heap, format_args!("GC({id}) {kind} regions: {from}->{to}{next}"));
            }
        }
        let failure = if pause.evacuation_failed { " (Evacuation Failure)" } else { "" };
        let [from, to, committed] =
            [before.used_bytes, after.used_bytes, after.committed_bytes].map(|b| b >> 20);
        self.info(
            end,
            Topic::Gc,
            format_args!("{title}{failure} {from}M->{to}M({committed}M) {}", Ms(pause.duration)),
        );
    }

    fn safepoint(&mut self, pause: &Pause) {
        let name = match pause.kind {
            PauseKind::Remark => "G1PauseRemark",
            PauseKind::Cleanup => "G1PauseCleanup",
            PauseKind::Full => "G1CollectFull",
            _ => "G1CollectForAllocation",
        };
        let end = pause.start + pause.duration;
        let since_last = pause.start.saturating_sub(std::mem::replace(self.resumed_at, end));
        // A pause that follows another in the same stop waited for no one.
        let reaching = pause.time_to_safepoint.min(since_last);
        let [running, reaching, stopped, total] =
            [since_last - reaching, reaching, pause.duration, reaching + pause.duration]
                .map(|t| t.as_nanos());
        self.info(
            end,
            Topic::Safepoint,
            format_args!(
                "Safepoint \"{name}\", Time since last: {running} ns, Reaching safepoint: {reaching} ns, \
                 At safepoint: {stopped} ns, Total: {total} ns"
            ),
        );
    }

    fn info(&mut self, at: Duration, topic: Topic, message: fmt::Arguments<'_>) {
        (self.take)(Line { at, level: Level::Info, topic, message });
    }

    fn warn(&mut self, at: Duration, message: fmt::Arguments<'_>) {
        (self.take)(Line { at, level: Level::Warning, topic: Topic::Gc, message });
    }
}

pub(super) fn kind_name(kind: PauseKind) -> &'static str {
    match kind {
        PauseKind::Normal => "Young (Normal)",
        PauseKind::ConcurrentStart => "Young (Concurrent Start)",
        PauseKind::PrepareMixed => "Young (Prepare Mixed)",
        PauseKind::Mixed => "Young (Mixed)",
        PauseKind::Remark => "Remark",
        PauseKind::Cleanup => "Cleanup",
        PauseKind::Full => "Full",
    }
}

/// HotSpot's name for the cause wherever it has one, since log readers match on it.
pub(super) fn cause_name(pause: &Pause) -> &'static str {
    match pause.cause {
        Cause::Eden | Cause::Exhausted if pause.kind == PauseKind::Full => "G1 Compaction Pause",
        Cause::Eden => "G1 Evacuation Pause",
        Cause::Exhausted => "G1 Preventive Collection",
        Cause::Humongous => "G1 Humongous Allocation",
        Cause::Collect => "System.gc()",
        Cause::Reserve => "Allocation Failure",
        Cause::Periodic => "G1 Periodic Collection",
        Cause::OwnedMemory => "Owned Memory",
        Cause::Cards => "Dirty Cards",
        Cause::Stress => "Stress",
        Cause::Cycle => "Concurrent Mark Cycle",
    }
}

fn exact_size(bytes: usize) -> String {
    let units = [("G", 30), ("M", 20), ("K", 10)];
    let (unit, shift) =
        units.into_iter().find(|&(_, shift)| bytes.trailing_zeros() >= shift).unwrap_or(("", 0));
    format!("{}{unit}", bytes >> shift)
}

struct Ms(Duration);

impl fmt::Display for Ms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3}ms", self.0.as_secs_f64() * 1e3)
    }
}
