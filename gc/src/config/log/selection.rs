//! Which lines an output takes: `TAG[+TAG...][*][=LEVEL]`, any number of times with commas between.

use crate::config::spelling;

/// The tags of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic {
    Gc,
    Init,
    Start,
    Task,
    Phases,
    Heap,
    Marking,
    Refine,
    Safepoint,
}

/// Each topic's tags, in the order of [`Topic`].
const TOPICS: [&str; 9] =
    ["gc", "gc,init", "gc,start", "gc,task", "gc,phases", "gc,heap", "gc,marking", "gc,refine", "safepoint"];

/// Tags that a JVM knows, but that no line has here. Knowing them tells a pasted tag from a mistyped one.
const SILENT_TAGS: &str = "\
    age alloc barrier bot card classhisto compaction coops cpu cset director ergo exit freelist humongous ihop \
    liveness load mark metaspace mmu nmethod numa oom oopstorage periodic plab promotion ref region reloc remset \
    scavenge stats stringdedup stringtable survivor sweep symboltable time timer tlab unload verify workgang \
    application arguments biasedlocking cds class cleanup codecache compilation container deoptimization \
    exceptions handshake inlining jfr jit jni jvmti library loader logging malloc metadata module \
    monitorinflation nmt os pagesize path perf preview redefine resolve startuptime system thread vmoperation \
    vmthread attach constraints dcmd dump free jvmci oops patch ptrqueue stacktrace stackwalk startup state \
    table trimnative verification";

impl Topic {
    pub(crate) fn tags(self) -> &'static str {
        TOPICS[self as usize]
    }
}

/// How much a line matters, or the least that it must matter to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Info,
    Warning,
    Off,
}

/// No line is finer than `info` or graver than `warning`.
const LEVELS: [(&str, Level); 6] = [
    ("off", Level::Off),
    ("error", Level::Off),
    ("warning", Level::Warning),
    ("info", Level::Info),
    ("debug", Level::Info),
    ("trace", Level::Info),
];

/// One item of the list.
pub(super) struct Selector<'a> {
    pub text: &'a str,
    /// Whether it speaks of each topic.
    topics: [bool; TOPICS.len()],
    level: Level,
}

impl<'a> Selector<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Selector<'a>, String> {
        let (tags, level) = text.split_once('=').unwrap_or((text, "info"));
        let Some(&(_, level)) = LEVELS.iter().find(|(name, _)| name.eq_ignore_ascii_case(level)) else {
            let names = LEVELS.map(|(name, _)| name).join(", ");
            return Err(format!("`{level}` is not a level: expected one of {names}"));
        };
        let tags = tags.to_ascii_lowercase();
        if tags == "all" {
            return Ok(Selector { text, topics: [true; TOPICS.len()], level });
        }
        let (tags, or_more) = tags.strip_suffix('*').map_or((&*tags, false), |tags| (tags, true));
        tags.split('+').try_for_each(check_tag)?;
        let topics = TOPICS.map(|topic| {
            let (has, wanted) = (topic.split(','), tags.split('+'));
            is_subset(wanted.clone(), has.clone()) && (or_more || is_subset(has, wanted))
        });
        Ok(Selector { text, topics, level })
    }

    /// Whether it asks for lines that g1gc never writes.
    pub(super) fn is_in_vain(&self) -> bool {
        self.level == Level::Info && !self.topics.contains(&true)
    }
}

fn is_subset<'a>(
    mut part: impl Iterator<Item = &'a str>,
    all: impl Iterator<Item = &'a str> + Clone,
) -> bool {
    part.all(|tag| all.clone().any(|other| other == tag))
}

fn check_tag(tag: &str) -> Result<(), String> {
    let mut known = TOPICS.iter().flat_map(|tags| tags.split(',')).chain(SILENT_TAGS.split(' '));
    match spelling::nearest(tag, known.clone()) {
        _ if known.any(|other| other == tag) => Ok(()),
        Some(meant) => Err(format!("unknown tag `{tag}`: did you mean `{meant}`?")),
        None => {
            Err(format!("unknown tag `{tag}`: expected tags such as `gc`, `gc*`, `gc+heap` or `safepoint`"))
        }
    }
}

/// The level from which each topic is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Selection([Level; TOPICS.len()]);

impl Selection {
    /// What an output takes before any selector has spoken.
    pub(super) const WARNINGS: Selection = Selection([Level::Warning; TOPICS.len()]);

    /// `gc*` if `detailed`, else `gc`.
    pub(super) fn with_details(mut self, detailed: bool) -> Selection {
        self.0[..Topic::Safepoint as usize].fill(if detailed { Level::Info } else { Level::Warning });
        self.0[Topic::Gc as usize] = Level::Info;
        self
    }

    pub(super) fn apply(&mut self, selector: &Selector<'_>) {
        for (level, _) in self.0.iter_mut().zip(selector.topics).filter(|&(_, named)| named) {
            *level = selector.level;
        }
    }

    pub(crate) fn takes(&self, topic: Topic, level: Level) -> bool {
        level >= self.0[topic as usize]
    }

    /// Whether it takes no line at all. Every warning has the tag `gc`.
    pub(super) fn is_empty(&self) -> bool {
        !self.0.contains(&Level::Info) && !self.takes(Topic::Gc, Level::Warning)
    }

    /// The width that lines up the tags, if lines of several topics are taken.
    pub(crate) fn tags_width(&self) -> usize {
        let taken = TOPICS.iter().zip(self.0).filter(|&(_, level)| level == Level::Info);
        taken.map(|(tags, _)| tags.len()).max().unwrap_or(0)
    }
}
