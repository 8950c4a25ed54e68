//! What the engine reports, as plain data.

use std::time::Duration;

/// A kind of pause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PauseKind {
    Normal,
    ConcurrentStart,
    PrepareMixed,
    Mixed,
    Remark,
    Cleanup,
    Full,
}

/// Why a pause was taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// Eden is full.
    Eden,
    /// A humongous object took the old generation past the marking threshold.
    Humongous,
    /// Objects came to own much memory outside the heap.
    OwnedMemory,
    /// Many old objects came to point to young ones.
    Cards,
    /// The heap is out of room, or out of its reserve.
    Exhausted,
    /// `Heap::collect`.
    Collect,
    /// `Heap::reserve`.
    Reserve,
    Periodic,
    Stress,
    /// The marking cycle reached Remark or Cleanup.
    Cycle,
}

/// How the heap is taken up at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Occupancy {
    pub used_bytes: usize,
    pub committed_bytes: usize,
    pub eden_regions: usize,
    pub survivor_regions: usize,
    pub old_regions: usize,
    pub humongous_regions: usize,
    /// Committed, and empty.
    pub free_regions: usize,
}

/// One finished pause.
#[derive(Clone, Debug)]
pub(crate) struct Pause {
    /// The number in `GC(n)`. Remark and Cleanup have their cycle's.
    pub id: u64,
    pub kind: PauseKind,
    pub cause: Cause,
    /// When the last thread had stopped, since the heap was made.
    pub start: Duration,
    pub duration: Duration,
    /// From the request to stop until `start`.
    pub time_to_safepoint: Duration,
    /// The parts of `duration` in which the work was open to helpers, and in which it stood still because a thread was
    /// descheduled or waiting.
    pub shared: Duration,
    pub stalled: Duration,
    /// Each step's name and time, in order.
    pub phases: Vec<(&'static str, Duration)>,
    pub before: Occupancy,
    pub after: Occupancy,
    /// The planned size of the next eden and the cap on its survivors, in regions.
    pub next_eden_regions: usize,
    pub max_survivor_regions: usize,
    /// Threads that took part, and how many could have.
    pub workers: usize,
    pub max_workers: usize,
    pub promoted_bytes: usize,
    pub evacuation_failed: bool,
}

/// A part of the marking cycle that runs beside the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConcurrentPhase {
    ScanRootRegions,
    Mark,
    RebuildAndScrub,
}

/// Something that happened. Times named `at` count from the making of the heap.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "most events are pauses")]
pub(crate) enum Event {
    Pause(Pause),
    CycleStarted {
        id: u64,
        at: Duration,
    },
    PhaseEnded {
        id: u64,
        at: Duration,
        phase: ConcurrentPhase,
        duration: Duration,
    },
    /// `aborted` if a full collection cut the cycle short.
    CycleEnded {
        id: u64,
        at: Duration,
        duration: Duration,
        aborted: bool,
    },
    /// A request to stop gave up on these threads, which stayed in their scopes.
    StopAbandoned {
        at: Duration,
        waited: Duration,
        threads: Vec<String>,
    },
    /// A concurrent sweep of the card table ended.
    Refined {
        at: Duration,
        cards: usize,
        duration: Duration,
    },
    /// The collector goes on without a thread that it could not start.
    ThreadFailed {
        at: Duration,
        name: &'static str,
        error: String,
    },
}

impl Event {
    /// When it happened; for a pause, when it ended.
    pub(super) fn at(&self) -> Duration {
        match self {
            Event::Pause(pause) => pause.start + pause.duration,
            Event::CycleStarted { at, .. }
            | Event::PhaseEnded { at, .. }
            | Event::CycleEnded { at, .. }
            | Event::StopAbandoned { at, .. }
            | Event::Refined { at, .. }
            | Event::ThreadFailed { at, .. } => *at,
        }
    }
}
