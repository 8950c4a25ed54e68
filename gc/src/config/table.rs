//! Every spelling of a flag, and what it does.

use std::time::Duration;

use super::flags::*;
use super::log::{self, FILE_COUNT, FILE_SIZE, LogRequest};
use super::units::{Count, Millis, Size};
use super::{Config, ConfigError};

/// What the flags so far have said.
#[derive(Default)]
pub(super) struct Draft {
    pub config: Config,
    pub log: LogRequest,
    /// `-XX:+IgnoreUnrecognizedVMOptions`.
    pub is_lenient: bool,
}

type Field<T> = fn(&mut Config) -> &mut Option<T>;

/// What a flag does, by the form of its value.
#[derive(Clone, Copy)]
enum Action {
    Size(Flag<Size>, fn(Config, usize) -> Config),
    Millis(Flag<Millis>, fn(Config, Duration) -> Config),
    /// For a flag whose range lies within `u32`.
    Small(Flag<Count>, fn(Config, u32) -> Config),
    Count(Flag<Count>, fn(Config, u64) -> Config),
    /// Zero brings the default back.
    SizeOrAuto(Flag<Size>, Field<usize>),
    CountOrAuto(Flag<Count>, Field<usize>),
    Percent(Field<f64>),
    /// A percentage given as one part in so many.
    Fraction(Field<f64>),
    Log(fn(&mut LogRequest, &str) -> Result<(), String>),
    LogFileCount,
    LogFileSize,
    HeapDumpPath,
}

/// The flags that take a value, up to where it starts.
const VALUED: &[(&str, Action)] = &[
    (MAX_HEAP.prefix, Action::Size(MAX_HEAP, Config::max_heap)),
    ("-XX:MaxHeapSize=", Action::Size(MAX_HEAP, Config::max_heap)),
    (MIN_HEAP.prefix, Action::Size(MIN_HEAP, Config::min_heap)),
    ("-XX:InitialHeapSize=", Action::Size(MIN_HEAP, Config::min_heap)),
    ("-XX:MinHeapSize=", Action::Size(MIN_HEAP, Config::min_heap)),
    (YOUNG_SIZE.prefix, Action::Size(YOUNG_SIZE, Config::young_size)),
    (MIN_YOUNG_SIZE.prefix, Action::SizeOrAuto(MIN_YOUNG_SIZE, |c| &mut c.min_young_size)),
    (MAX_YOUNG_SIZE.prefix, Action::SizeOrAuto(MAX_YOUNG_SIZE, |c| &mut c.max_young_size)),
    (REGION_SIZE.prefix, Action::SizeOrAuto(REGION_SIZE, |c| &mut c.region_size)),
    (MAX_RAM.prefix, Action::SizeOrAuto(MAX_RAM, |c| &mut c.machine.memory)),
    ("-XX:MaxRAMPercentage=", Action::Percent(|c| &mut c.machine.max_percent)),
    ("-XX:MinRAMPercentage=", Action::Percent(|c| &mut c.machine.small_max_percent)),
    ("-XX:InitialRAMPercentage=", Action::Percent(|c| &mut c.machine.initial_percent)),
    ("-XX:MaxRAMFraction=", Action::Fraction(|c| &mut c.machine.max_percent)),
    ("-XX:MinRAMFraction=", Action::Fraction(|c| &mut c.machine.small_max_percent)),
    ("-XX:InitialRAMFraction=", Action::Fraction(|c| &mut c.machine.initial_percent)),
    (PAUSE_TARGET.prefix, Action::Millis(PAUSE_TARGET, Config::pause_target)),
    (PAUSE_INTERVAL.prefix, Action::Millis(PAUSE_INTERVAL, Config::pause_interval)),
    (PERIODIC_INTERVAL.prefix, Action::Millis(PERIODIC_INTERVAL, Config::periodic_interval)),
    (SCOPE_WAIT.prefix, Action::Millis(SCOPE_WAIT, Config::max_scope_wait)),
    (NEW_RATIO.prefix, Action::Small(NEW_RATIO, Config::old_to_young_ratio)),
    (MIN_YOUNG.prefix, Action::Small(MIN_YOUNG, Config::min_young_percent)),
    (MAX_YOUNG.prefix, Action::Small(MAX_YOUNG, Config::max_young_percent)),
    (TENURING.prefix, Action::Small(TENURING, Config::max_tenuring_threshold)),
    (MARKING_THRESHOLD.prefix, Action::Small(MARKING_THRESHOLD, Config::marking_threshold_percent)),
    (MIXED_LIVE.prefix, Action::Small(MIXED_LIVE, Config::mixed_live_threshold_percent)),
    (MIXED_COUNT.prefix, Action::Small(MIXED_COUNT, Config::mixed_count_target)),
    (MIXED_MAX_OLD.prefix, Action::Small(MIXED_MAX_OLD, Config::mixed_max_old_percent)),
    (HEAP_WASTE.prefix, Action::Small(HEAP_WASTE, Config::heap_waste_percent)),
    (RESERVE.prefix, Action::Small(RESERVE, Config::reserve_percent)),
    (GC_TIME_RATIO.prefix, Action::Small(GC_TIME_RATIO, Config::gc_time_ratio)),
    (PARALLEL_THREADS.prefix, Action::CountOrAuto(PARALLEL_THREADS, |c| &mut c.parallel_threads)),
    (CONCURRENT_THREADS.prefix, Action::CountOrAuto(CONCURRENT_THREADS, |c| &mut c.concurrent_threads)),
    (PROCESSORS.prefix, Action::CountOrAuto(PROCESSORS, |c| &mut c.machine.processors)),
    (STRESS_INTERVAL.prefix, Action::Count(STRESS_INTERVAL, Config::stress_interval)),
    ("-Xlog:", Action::Log(LogRequest::unified)),
    ("-Xloggc:", Action::Log(LogRequest::classic_file)),
    (FILE_COUNT.prefix, Action::LogFileCount),
    (FILE_SIZE.prefix, Action::LogFileSize),
    ("-XX:HeapDumpPath=", Action::HeapDumpPath),
];

