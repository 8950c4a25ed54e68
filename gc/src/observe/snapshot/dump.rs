//! The file of a heap dump. It is always a new one, and standard error says what became of it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

use super::graph::Graph;
use crate::config::LogOutput;
use crate::observe::sink::Sink;
use crate::observe::stamps::Stamps;

const DEFAULT_NAME: &str = "g1gc_pid%p.heapsnapshot";

impl Graph {
    /// Writes a file where `-XX:HeapDumpPath=pattern` says.
    pub(crate) fn dump(&self, pattern: &Path) {
        let stamps = Stamps::new();
        let mut wanted = stamps.file_name(pattern);
        if wanted.is_dir() || wanted.to_string_lossy().chars().next_back().is_none_or(path::is_separator) {
            wanted.push(stamps.file_name(DEFAULT_NAME.as_ref()));
        }
        let message = match self.write_new(&wanted) {
            Ok(path) => format!("g1gc: out of memory; the heap is dumped to `{}`\n", path.display()),
            Err(error) => format!(
                "g1gc: out of memory; cannot dump the heap to `{}`: {error}; choose another -XX:HeapDumpPath\n",
                wanted.display()
            ),
        };
        // A sink takes no lock of the standard library's, which a thread that waits for this dump may hold.
        Sink::open_all(&[LogOutput::default()], &stamps)
            .iter()
            .flatten()
            .for_each(|sink| sink.write(&message));
    }

    fn write_new(&self, wanted: &Path) -> io::Result<PathBuf> {
        let (path, mut file) = create_beside(wanted)?;
        let written = self.write(&mut file);
        #[allow(clippy::drop_non_drop, reason = "`File` has no destructor on a target without files")]
        drop(file);
        // No reader could load a part, and the disk may be full.
        written.inspect_err(|_| _ = fs::remove_file(&path)).map(|()| path)
    }
}

/// Creates `app.heapsnapshot`, or if that is taken `app.1.heapsnapshot` and so on, with any folders that are missing.
fn create_beside(wanted: &Path) -> io::Result<(PathBuf, File)> {
    wanted.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut path = wanted.to_owned();
    for number in 1..=u16::MAX {
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            result => return result.map(|file| (path, file)),
        }
        path = wanted.with_extension(number.to_string());
        if let Some(extension) = wanted.extension().filter(|extension| !extension.is_empty()) {
            path.as_mut_os_string().extend([".".as_ref(), extension]);
        }
    }
    Err(ErrorKind::AlreadyExists.into())
}
