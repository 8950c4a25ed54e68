//! The options with every default filled in: what the other layers read.

use std::path::PathBuf;
use std::time::Duration;

use super::log::LogSettings;

/// A checked [`Config`](super::Config), resolved against the machine. Sizes are in bytes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Settings {
    /// `-Xms`, in whole regions and at least four. The heap does not shrink below it.
    pub min_heap: usize,
    /// `-Xmx`, in whole regions.
    pub max_heap: usize,
    /// A power of two from 16 KiB to 32 MiB.
    pub region_size: usize,
    pub young: YoungSize,
    /// `-XX:NewSize` and `-XX:MaxNewSize`. Each takes the place of its percentage in [`YoungSize::Adaptive`], and
    /// the other percentage gives way to it. With both, the floor is below the cap.
    pub young_floor: Option<usize>,
    pub young_cap: Option<usize>,
    pub pause_target: Duration,
    pub pause_interval: Option<Duration>,
    /// Threads that work in a pause, counting the one that starts it. At least 1.
    pub parallel_threads: usize,
    /// Threads that mark, rebuild and refine while the program runs. At least 1.
    pub concurrent_threads: usize,
    pub initiating_occupancy_percent: usize,
    /// Whether the user set it, so that it holds even where a cycle would find nothing.
    pub initiating_occupancy_is_firm: bool,
    pub adaptive_ihop: bool,
    pub mixed_live_threshold_percent: usize,
    pub heap_waste_percent: usize,
    pub mixed_count_target: usize,
    /// Whether the user set it, so that it beats the pause target.
    pub mixed_count_is_firm: bool,
    pub old_cset_threshold_percent: usize,
    pub reserve_percent: usize,
    pub max_tenuring_threshold: u8,
    /// Whether an eden region that is expected to be nearly all live turns old where it is. No flag sets it.
    pub promotes_in_place: bool,
    /// The share of the pause target that scanning dirty cards may take. No flag sets it.
    pub card_scan_percent: usize,
    pub gc_time_ratio: u32,
    pub periodic_interval: Option<Duration>,
    /// How long threads with no room wait, once, for one that lingers in a scope. Zero for not at all.
    pub scope_wait_limit: Duration,
    /// Whether `min_heap` is made resident when the heap is made.
    pub pre_touch: bool,
    pub log: Option<LogSettings>,
    pub record_history: bool,
    /// Where to dump the heap when it runs out of memory, if at all. Empty for the default.
    pub heap_dump: Option<PathBuf>,
    pub verify: bool,
    /// Collect at every Nth scope entry.
    pub stress_interval: Option<u64>,
}

/// How the young generation is sized.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum YoungSize {
    /// By the pause target, between two percentages of the heap. The floor beats the target only if the user set it.
    Adaptive { min_percent: usize, max_percent: usize, floor_is_firm: bool },
    /// `-Xmn`.
    Fixed(usize),
    /// `-XX:NewRatio`: old is this many times as large as young.
    Ratio(usize),
}
