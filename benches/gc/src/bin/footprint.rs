//! What a heap costs a process: `start` makes one and an object; `collect` and `periodic` let 1 GiB fall to 10 MiB.

use std::time::{Duration, Instant};
use std::{env, fs, thread};

use g1gc::{Config, GcCell, Heap};

fn resident_mib() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmRSS")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
}

fn start() {
    let began = Instant::now();
    let heap = Heap::new(Config::default()).unwrap();
    heap.scope(|cx| _ = cx.alloc(1));
    println!("micros={} resident_mib={:.1}", began.elapsed().as_micros(), resident_mib());
}

/// One block in a hundred stays alive, so no region is wholly dead.
fn fall(options: &str, then: impl FnOnce(&Heap)) {
    const BLOCKS: usize = 1 << 20;
    let heap = Heap::new(options.parse().unwrap()).unwrap();
    let table = heap.scope(|cx| cx.root(cx.alloc_slice(BLOCKS, |_| GcCell::<[u8; 1024]>::empty())));
    (0..BLOCKS).for_each(|slot| heap.scope(|cx| table.get(cx)[slot].set(cx, cx.alloc([1; 1024]))));
    let before = resident_mib();
    let rest =
        heap.scope(|cx| cx.root(cx.alloc_slice(BLOCKS / 100, |index| table.get(cx)[index * 100].get())));
    drop(table);
    then(&heap);
    println!("before_mib={before:.0} after_mib={:.0}", resident_mib());
    drop(rest);
}

fn main() {
    match env::args().nth(1).as_deref() {
        Some("start") => start(),
        Some("collect") => fall("", Heap::collect),
        Some("periodic") => fall("-XX:G1PeriodicGCInterval=500", |_| thread::sleep(Duration::from_secs(5))),
        _ => eprintln!("usage: footprint start|collect|periodic"),
    }
}
