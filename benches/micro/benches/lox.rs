//! Times interpreters of Lox on the programs in `lox/`. They take turns, and must print the same.
//!
//! The arguments are the paths of the interpreters. The ratios are to the first.

use std::process::Command;
use std::time::Instant;

const PROGRAMS: [&str; 4] = ["calls", "fields", "methods", "objects"];
const ROUNDS: usize = 9;

/// The seconds that it took, and what it printed.
fn run(interpreter: &str, program: &str) -> (f64, Vec<u8>) {
    let (path, start) = (format!("{}/lox/{program}.lox", env!("CARGO_MANIFEST_DIR")), Instant::now());
    let output =
        Command::new(interpreter).arg(path).output().unwrap_or_else(|e| panic!("{interpreter}: {e}"));
    assert!(output.status.success(), "{interpreter}: {}", String::from_utf8_lossy(&output.stderr));
    (start.elapsed().as_secs_f64(), output.stdout)
}

fn main() {
    let interpreters = Vec::from_iter(std::env::args().skip(1).filter(|argument| !argument.starts_with('-')));
    let Some(first) = interpreters.first() else {
        return println!("To time Lox, give the paths of interpreters: cargo bench --bench lox -- PATH...");
    };
    for program in PROGRAMS {
        let (expected, mut times) = (run(first, program).1, vec![Vec::new(); interpreters.len()]);
        for _ in 0..ROUNDS {
            for (interpreter, times) in interpreters.iter().zip(&mut times) {
                let (seconds, printed) = run(interpreter, program);
                assert!(printed == expected, "{interpreter} and {first} differ on `{program}`");
                times.push(seconds);
            }
        }
        times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
        let medians = Vec::from_iter(times.iter().map(|times| times[ROUNDS / 2]));
        let cells = medians.iter().map(|seconds| format!("{seconds:.3} s ({:.2})", seconds / medians[0]));
        println!("| `{program}` | {} |", Vec::from_iter(cells).join(" | "));
    }
}
