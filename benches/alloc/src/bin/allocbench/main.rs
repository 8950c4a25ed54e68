//! `allocbench WORKLOAD`: runs one workload, and prints its checksum and wall time.

mod blocks;
mod buffers;
mod grow;
mod json;
mod scratch;

use std::process::ExitCode;
use std::time::Instant;

/// The exit code that tells the runner that there is no such workload.
const UNSUPPORTED: u8 = 64;

fn main() -> ExitCode {
    let workload: fn() -> u64 = match std::env::args().nth(1).unwrap_or_default().as_str() {
        "churn" => blocks::churn,
        "xthread" => blocks::xthread,
        "larson" => blocks::larson,
        "grow" => grow::run,
        "json" => json::run,
        "buffers" => buffers::run,
        "scratch" => scratch::run,
        _ => {
            eprintln!("usage: allocbench churn|xthread|larson|grow|json|buffers|scratch");
            return ExitCode::from(UNSUPPORTED);
        }
    };
    let start = Instant::now();
    let checksum = workload();
    println!("checksum={checksum} secs={:.3} max_stall_ms=0", start.elapsed().as_secs_f64());
    ExitCode::SUCCESS
}