type Toggle = fn(&mut Draft, bool);

/// The flags written `-XX:+NAME` or `-XX:-NAME`, apart from those of the log.
const SWITCHES: &[(&str, Toggle)] = &[
    ("G1UseAdaptiveIHOP", |draft, on| draft.config.adaptive_marking_threshold = Some(on)),
    ("AlwaysPreTouch", |draft, on| draft.config.always_pre_touch = on),
    ("AlwaysTenure", |draft, on| {
        let threshold = &mut draft.config.max_tenuring_threshold;
        *threshold = if on { Some(0) } else { threshold.filter(|&age| age > 0) };
    }),
    ("RecordGCHistory", |draft, on| draft.config.record_history = on),
    ("HeapDumpOnOutOfMemoryError", |draft, on| draft.config.heap_dump_on_out_of_memory = on),
    ("VerifyAfterGC", |draft, on| draft.config.verify = on),
    ("UseContainerSupport", |draft, on| draft.config.machine.ignores_container = !on),
    ("IgnoreUnrecognizedVMOptions", |draft, on| draft.is_lenient = on),
    ("UnlockExperimentalVMOptions", |_, _| ()),
    ("UnlockDiagnosticVMOptions", |_, _| ()),
];

/// Whole words that stand for others.
const ALIASES: [(&str, &str); 3] = [
    ("-verbose:gc", "-XX:+PrintGC"),
    ("-Xlog", "-Xlog:all"),
    ("-XX:ActiveProcessorCount=-1", "-XX:ActiveProcessorCount=0"),
];

/// Flags that ask for what is always so.
const GRANTED: [&str; 7] = [
    "-XX:+UseG1GC",
    "-server",
    "-XX:+UseCGroupMemoryLimitForHeap",
    "-XX:+UseDynamicNumberOfGCThreads",
    "-XX:+UseTLAB",
    "-XX:+PrintGCCause",
    "-XX:+PrintGCID",
];

impl Draft {
    /// Applies `word`, and says whether it is one of the flags.
    pub(super) fn apply(&mut self, word: &str) -> Result<bool, ConfigError> {
        let word = ALIASES.iter().find(|(alias, _)| *alias == word).map_or(word, |(_, meaning)| meaning);
        if GRANTED.contains(&word) {
            return Ok(true);
        }
        for (sign, on) in [("-XX:+", true), ("-XX:-", false)] {
            if let Some(name) = word.strip_prefix(sign) {
                return Ok(self.switch(name, on));
            }
        }
        let valued = VALUED.iter().find_map(|&(prefix, action)| Some((action, word.strip_prefix(prefix)?)));
        // `-Xlog:async` names no tags, and is a flag of its own.
        let Some((action, value)) = valued.filter(|_| !word.starts_with("-Xlog:async")) else {
            return Ok(false);
        };
        self.set(action, word, value).map(|()| true)
    }

    fn switch(&mut self, name: &str, on: bool) -> bool {
        match SWITCHES.iter().find(|(other, _)| *other == name) {
            Some((_, toggle)) => toggle(self, on),
            None if log::switch_names().contains(&name) => self.log.classic_switch(name, on),
            None => return false,
        }
        true
    }

    fn set(&mut self, action: Action, word: &str, value: &str) -> Result<(), ConfigError> {
        let Draft { config, log, .. } = self;
        match action {
            Action::Size(flag, set) => *config = set(config.clone(), flag.parse(word, value)?.0),
            Action::Millis(flag, set) => *config = set(config.clone(), flag.parse(word, value)?.0),
            Action::Small(flag, set) => *config = set(config.clone(), flag.parse(word, value)?.0 as u32),
            Action::Count(flag, set) => *config = set(config.clone(), flag.parse(word, value)?.0),
            Action::SizeOrAuto(flag, field) => {
                *field(config) = flag.parse_or_auto(word, value, Size(0))?.map(|size| size.0);
            }
            Action::CountOrAuto(flag, field) => {
                *field(config) = flag.parse_or_auto(word, value, Count(0))?.map(|count| count.0 as usize);
            }
            Action::Percent(field) => *field(config) = Some(RAM_PERCENTAGE.parse(word, value)?.0),
            Action::Fraction(field) => {
                *field(config) = Some(100.0 / RAM_FRACTION.parse(word, value)?.0 as f64)
            }
            Action::Log(add) => add(log, value).map_err(|reason| ConfigError::invalid(word, reason))?,
            Action::LogFileCount => log.classic_file_count(FILE_COUNT.parse(word, value)?.0 as usize),
            Action::LogFileSize => log.classic_file_size(FILE_SIZE.parse(word, value)?.0),
            Action::HeapDumpPath => config.heap_dump_path = value.into(),
        }
        Ok(())
    }
}

/// Each spelling, and whether a value follows it.
pub(super) fn spellings() -> Vec<(String, bool)> {
    let names = SWITCHES.iter().map(|&(name, _)| name).chain(log::switch_names());
    let switches = names.flat_map(|name| [format!("-XX:+{name}"), format!("-XX:-{name}")]);
    let whole = GRANTED.into_iter().chain(["-verbose:gc"]).map(String::from).chain(switches);
    VALUED.iter().map(|&(prefix, _)| (prefix.into(), true)).chain(whole.map(|word| (word, false))).collect()
}
