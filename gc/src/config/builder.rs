//! The options as the user gave them, and the typed way to give them.

use std::path::PathBuf;
use std::time::Duration;

use super::log::LogOptions;
use super::machine::MachineOptions;

/// The options of a heap.
///
/// Start from [`Config::default`] and chain the methods, or parse HotSpot's flags, or do one after the
/// other. Most programs need only [`max_heap`](Self::max_heap) and [`pause_target`](Self::pause_target).
///
/// Parsing reports a value out of range, or two that contradict each other, at once. The methods take any
/// value, and making the heap reports the same [`ConfigError`](crate::ConfigError).
///
/// ```
/// use g1gc::Config;
/// use std::time::Duration;
///
/// let built = Config::default().max_heap(256 << 20).pause_target(Duration::from_millis(5));
/// let parsed: Config = "-Xmx256m -XX:MaxGCPauseMillis=5".parse()?;
/// assert_eq!(built, parsed);
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use = "a `Config` does nothing until a heap is made from it"]
pub struct Config {
    pub(super) max_heap: Option<usize>,
    pub(super) min_heap: Option<usize>,
    pub(super) region_size: Option<usize>,
    pub(super) pause_target: Option<Duration>,
    pub(super) pause_interval: Option<Duration>,
    pub(super) young_size: Option<usize>,
    pub(super) min_young_size: Option<usize>,
    pub(super) max_young_size: Option<usize>,
    pub(super) old_to_young_ratio: Option<u32>,
    pub(super) min_young_percent: Option<u32>,
    pub(super) max_young_percent: Option<u32>,
    pub(super) max_tenuring_threshold: Option<u32>,
    pub(super) parallel_threads: Option<usize>,
    pub(super) concurrent_threads: Option<usize>,
    pub(super) marking_threshold_percent: Option<u32>,
    pub(super) adaptive_marking_threshold: Option<bool>,
    pub(super) mixed_live_threshold_percent: Option<u32>,
    pub(super) mixed_count_target: Option<u32>,
    pub(super) mixed_max_old_percent: Option<u32>,
    pub(super) heap_waste_percent: Option<u32>,
    pub(super) reserve_percent: Option<u32>,
    pub(super) gc_time_ratio: Option<u32>,
    pub(super) periodic_interval: Option<Duration>,
    pub(super) max_scope_wait: Option<Duration>,
    pub(super) always_pre_touch: bool,
    pub(super) record_history: bool,
    pub(super) heap_dump_on_out_of_memory: bool,
    pub(super) heap_dump_path: PathBuf,
    pub(super) verify: bool,
    pub(super) stress_interval: Option<u64>,
    pub(super) machine: MachineOptions,
    pub(super) log: LogOptions,
}

impl Config {
    /// The most memory that objects may take, from 64 KiB to 4 TiB (`-Xmx`). The default is a quarter of
    /// physical or container memory.
    ///
    /// ```
    /// let config = g1gc::Config::default().max_heap(256 << 20);
    /// assert_eq!(config, "-Xmx256m".parse().unwrap());
    /// ```
    pub fn max_heap(mut self, bytes: usize) -> Config {
        self.max_heap = Some(bytes);
        self
    }

    /// The size that the heap starts at and does not shrink below (`-Xms`). The default is 8 MiB.
    ///
    /// ```
    /// let config = g1gc::Config::default().min_heap(64 << 20);
    /// assert_eq!(config, "-Xms64m".parse().unwrap());
    /// ```
    pub fn min_heap(mut self, bytes: usize) -> Config {
        self.min_heap = Some(bytes);
        self
    }

    /// The size of a region, a power of two from 16 KiB to 32 MiB (`-XX:G1HeapRegionSize`). An object over
    /// half a region is humongous. The default follows from the heap's size and the pause target.
    ///
    /// ```
    /// let config = g1gc::Config::default().region_size(4 << 20);
    /// assert_eq!(config, "-XX:G1HeapRegionSize=4m".parse().unwrap());
    /// ```
    pub fn region_size(mut self, bytes: usize) -> Config {
        self.region_size = Some(bytes);
        self
    }

    /// How long a pause should take at most (`-XX:MaxGCPauseMillis`). The default is 200 ms.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let config = g1gc::Config::default().pause_target(Duration::from_micros(2500));
    /// assert_eq!(config, "-XX:MaxGCPauseMillis=2.5".parse().unwrap());
    /// ```
    pub fn pause_target(mut self, target: Duration) -> Config {
        self.pause_target = Some(target);
        self
    }

