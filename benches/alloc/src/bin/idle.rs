//! `idle CASE`: fills 1 GiB with small blocks, frees them, sleeps three seconds and prints what is still
//! resident.
//!
//! | Case | Who frees, and in what order |
//! | --- | --- |
//! | `ordered` | The allocating thread, in the order of allocation |
//! | `shuffled` | The allocating thread, in random order |
//! | `remote` | Another thread, in random order, while the allocating one sleeps |
//! | `orphaned` | Another thread, in random order, after the allocating one has exited |

use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{fs, thread};

use allocbench::Rng;

const TOTAL: usize = 1 << 30;
const SLEEP: Duration = Duration::from_secs(3);

fn fill() -> Vec<Vec<u8>> {
    let (mut rng, mut blocks, mut bytes) = (Rng::new(0), Vec::new(), 0);
    while bytes < TOTAL {
        let mut block = rng.block();
        block.resize(block.capacity(), 1);
        bytes += block.len();
        blocks.push(block);
    }
    blocks
}

fn shuffled(mut blocks: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    let mut rng = Rng::new(1);
    for last in 1..blocks.len() {
        blocks.swap(last, rng.below(last + 1));
    }
    blocks
}

/// A field of the kernel's report on this process, in MiB.
fn status_mib(field: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").expect("/proc is mounted");
    let kib = status.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next());
    kib.and_then(|kib| kib.parse::<u64>().ok()).expect("the field is a number") / 1024
}

fn free_and_report(blocks: Vec<Vec<u8>>) {
    let start = Instant::now();
    drop(std::hint::black_box(blocks));
    let secs = start.elapsed().as_secs_f64();
    thread::sleep(SLEEP);
    println!(
        "idle_rss_mib={} peak_rss_mib={} free_secs={secs:.3}",
        status_mib("VmRSS:"),
        status_mib("VmHWM:")
    );
}

fn main() -> ExitCode {
    match std::env::args().nth(1).unwrap_or_default().as_str() {
        "ordered" => free_and_report(fill()),
        "shuffled" => free_and_report(shuffled(fill())),
        "remote" => {
            let blocks = shuffled(fill());
            thread::spawn(|| free_and_report(blocks)).join().expect("the freeing thread finishes");
        }
        "orphaned" => {
            free_and_report(shuffled(thread::spawn(fill).join().expect("the filling thread finishes")))
        }
        _ => {
            eprintln!("usage: idle ordered|shuffled|remote|orphaned");
            return ExitCode::from(64);
        }
    }
    ExitCode::SUCCESS
}
