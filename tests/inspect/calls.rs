//! Writers that fail, panic, block or use the heap, and calls from the wrong place. The heap goes on after each.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use g1gc::Heap;

use crate::common::{NodeRoot, TINY, assert_list, churn, heap, list, panic_message};
use crate::read::{Snapshot, number, report, scratch_file};

/// Enough for a snapshot to take several writes.
const LEN: u64 = 10_000;

struct Writer<F>(F);

impl<F: FnMut(&[u8]) -> io::Result<usize>> Write for Writer<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0(&[]).map(drop)
    }
}

fn filled_heap() -> (Heap, NodeRoot) {
    let heap = heap(&format!("{TINY} -XX:+RecordGCHistory"));
    let root = list(&heap, LEN);
    (heap, root)
}

#[track_caller]
fn assert_goes_on(heap: &Heap, root: &NodeRoot) {
    churn(heap, 1 << 20);
    heap.collect();
    assert_list(heap, root, LEN);
    assert_eq!(Snapshot::of(heap).objects().len() as u64, LEN);
}

#[test]
fn a_failure_of_any_write_or_the_flush_is_returned_and_is_the_last_call() {
    let (heap, root) = filled_heap();
    let write_until = |failing: usize| {
        let mut calls = 0;
        let result = heap.write_snapshot(Writer(|bytes: &[u8]| {
            calls += 1;
            if calls == failing { Err(ErrorKind::StorageFull.into()) } else { Ok(bytes.len()) }
        }));
        (result.map_err(|error| error.kind()), calls)
    };
    let (result, calls) = write_until(0);
    assert!(result.is_ok() && calls > 3);
    (1..=calls).for_each(|call| assert_eq!(write_until(call), (Err(ErrorKind::StorageFull), call)));
    assert_goes_on(&heap, &root);
}

#[test]
fn a_writer_may_panic() {
    let (heap, root) = filled_heap();
    assert_eq!(panic_message(|| heap.write_snapshot(Writer(|_: &[u8]| panic!("no ink")))), "no ink");
    assert_goes_on(&heap, &root);
}

#[test]
fn a_writer_may_take_short_pieces_use_the_heap_and_wait_for_a_collection() {
    let (heap, root) = filled_heap();
    let (mut written, mut extra) = (Vec::new(), Vec::new());
    let writer = Writer(|bytes: &[u8]| {
        extra.push(list(&heap, 10));
        thread::scope(|threads| threads.spawn(|| heap.collect()).join().unwrap());
        heap.write_snapshot(io::sink())?;
        written.write(&bytes[..bytes.len().min(40_000)])
    });
    heap.write_snapshot(writer).unwrap();
    assert_eq!(Snapshot::parse(&written).objects().len() as u64, LEN);
    drop(extra);
    assert_goes_on(&heap, &root);
}

#[test]
fn a_report_that_cannot_be_written_is_an_error() {
    let (heap, root) = filled_heap();
    assert_eq!(
        heap.write_report(scratch_file().join("report.html")).unwrap_err().kind(),
        ErrorKind::NotFound
    );
    #[cfg(target_os = "linux")]
    assert_eq!(heap.write_report("/dev/full").unwrap_err().kind(), ErrorKind::StorageFull);
    assert_goes_on(&heap, &root);
}

#[test]
fn a_call_in_a_scope_panics_before_it_writes() {
    let (heap, root) = filled_heap();
    let message = panic_message(|| heap.scope(|_| heap.write_report(scratch_file())));
    assert!(message.contains("`Heap::write_report` was called inside a scope") && !scratch_file().exists());
    let message = panic_message(|| heap.scope(|_| heap.write_snapshot(io::sink())));
    assert!(message.contains("`Heap::write_snapshot` was called inside a scope"));
    assert_goes_on(&heap, &root);
}

#[test]
fn other_threads_may_be_allocating_and_collecting() {
    let heap = heap(&format!("{TINY} -XX:+RecordGCHistory -XX:GCStressInterval=20"));
    let (root, done) = (list(&heap, LEN), AtomicBool::new(false));
    let seen: Vec<_> = thread::scope(|threads| {
        threads.spawn(|| {
            churn(&heap, 1 << 20);
            done.store(true, SeqCst);
        });
        let mut seen = Vec::new();
        while seen.is_empty() || !done.load(SeqCst) {
            seen.extend([Snapshot::of(&heap).objects().len(), number(&report(&heap)["types"][0]["objects"])]);
        }
        seen
    });
    assert!(seen.iter().all(|&objects| objects as u64 == LEN), "{seen:?}");
    assert_goes_on(&heap, &root);
}