    /// Allows at most one [pause target](Self::pause_target) of pauses in any window of this length, which
    /// must be the longer of the two (`-XX:GCPauseIntervalMillis`). Unset by default.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let config = g1gc::Config::default().pause_interval(Duration::from_secs(1));
    /// assert_eq!(config, "-XX:GCPauseIntervalMillis=1000".parse().unwrap());
    /// ```
    pub fn pause_interval(mut self, window: Duration) -> Config {
        self.pause_interval = Some(window);
        self
    }

    /// Fixes the size of the young generation (`-Xmn`). This overrides the pause target and every other
    /// option that sizes it.
    ///
    /// ```
    /// let config = g1gc::Config::default().young_size(16 << 20);
    /// assert_eq!(config, "-Xmn16m".parse().unwrap());
    /// ```
    pub fn young_size(mut self, bytes: usize) -> Config {
        self.young_size = Some(bytes);
        (self.min_young_size, self.max_young_size) = (None, None);
        self
    }

    /// Fixes the young generation at `1 / (ratio + 1)` of the heap (`-XX:NewRatio`). This overrides the
    /// pause target.
    ///
    /// ```
    /// let config = g1gc::Config::default().old_to_young_ratio(2);
    /// assert_eq!(config, "-XX:NewRatio=2".parse().unwrap());
    /// ```
    pub fn old_to_young_ratio(mut self, ratio: u32) -> Config {
        self.old_to_young_ratio = Some(ratio);
        self
    }

    /// The least share of the heap's target size for the young generation (`-XX:G1NewSizePercent`). The default
    /// of 5 gives way to the pause target; a value set here does not.
    ///
    /// ```
    /// let config = g1gc::Config::default().min_young_percent(10);
    /// assert_eq!(config, "-XX:G1NewSizePercent=10".parse().unwrap());
    /// ```
    pub fn min_young_percent(mut self, percent: u32) -> Config {
        self.min_young_percent = Some(percent);
        self
    }

    /// The greatest share of the heap's target size for the young generation (`-XX:G1MaxNewSizePercent`). The
    /// default is 60.
    ///
    /// ```
    /// let config = g1gc::Config::default().max_young_percent(30);
    /// assert_eq!(config, "-XX:G1MaxNewSizePercent=30".parse().unwrap());
    /// ```
    pub fn max_young_percent(mut self, percent: u32) -> Config {
        self.max_young_percent = Some(percent);
        self
    }

    /// The most young pauses that an object survives before it moves to the old generation, up to the
    /// default of 15 (`-XX:MaxTenuringThreshold`).
    ///
    /// ```
    /// let config = g1gc::Config::default().max_tenuring_threshold(3);
    /// assert_eq!(config, "-XX:MaxTenuringThreshold=3".parse().unwrap());
    /// ```
    pub fn max_tenuring_threshold(mut self, age: u32) -> Config {
        self.max_tenuring_threshold = Some(age);
        self
    }

    /// How many threads work in a pause, counting the one that starts it (`-XX:ParallelGCThreads`). The
    /// default is one for each of the first 8 processors, and 5 for every 8 beyond.
    ///
    /// ```
    /// let config = g1gc::Config::default().parallel_threads(4);
    /// assert_eq!(config, "-XX:ParallelGCThreads=4".parse().unwrap());
    /// ```
    pub fn parallel_threads(mut self, count: usize) -> Config {
        self.parallel_threads = Some(count);
        self
    }

    /// How many threads mark while the program runs (`-XX:ConcGCThreads`). The default is a quarter of the
    /// [parallel threads](Self::parallel_threads), and at least one.
    ///
    /// ```
    /// let config = g1gc::Config::default().concurrent_threads(2);
    /// assert_eq!(config, "-XX:ConcGCThreads=2".parse().unwrap());
    /// ```
    pub fn concurrent_threads(mut self, count: usize) -> Config {
        self.concurrent_threads = Some(count);
        self
    }

    /// The share of the heap that old and humongous objects take when marking starts
    /// (`-XX:InitiatingHeapOccupancyPercent`). The default is 45.
    ///
    /// ```
    /// let config = g1gc::Config::default().marking_threshold_percent(30);
    /// assert_eq!(config, "-XX:InitiatingHeapOccupancyPercent=30".parse().unwrap());
    /// ```
    pub fn marking_threshold_percent(mut self, percent: u32) -> Config {
        self.marking_threshold_percent = Some(percent);
        self
    }

