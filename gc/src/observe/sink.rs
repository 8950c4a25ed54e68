//! An output's stream or file.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::rotation::{self, RotatingFile};
use super::stamps::Stamps;
use crate::config::{ConfigError, LogOutput, Target};
use crate::sys::Stream;

pub(super) enum Sink {
    Stream(Stream),
    Plain(File),
    Rotating(Arc<RotatingFile>),
}

impl Sink {
    /// Opens every output before it empties or sets aside any file, so that an error costs no earlier log.
    pub(super) fn open_all(outputs: &[LogOutput], stamps: &Stamps) -> Result<Vec<Sink>, ConfigError> {
        let opened =
            outputs.iter().map(|output| open(&output.target, stamps)).collect::<Result<Vec<_>, _>>()?;
        let begin = |(output, (name, sink)): (&LogOutput, (PathBuf, Sink))| {
            sink.begin(output, &name).map_err(|error| ConfigError::log_file(&name, error))
        };
        outputs.iter().zip(opened).map(begin).collect()
    }

    fn begin(self, output: &LogOutput, name: &Path) -> io::Result<Sink> {
        let file = match self {
            Sink::Plain(file) if file.metadata()?.is_file() => file,
            other => return Ok(other),
        };
        match output.rotation {
            // Windows does not let a handle for appending shorten its file.
            None => File::create(name).map(|_| Sink::Plain(file)),
            // Such as `/dev/stdout`, when that leads to a file. The name is not ours to move.
            Some(_) if name.is_symlink() && (name.starts_with("/dev") || name.starts_with("/proc")) => {
                Ok(Sink::Plain(file))
            }
            Some(limits) => RotatingFile::open(name, limits).map(Sink::Rotating),
        }
    }

    /// Writes whole lines. A failure is ignored: a full disk must not stop the program.
    pub(super) fn write(&self, text: &str) {
        match self {
            Sink::Stream(stream) => _ = stream.write_all(text.as_bytes()),
            Sink::Plain(file) => _ = (&*file).write_all(text.as_bytes()),
            Sink::Rotating(file) => file.write(text),
        }
    }
}

fn open(target: &Target, stamps: &Stamps) -> Result<(PathBuf, Sink), ConfigError> {
    let (sink, name) = match target {
        Target::Stdout => (Stream::stdout().map(Sink::Stream), "stdout".into()),
        Target::Stderr => (Stream::stderr().map(Sink::Stream), "stderr".into()),
        Target::File(pattern) => {
            let name = stamps.file_name(pattern);
            (rotation::append_to(&name).map(Sink::Plain), name)
        }
    };
    sink.map_err(|error| ConfigError::log_file(&name, error)).map(|sink| (name, sink))
}
