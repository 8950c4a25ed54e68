//! Log files that are missing, old, full, blocked or rotated.

use std::fs;
use std::fs::File;
use std::io;
use std::time::SystemTime;

use super::*;
use crate::sys::calendar::{self, Date};

#[test]
fn a_file_that_cannot_be_opened_is_an_error() {
    let path = scratch_file("missing").join("gc.log");
    let error = Observer::new(&config("").log_file(&path).resolve().unwrap()).err().unwrap();
    assert!(error.to_string().starts_with(&format!("-Xlog: cannot open `{}`", path.display())), "{error}");
}

#[test]
fn an_old_file_is_emptied_and_events_wait_for_a_flush_or_the_drop() {
    let path = scratch_file("old");
    fs::write(&path, "an earlier run's lines\n".repeat(9)).unwrap();
    let observer = observer(config("").log_file(&path));
    observer.record(&Event::Pause(pause(PauseKind::Normal)));
    assert_eq!(fs::read_to_string(&path).unwrap(), "[0.000s][info][gc] Using G1\n");
    drop(observer);
    assert!(fs::read_to_string(&path).unwrap().contains("GC(19)"));
    fs::remove_file(path).unwrap();
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs `/dev/full`")]
fn a_full_disk_is_ignored() {
    let observer = observer(config("").log_file("/dev/full"));
    observer.record(&Event::Pause(pause(PauseKind::Normal)));
    observer.flush();
    assert_eq!(observer.stats(Occupancy::default(), 0).pauses, 1);
}

/// Only Linux gives a pipe a path.
#[test]
#[cfg(target_os = "linux")]
fn a_blocked_output_holds_up_only_the_thread_that_writes() {
    use std::io::Read;
    use std::os::fd::AsRawFd;
    use std::thread;

    use crate::observe::observer::QUEUE_LIMIT;

    let (mut reader, writer) = io::pipe().unwrap();
    let observer = observer(config("-Xlog:gc*").log_file(format!("/proc/self/fd/{}", writer.as_raw_fd())));
    drop(writer);
    let limit = QUEUE_LIMIT as u64;
    let record = |id| observer.record(&Event::Pause(Pause { id, ..pause(PauseKind::Normal) }));
    (0..limit).for_each(record);

    let mut text = String::new();
    let reading = thread::scope(|threads| {
        threads.spawn(|| observer.flush());
        // These bytes show that the flush has begun, and it has far more to write than a pipe holds.
        let mut head = [0; 4096];
        reader.read_exact(&mut head).unwrap();
        text.push_str(str::from_utf8(&head).unwrap());

        (limit..2 * limit + 7).for_each(record);
        observer.flush();
        assert_eq!(observer.stats(Occupancy::default(), 0).pauses, 2 * limit + 7);
        thread::spawn(move || io::read_to_string(reader).unwrap())
    });
    drop(observer);
    text.push_str(&reading.join().unwrap());

    let starts = text.lines().filter_map(|line| line.split_once("[gc,start  ] GC(")?.1.split_once(')'));
    assert!(starts.map(|(id, _)| id.parse::<u64>().unwrap()).eq(0..2 * limit));
    assert!(text.ends_with("7 events were dropped while the log's output was blocked\n"));
}

/// A folder for logs, which is removed afterwards.
struct Folder(PathBuf);

impl Folder {
    fn new(name: &str) -> Folder {
        let path = scratch_file(name);
        fs::create_dir(&path).unwrap();
        Folder(path)
    }

    /// The options in `flags`, where `@` stands for the folder.
    fn config(&self, flags: &str) -> Config {
        config(&flags.replace('@', self.0.to_str().unwrap()))
    }

    /// A heap's life, with these cycles in it.
    fn run(&self, flags: &str, cycles: std::ops::Range<u64>) {
        let observer = observer(self.config(flags));
        cycles.for_each(|id| observer.record(&Event::CycleStarted { id, at: ms(1) }));
    }

    /// Each file's name with the cycles in it, as in `a:1,2 b:3`.
    fn cycles(&self) -> String {
        let describe = |entry: io::Result<fs::DirEntry>| {
            let entry = entry.unwrap();
            let text = fs::read_to_string(entry.path()).unwrap_or_default();
            let ids = text.lines().filter_map(|line| Some(line.split_once("GC(")?.1.split_once(')')?.0));
            format!("{}:{}", entry.file_name().display(), Vec::from_iter(ids).join(","))
        };
        let mut files = Vec::from_iter(fs::read_dir(&self.0).unwrap().map(describe));
        files.sort();
        files.join(" ")
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

#[test]
fn a_full_file_is_set_aside_between_lines_and_the_oldest_is_replaced() {
    let folder = Folder::new("full");
    // Two lines fill a file.
    folder.run("-Xlog:gc:file=@/gc:none:filecount=3,filesize=50", 0..9);
    assert_eq!(folder.cycles(), "gc.0:6,7 gc.1:2,3 gc.2:4,5 gc:8");
}

#[test]
fn an_earlier_run_is_set_aside() {
    let folder = Folder::new("runs");
    (0..3).for_each(|run| folder.run("-Xlog:gc:file=@/gc::filecount=11,filesize=0", run..run + 1));
    assert_eq!(folder.cycles(), "gc.00:0 gc.01:1 gc:2");

    File::options()
        .write(true)
        .open(folder.0.join("gc.01"))
        .unwrap()
        .set_modified(SystemTime::UNIX_EPOCH)
        .unwrap();
    ["0", "1"].iter().for_each(|n| {
        fs::rename(folder.0.join(format!("gc.0{n}")), folder.0.join(format!("gc.{n}"))).unwrap()
    });
    folder.run("-Xloggc:@/gc -XX:+UseGCLogFileRotation -XX:NumberOfGCLogFiles=2", 3..4);
    assert_eq!(folder.cycles(), "gc.0:0 gc.1:2 gc:3");
}

#[test]
fn a_file_that_cannot_be_set_aside_keeps_its_lines() {
    let folder = Folder::new("stuck");
    fs::create_dir(folder.0.join("gc.0")).unwrap();
    for cycles in [0..2, 2..4] {
        folder.run("-Xlog:gc:file=@/gc::filecount=1,filesize=1", cycles);
    }
    assert_eq!(folder.cycles(), "gc.0: gc:0,1,2,3");
}

#[test]
fn heaps_with_one_path_share_the_rotation() {
    let (folder, flags) = (Folder::new("shared"), "-Xlog:gc:file=@/gc::filecount=1");
    folder.run(flags, 0..1);
    let _first = observer(folder.config(flags));
    (1..4).for_each(|run| folder.run(flags, run..run + 1));
    assert_eq!(folder.cycles(), "gc.0:0 gc:1,2,3");
}

#[test]
fn a_bad_output_costs_the_others_nothing() {
    let (folder, flags) =
        (Folder::new("several"), "-Xlog:gc:@/a -Xlog:gc:@/b::filecount=1 -Xlog:safepoint:@/c");
    folder.run(flags, 0..1);
    assert!(Observer::new(&folder.config(&format!("{flags} -Xlog:gc:@/no/d")).resolve().unwrap()).is_err());
    assert_eq!(folder.cycles(), "a:0 b:0 c:");
}

#[test]
fn a_name_has_the_process_and_the_time_filled_in() {
    let folder = Folder::new("names");
    let now = || Date::local(SystemTime::UNIX_EPOCH.elapsed().unwrap()).for_file_name();
    let name = |time| format!("5%-{}-{}-{time}:0", std::process::id(), calendar::host_name());
    let earliest = name(now());
    folder.run("-Xloggc:@/5%-%p-%hn-%t", 0..1);
    assert!((earliest..=name(now())).contains(&folder.cycles()), "{}", folder.cycles());
}
