//! Log files that are missing, old, full or blocked.

use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::{fs, thread};

use super::*;
use crate::observe::observer::QUEUE_LIMIT;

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
fn a_full_disk_is_ignored() {
    let observer = observer(config("").log_file("/dev/full"));
    observer.record(&Event::Pause(pause(PauseKind::Normal)));
    observer.flush();
    assert_eq!(observer.stats(Occupancy::default(), 0).pauses, 1);
}

#[test]
fn a_blocked_output_holds_up_only_the_thread_that_writes() {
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
