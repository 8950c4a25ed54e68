//! The log's destination.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::Path;

use super::lines::Lines;
use crate::config::{ConfigError, LogSettings};

pub(super) struct Log {
    file: File,
    detailed: bool,
}

impl Log {
    pub(super) fn open(settings: &LogSettings) -> Result<Log, ConfigError> {
        // A standard stream is written through its own descriptor. Going through std's handle would take a
        // lock that the program may hold while it waits for the collector.
        let (name, file) = match &settings.file {
            Some(path) => (path.as_path(), create(path)),
            None if settings.stdout => (Path::new("stdout"), duplicate(io::stdout())),
            None => (Path::new("stderr"), duplicate(io::stderr())),
        };
        let file = file.map_err(|error| ConfigError::log_file(name, error))?;
        Ok(Log { file, detailed: settings.detailed })
    }

    /// Writes what `fill` adds, in one piece. A failure is ignored: a full disk must not stop the program.
    pub(super) fn write(&self, fill: impl FnOnce(&mut Lines)) {
        let mut lines = Lines::new(self.detailed);
        fill(&mut lines);
        let _ = (&self.file).write_all(lines.as_str().as_bytes());
    }
}

/// Empties the file and then appends, so that two heaps with one path do not write over each other.
fn create(path: &Path) -> io::Result<File> {
    let file = File::options().create(true).append(true).open(path)?;
    if file.metadata()?.is_file() {
        file.set_len(0)?;
    }
    Ok(file)
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}