    /// Whether the [marking threshold](Self::marking_threshold_percent) adapts to the allocation rate and
    /// the time that marking takes (`-XX:+G1UseAdaptiveIHOP`). On by default.
    ///
    /// ```
    /// let config = g1gc::Config::default().adaptive_marking_threshold(false);
    /// assert_eq!(config, "-XX:-G1UseAdaptiveIHOP".parse().unwrap());
    /// ```
    pub fn adaptive_marking_threshold(mut self, on: bool) -> Config {
        self.adaptive_marking_threshold = Some(on);
        self
    }

    /// Mixed pauses leave alone an old region of which more than this share is live
    /// (`-XX:G1MixedGCLiveThresholdPercent`). The default is 85.
    ///
    /// ```
    /// let config = g1gc::Config::default().mixed_live_threshold_percent(65);
    /// assert_eq!(config, "-XX:G1MixedGCLiveThresholdPercent=65".parse().unwrap());
    /// ```
    pub fn mixed_live_threshold_percent(mut self, percent: u32) -> Config {
        self.mixed_live_threshold_percent = Some(percent);
        self
    }

    /// How many mixed pauses the old regions chosen by one marking cycle are spread over
    /// (`-XX:G1MixedGCCountTarget`). The default is 8.
    ///
    /// ```
    /// let config = g1gc::Config::default().mixed_count_target(16);
    /// assert_eq!(config, "-XX:G1MixedGCCountTarget=16".parse().unwrap());
    /// ```
    pub fn mixed_count_target(mut self, pauses: u32) -> Config {
        self.mixed_count_target = Some(pauses);
        self
    }

    /// The most old regions that one mixed pause takes, as a share of `-Xmx`
    /// (`-XX:G1OldCSetRegionThresholdPercent`). The default is 10.
    ///
    /// ```
    /// let config = g1gc::Config::default().mixed_max_old_percent(5);
    /// assert_eq!(config, "-XX:G1OldCSetRegionThresholdPercent=5".parse().unwrap());
    /// ```
    pub fn mixed_max_old_percent(mut self, percent: u32) -> Config {
        self.mixed_max_old_percent = Some(percent);
        self
    }

    /// Mixed pauses stop when only this share of the heap is left to gain (`-XX:G1HeapWastePercent`). The
    /// default is 5.
    ///
    /// ```
    /// let config = g1gc::Config::default().heap_waste_percent(10);
    /// assert_eq!(config, "-XX:G1HeapWastePercent=10".parse().unwrap());
    /// ```
    pub fn heap_waste_percent(mut self, percent: u32) -> Config {
        self.heap_waste_percent = Some(percent);
        self
    }

    /// The share of the heap kept free for evacuation to copy into, up to 50 (`-XX:G1ReservePercent`). The
    /// default is 10.
    ///
    /// ```
    /// let config = g1gc::Config::default().reserve_percent(20);
    /// assert_eq!(config, "-XX:G1ReservePercent=20".parse().unwrap());
    /// ```
    pub fn reserve_percent(mut self, percent: u32) -> Config {
        self.reserve_percent = Some(percent);
        self
    }

    /// The heap grows when collection takes more than `1 / (ratio + 1)` of the time (`-XX:GCTimeRatio`).
    /// The default is 9.
    ///
    /// ```
    /// let config = g1gc::Config::default().gc_time_ratio(19);
    /// assert_eq!(config, "-XX:GCTimeRatio=19".parse().unwrap());
    /// ```
    pub fn gc_time_ratio(mut self, ratio: u32) -> Config {
        self.gc_time_ratio = Some(ratio);
        self
    }

    /// Starts a marking cycle this long after the last one began, so that an idle program gives memory
    /// back (`-XX:G1PeriodicGCInterval`). The default is zero, which means never.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let config = g1gc::Config::default().periodic_interval(Duration::from_secs(30));
    /// assert_eq!(config, "-XX:G1PeriodicGCInterval=30000".parse().unwrap());
    /// ```
    pub fn periodic_interval(mut self, interval: Duration) -> Config {
        self.periodic_interval = Some(interval);
        self
    }

    /// How long threads wait for one that lingers in a scope, when the heap has no room
    /// (`-XX:MaxScopeWaitMillis`). They wait once; after that their allocations fail with an error that names
    /// the thread. The default is 30 seconds, and zero means that they do not wait.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let config = g1gc::Config::default().max_scope_wait(Duration::from_secs(5));
    /// assert_eq!(config, "-XX:MaxScopeWaitMillis=5000".parse().unwrap());
    /// ```
    pub fn max_scope_wait(mut self, limit: Duration) -> Config {
        self.max_scope_wait = Some(limit);
        self
    }

