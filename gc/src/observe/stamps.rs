//! The brackets before a line, and the same facts in a file's name.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::lines::Line;
use crate::config::{Decorator, Level, LogOutput};
use crate::sys::calendar::{self, Date, Instant, since_1970};
use crate::sys::os_text::fill_in;

/// Turns a heap's uptime into the readings of other clocks.
pub(super) struct Stamps {
    /// When uptime was zero.
    origin: Instant,
    /// The same moment since 1970, by the clock as it was set then.
    opened: Duration,
}

impl Stamps {
    pub(super) fn new() -> Stamps {
        Stamps { origin: Instant::now(), opened: since_1970() }
    }

    /// Adds to `text` what `output` puts before `line`.
    pub(super) fn decorate(&self, text: &mut String, output: &LogOutput, line: &Line<'_>) {
        let start = text.len();
        // A clock's reading when the line happened. Going back from now follows a clock that has been set since.
        let then = |now: Duration| (now + line.at).saturating_sub(self.origin.elapsed());
        let mut wall = None;
        let mut wall = || *wall.get_or_insert_with(|| then(since_1970()));
        for decorator in output.decorators.iter() {
            // Writing to a `String` cannot fail.
            let _ = match decorator {
                Decorator::Time => write!(text, "[{}]", Date::local(wall())),
                Decorator::UtcTime => write!(text, "[{}]", Date::utc(wall())),
                Decorator::Uptime => write!(text, "[{:.3}s]", line.at.as_secs_f64()),
                Decorator::TimeMillis => write!(text, "[{}ms]", wall().as_millis()),
                Decorator::UptimeMillis => write!(text, "[{}ms]", line.at.as_millis()),
                Decorator::TimeNanos => write!(text, "[{}ns]", then(calendar::monotonic()).as_nanos()),
                Decorator::UptimeNanos => write!(text, "[{}ns]", line.at.as_nanos()),
                Decorator::HostName => write!(text, "[{}]", calendar::host_name()),
                Decorator::Pid => write!(text, "[{}]", calendar::process_id()),
                Decorator::Tid => write!(text, "[{}]", calendar::thread_id()),
                Decorator::Level if line.level == Level::Info => write!(text, "[info]"),
                Decorator::Level => write!(text, "[warning]"),
                Decorator::Tags => write!(text, "[{:1$}]", line.topic.tags(), output.selection.tags_width()),
            };
        }
        if text.len() > start {
            text.push(' ');
        }
    }

    /// `pattern` with `%p`, `%t` and `%hn` filled in.
    pub(super) fn file_name(&self, pattern: &Path) -> PathBuf {
        let (process, time) =
            (|| calendar::process_id().to_string(), || Date::local(self.opened).for_file_name());
        fill_in(pattern.as_os_str(), &[("%p", &process), ("%t", &time), ("%hn", &calendar::host_name)]).into()
    }
}
