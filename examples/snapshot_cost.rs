//! Measures what a snapshot and a report cost, on Linux: `cargo run --release --example snapshot_cost`.
//!
//! Times are the processor time of the calling thread, which does all the work, so a busy machine changes them little.

use std::error::Error;
use std::time::Duration;
use std::{env, fs, io, process, thread};

use g1gc::{Gc, Heap, Root, Trace};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Trace)]
struct Node<'gc> {
    id: u64,
    links: [Option<Gc<'gc, Node<'gc>>>; 2],
}

/// Counts bytes and drops them. Its first call shows that the world is running again.
#[derive(Default)]
struct Counter {
    bytes: usize,
    first_call: Option<Duration>,
}

impl io::Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.first_call = self.first_call.or_else(|| processor_time().ok());
        self.bytes += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn main() -> Result<()> {
    let page = env::temp_dir().join(format!("snapshot-cost-{}.html", process::id()));
    for objects in [100_000, 1_000_000, 10_000_000] {
        let heap = Heap::new("-Xmx2g".parse()?)?;
        let _list = list(&heap, objects);
        heap.collect();

        // Writing 5 there resets the peak of resident memory.
        fs::write("/proc/self/clear_refs", "5")?;
        let (resident, start, mut counter) = (mebibytes("VmRSS:")?, processor_time()?, Counter::default());
        heap.write_snapshot(&mut counter)?;
        let (end, extra) = (processor_time()?, mebibytes("VmHWM:")?.saturating_sub(resident));
        heap.write_report(&page)?;
        println!(
            "{objects} objects in {} MiB: snapshot {:.2?} ({:.2?} stopped), {extra} MiB more memory, \
             {} MiB written; report {:.2?}",
            heap.stats().used_bytes >> 20,
            end - start,
            counter.first_call.unwrap_or(end) - start,
            counter.bytes >> 20,
            processor_time()? - end
        );
    }
    Ok(fs::remove_file(page)?)
}

/// Each node points to the one before it, and to the first of its hundred.
fn list(heap: &Heap, objects: u64) -> Root<Node<'static>> {
    let first = heap.scope(|cx| cx.root(cx.alloc(Node { id: 0, links: [None; 2] })));
    (0..objects / 100).fold(first, |head, _| {
        heap.scope(|cx| {
            let head = head.get(cx);
            cx.root(
                (0..100).fold(head, |last, _| {
                    cx.alloc(Node { id: last.id + 1, links: [Some(last), Some(head)] })
                }),
            )
        })
    })
}

fn processor_time() -> Result<Duration> {
    // The scheduler brings the figure up to date when it is called on.
    thread::yield_now();
    let text = fs::read_to_string("/proc/thread-self/schedstat")?;
    Ok(Duration::from_nanos(text.split(' ').next().unwrap_or_default().parse()?))
}

fn mebibytes(field: &str) -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)).ok_or("no such field")?;
    Ok(line.trim_end_matches("kB").trim().parse::<u64>()? >> 10)
}