    /// Whether to make the heap's [minimum size](Self::min_heap) resident when the heap is made, so that using
    /// it takes no page faults later (`-XX:+AlwaysPreTouch`). Off by default.
    ///
    /// ```
    /// let config = g1gc::Config::default().always_pre_touch(true);
    /// assert_eq!(config, "-XX:+AlwaysPreTouch".parse().unwrap());
    /// ```
    pub fn always_pre_touch(mut self, on: bool) -> Config {
        self.always_pre_touch = on;
        self
    }

    /// Whether to keep the latest pauses, with a map of the regions at each, for `Heap::write_report`
    /// (`-XX:+RecordGCHistory`). That takes at most about 10 MiB. It is off by default, and an error without the
    /// cargo feature `report`.
    ///
    /// ```
    /// let config = g1gc::Config::default().record_history(true);
    /// assert_eq!(g1gc::Heap::new(config).is_ok(), cfg!(feature = "report"));
    /// ```
    pub fn record_history(mut self, on: bool) -> Config {
        self.record_history = on;
        self
    }

    /// Whether to write a snapshot of the heap when it first runs out of memory (`-XX:+HeapDumpOnOutOfMemoryError`).
    /// That happens as the scope that failed ends, by returning or by unwinding, and standard error names the file. It
    /// is off by default, and an error without the cargo feature `snapshot`.
    ///
    /// ```
    /// let config = g1gc::Config::default().heap_dump_on_out_of_memory(true);
    /// assert_eq!(g1gc::Heap::new(config).is_ok(), cfg!(feature = "snapshot"));
    /// ```
    pub fn heap_dump_on_out_of_memory(mut self, on: bool) -> Config {
        self.heap_dump_on_out_of_memory = on;
        self
    }

    /// The file or the folder for [that snapshot](Self::heap_dump_on_out_of_memory) (`-XX:HeapDumpPath`), with the
    /// placeholders of [`log_file`](Self::log_file). The default is `g1gc_pid%p.heapsnapshot` in the working directory.
    /// A file that exists is never overwritten: the new one gets a number in its name.
    ///
    /// ```
    /// let config = g1gc::Config::default().heap_dump_path("dumps/");
    /// assert_eq!(config, "-XX:HeapDumpPath=dumps/".parse().unwrap());
    /// ```
    pub fn heap_dump_path(mut self, path: impl Into<PathBuf>) -> Config {
        self.heap_dump_path = path.into();
        self
    }

    /// Whether to check the whole heap after every pause (`-XX:+VerifyAfterGC`). This is slow, and meant
    /// for testing a hand-written `Trace`. Off by default.
    ///
    /// ```
    /// let config = g1gc::Config::default().verify(true);
    /// assert_eq!(config, "-XX:+VerifyAfterGC".parse().unwrap());
    /// ```
    pub fn verify(mut self, on: bool) -> Config {
        self.verify = on;
        self
    }

    /// Collects at every so many scope entries, going through all kinds of pause (`-XX:GCStressInterval`).
    /// The default is zero, which means never.
    ///
    /// ```
    /// let config = g1gc::Config::default().stress_interval(100);
    /// assert_eq!(config, "-XX:GCStressInterval=100".parse().unwrap());
    /// ```
    pub fn stress_interval(mut self, entries: u64) -> Config {
        self.stress_interval = Some(entries);
        self
    }

    /// Whether to log a line for each pause and marking cycle (`-Xlog:gc`). The log is off by default, and
    /// goes to standard error unless it is given a [file](Self::log_file).
    ///
    /// ```
    /// let config = g1gc::Config::default().log(true);
    /// assert_eq!(config, "-Xlog:gc".parse().unwrap());
    /// ```
    pub fn log(mut self, on: bool) -> Config {
        self.log.on = on;
        self
    }

    /// Whether the log also gives phases and region counts (`-Xlog:gc*`). `true` turns the log on.
    ///
    /// ```
    /// let config = g1gc::Config::default().log_details(true);
    /// assert_eq!(config, "-Xlog:gc*".parse().unwrap());
    /// ```
    pub fn log_details(mut self, on: bool) -> Config {
        self.log.set_details(on);
        self
    }

    /// Turns the log on and sends it to a file, which is created or emptied when the heap is made
    /// (`-Xlog:gc:file=PATH`). In the path, `%p` stands for the process's id, `%t` for the time and `%hn` for the
    /// host's name.
    ///
    /// ```
    /// let config = g1gc::Config::default().log_file("gc.log");
    /// assert_eq!(config, "-Xlog:gc:file=gc.log".parse().unwrap());
    /// ```
    pub fn log_file(mut self, path: impl Into<PathBuf>) -> Config {
        self.log.set_file(path.into());
        self
    }
}
