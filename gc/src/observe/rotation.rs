//! A log file that is set aside when it is full, and when a new run finds it.
//!
//! As in HotSpot, the current file keeps its name, and the others are `NAME.0`, `NAME.1` and so on. A number that
//! is free is used first, and then the oldest file is replaced. Only that replacement ever deletes a line: where
//! a file cannot be moved, the log goes on in it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::sync::{Arc, Weak};

use crate::config::Rotation;
use crate::sys::calendar::process_id;
use crate::sys::sync::plain::Mutex;

/// The files that heaps are writing. Heaps with one path share the file, or each would set aside the others'.
static OPEN: Mutex<Vec<Weak<RotatingFile>>> = Mutex::new(Vec::new());

pub(super) struct RotatingFile {
    /// Absolute, since the program may change its directory.
    path: PathBuf,
    /// A forked child does not share its parent's, whose lock may be held for good.
    process: u32,
    limits: Rotation,
    current: Mutex<Current>,
}

struct Current {
    file: File,
    written: usize,
    /// The number that was used last. Files that fill within one tick of the clock are equally old, and go in turn.
    last_number: Option<usize>,
}

/// Opens a file for appending, so that two writers do not write over each other.
pub(super) fn append_to(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}

impl RotatingFile {
    pub(super) fn open(path: &Path, limits: Rotation) -> io::Result<Arc<RotatingFile>> {
        let (path, process) = (path::absolute(path)?, process_id());
        let mut open = OPEN.lock();
        open.retain(|file| file.strong_count() > 0);
        let mut others = open.iter().filter_map(Weak::upgrade);
        if let Some(shared) = others.find(|other| other.path == path && other.process == process) {
            return Ok(shared);
        }
        let file = append_to(&path)?;
        let has_earlier_run = file.metadata()?.len() > 0;
        let current = Mutex::new(Current { file, written: 0, last_number: None });
        let this = Arc::new(RotatingFile { path, process, limits, current });
        if has_earlier_run {
            this.rotate(&mut this.current.lock());
        }
        open.push(Arc::downgrade(&this));
        Ok(this)
    }

    /// Writes whole lines, and starts a new file after each one that fills the current one.
    pub(super) fn write(&self, text: &str) {
        let mut current = self.current.lock();
        let limit = if self.limits.bytes == 0 { usize::MAX } else { self.limits.bytes };
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let fitting = (limit - current.written - 1).min(rest.len());
            let line_end = rest[fitting..].iter().position(|&byte| byte == b'\n');
            let (piece, after) = rest.split_at(line_end.map_or(rest.len(), |end| fitting + end + 1));
            // What a full disk refuses does not count, or empty files would replace the ones with lines in them.
            if current.file.write_all(piece).is_ok() {
                current.written += piece.len();
            }
            if current.written >= limit {
                self.rotate(&mut current);
            }
            rest = after;
        }
    }

    fn rotate(&self, current: &mut Current) {
        let Rotation { files, .. } = self.limits;
        let first = current.last_number.map_or(0, |last| last + 1);
        // A missing file has no time, which sorts before any.
        let modified =
            |number| fs::symlink_metadata(self.numbered(number)).and_then(|file| file.modified()).ok();
        let number = (first..first + files).map(|n| n % files).min_by_key(|&n| modified(n)).unwrap_or(0);
        if fs::rename(&self.path, self.numbered(number)).is_ok() {
            current.last_number = Some(number);
        }
        if let Ok(file) = append_to(&self.path) {
            current.file = file;
        }
        current.written = 0;
    }

    /// The name of a file that was set aside. All the numbers have as many digits as the highest.
    fn numbered(&self, number: usize) -> PathBuf {
        let digits = (self.limits.files - 1).to_string().len();
        let mut name = self.path.clone().into_os_string();
        name.push(format!(".{number:0digits$}"));
        name.into()
    }
}
